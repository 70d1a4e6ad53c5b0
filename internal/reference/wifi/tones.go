package wifi

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/tones"
)

const (
	// maxTones bounds the fit, in which each tone costs two unknowns.
	maxTones = 4
	// dominantShare of the power is more than any line of a preamble holds.
	dominantShare = 0.12
	// roundingShare is more than is left of DC once it has been taken off.
	roundingShare = 1e-24
)

// removeDominant takes DC and the tones that stand above a packet out of x, and
// returns the tones' frequencies in radians a sample. DC goes first, so that it is not among them.
func removeDominant(finder *tones.Finder, x []complex128) (radians []float64) {
	tones.RemoveDC(x)
	for _, freq := range finder.Remove(x, tones.Limits{MaxTones: maxTones, ToneShare: dominantShare, DCShare: roundingShare}) {
		radians = append(radians, 2*math.Pi*freq)
	}
	return radians
}
