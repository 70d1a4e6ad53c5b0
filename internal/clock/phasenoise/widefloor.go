package phasenoise

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// The amplitude's white level is taken from floorFrom to floorTo times the lowest offset.
	floorFrom, floorTo = 4, 64
	// What exceeds maxUnderstated times the noise that observations state may be the amplitude's alone.
	maxUnderstated = 1.25
)

// setFloors takes the floors from the amplitude, in which the link's noise is as strong
// as in the phase. It returns their white level over what the observations stated.
func (w *Wide) setFloors(spectra []*spectrum) (ratio float64) {
	var white, weight float64
	for _, s := range spectra {
		from, to := s.whiteBins()
		level := scalar.Median(slices.Clone(s.amplitude[from:to])) / medianShare(s.averages())
		level = min(level, maxUnderstated*w.stated/w.segments)
		s.floor = slices.Clone(s.amplitude)
		for k := range s.white {
			s.white[k] = level
		}
		white, weight = white+level*s.segments/s.binHz, weight+s.segments/s.binHz
	}
	if !(w.stated > 0) {
		return 1
	}
	return white / weight / (w.stated / w.segments)
}

// whiteBins returns the bins of a wide spectrum that give the level of what is white.
func (s *spectrum) whiteBins() (from, to int) {
	from = min(max(int(floorFrom*s.lowHz/s.binHz), lowestBin), len(s.phase)/4)
	return from, min(len(s.phase), from*floorTo/floorFrom)
}

// copies returns the density that the signal's envelope copies from other offsets,
// which is about white. It matters where the phase noise fills much of the band.
func copies(wide []*spectrum) float64 {
	if len(wide) == 0 {
		return 0
	}
	s := slices.MaxFunc(wide, func(a, b *spectrum) int { return cmp.Compare(a.segments/a.binHz, b.segments/b.binHz) })
	from, to := s.whiteBins()
	return max(0, scalar.Median(floats.SubTo(make([]float64, to-from), s.phase[from:to], s.noise[from:to])))
}
