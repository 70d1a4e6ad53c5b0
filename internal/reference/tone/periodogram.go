package tone

import (
	"cmp"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// lobeBins is half the width of the window's main lobe.
	lobeBins = 4
	// A line within dcBins of DC cannot be told from it.
	dcBins = 6

	// The noise floor is the median of floorBins, and of nearBins either side of a place.
	floorBins, nearBins = 512, 16
	// minLineSNR is over the floor. Noise passes 40 in one of 2¹⁸ bins with a chance
	// of 1e-12, and the rest allows for a floor that is itself an estimate.
	minLineSNR = 60
	// The window's side lobes, and a converter's spurs, lie below minLineShare of
	// the strongest bin.
	minLineShare = 1e-8
	// minNoiseShare of a tone's power keeps the SNR of a computed one finite.
	minNoiseShare = 1e-12
	// A tone has minMirrorRatio times the power at its mirror. Its image does not,
	// nor do the hum and flicker noise about DC, which lie on both sides alike.
	minMirrorRatio = 10
)

// A line is a peak of the periodogram.
type line struct {
	freq float64
	// power is the tone's, and noise that of white noise at the floor's level.
	power, noise float64
	// oneSided reports that it is far stronger than its mirror.
	oneSided bool
	// distinct reports that it stands clear of the nearest bins too, as no part of
	// another line's skirt does.
	distinct bool
}

// A periodogram holds the power in each bin, scaled to that of a tone.
type periodogram struct {
	plan     *fft.Plan
	window   []float64
	spectrum []complex128
	power    []float64
	// noiseGain is the share of white noise's power that falls in a bin.
	noiseGain float64
}

// resize makes the four-term Blackman-Harris window, whose side lobes are 92 dB down
// (Harris, "On the Use of Windows for Harmonic Analysis with the DFT", 1978).
func (p *periodogram) resize(n int) {
	if len(p.window) == n {
		return
	}
	*p = periodogram{plan: fft.New(n), window: make([]float64, n), spectrum: make([]complex128, n), power: make([]float64, n)}
	const a0, a1, a2, a3 = 0.35875, 0.48829, 0.14128, 0.01168
	for i := range p.window {
		angle := 2 * math.Pi * float64(i) / float64(n)
		w := (a0 - a1*math.Cos(angle) + a2*math.Cos(2*angle) - a3*math.Cos(3*angle)) / (a0 * float64(n))
		p.window[i] = w
		p.noiseGain += w * w
	}
}

// lines returns the lines in x, strongest first, and the power at dc, which is
// none of them. It overwrites x, whose length is a power of two.
func (p *periodogram) lines(x []complex128, dc float64) (lines []line, dcPower float64) {
	n := len(x)
	p.resize(n)
	// With DC in bin 0, the mirror of bin k is −k.
	nco.Mix(x, 1, -dc)
	for i, w := range p.window {
		x[i] = scalar.Scale(x[i], w)
	}
	for k, z := range p.plan.Forward(p.spectrum, x) {
		p.power[k] = scalar.Power(z)
	}
	faintest, floors := minLineShare*slices.Max(p.power), p.floors()
	for k := dcBins; k <= n-dcBins; k++ {
		peak, floor := p.power[k], floors[k/floorBins]
		if !(peak > max(minLineSNR*floor, faintest)) || peak < slices.Max(p.around(k, lobeBins)) {
			continue
		}
		mirror := p.around(-k, nearBins)
		mirrorPeak := slices.Max(mirror[nearBins-lobeBins/2:][:lobeBins+1])
		// The main lobe is nearly Gaussian, so its logarithm is nearly a parabola.
		below, above := math.Log(p.power[k-1]/peak), math.Log(p.power[k+1]/peak)
		shift := (below - above) / (2 * (below + above))
		lines = append(lines, line{
			freq:  math.Remainder(dc+(float64(k)+shift)/float64(n), 1),
			power: peak * math.Exp(shift*(above-below)/4), noise: max(floor/p.noiseGain, minNoiseShare*peak),
			oneSided: peak > minMirrorRatio*mirrorPeak && peak > minLineSNR*scalar.Quantile(mirror, 0.25),
			distinct: peak > minLineSNR*scalar.Quantile(p.around(k, nearBins), 0.25),
		})
	}
	slices.SortFunc(lines, func(a, b line) int { return cmp.Compare(b.power, a.power) })
	return lines, slices.Max(p.around(0, dcBins-1))
}

// around returns a copy of the bins within reach of k.
func (p *periodogram) around(k, reach int) []float64 {
	near := make([]float64, 2*reach+1)
	for i := range near {
		near[i] = p.power[(k-reach+i)&(len(p.power)-1)]
	}
	return near
}

// floors returns the mean noise in a bin, for each floorBins of them. Each is the
// highest of three neighbours, so that the edge of a wide signal is no line.
func (p *periodogram) floors() []float64 {
	var own []float64
	for bins := range slices.Chunk(p.power, floorBins) {
		own = append(own, scalar.Quantile(bins, 0.5)/math.Ln2)
	}
	floors := make([]float64, len(own))
	for i := range floors {
		floors[i] = max(own[(i+len(own)-1)%len(own)], own[i], own[(i+1)%len(own)])
	}
	return floors
}

// distance returns how far apart two frequencies lie, in a spectrum that wraps round.
func distance(a, b float64) float64 { return math.Abs(math.Remainder(a-b, 1)) }
