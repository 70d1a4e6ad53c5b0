package analysis

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// A flaw shows if it is shownSigmas from none. It is then known to about 1.3 dB, and
	// noise does not get so far even where its own level has been taken for half of what it is.
	shownSigmas = 5
	// Otherwise it is at most boundSigmas above its estimate, in all but one case in 500.
	boundSigmas = 2.5
	// modelDB covers the terms of second order that the estimates leave out.
	modelDB = 0.02
	// dBPerNeper turns a small relative error in an amplitude into decibels.
	dBPerNeper = 20 / math.Ln10

	// Noise alone puts a response's extremes about three standard errors of their
	// difference apart, and seldom rippleSigmas. It widens a real ripple by between none
	// and two of them, so rippleBias is taken off, and counted as uncertain.
	rippleSigmas, rippleBias = 6, 1
)

func (m *measurement) impairments(link *reference.Link) *summary.Impairments {
	f := link.Flaws
	if f.DC == nil {
		f.DC = m.levels.dcLevels()
	}
	image, dc := worst(f.Image, link.Unused, ratioFlaw), worst(f.DC, link.Unused, levelFlaw)
	i := &summary.Impairments{EVMdB: worst(f.Symbols, link.Unused, evm), FlatnessDB: worst(link.Pairs, link.Unused, flatness)}
	if f.EndsAlike {
		i.BothEnds = &summary.BothEnds{ImageDB: image, DCdBFS: dc}
		return i
	}
	i.RxImageDB, i.RxDCdBFS = image, dc
	i.TxImageDB, i.LOLeakageDBC = worst(f.TxImage, nil, ratioFlaw), worst(f.Leakage, nil, levelFlaw)
	i.LOLeakageSummed = f.LeakageSummed
	return i
}

// worst returns the highest flaw, or bound on one, of the antennas that are not unused.
func worst[T any](antennas []T, unused []int, flaw func(T) *summary.Flaw) (highest *summary.Flaw) {
	for i, antenna := range antennas {
		if slices.Contains(unused, i) {
			continue
		}
		f := flaw(antenna)
		if f == nil || !scalar.Finite(f.Value+f.Std) {
			continue
		}
		if len(antennas) > 1 {
			f.Antenna = i + 1
		}
		if highest == nil || f.Value > highest.Value {
			highest = f
		}
	}
	return highest
}

func measured(dB, stdDB float64) *summary.Flaw {
	return &summary.Flaw{Measurement: summary.Measurement{Value: dB, Std: math.Hypot(stdDB, modelDB)}}
}

func atMost(dB float64) *summary.Flaw {
	return &summary.Flaw{Measurement: summary.Measurement{Value: dB}, UpperBound: true}
}

// amplitudeStd is that of the error along the amplitude: half the noise lies across it.
func amplitudeStd(l reference.Level) float64 { return math.Sqrt(l.Noise / 2) }

// levelFlaw puts a level in decibels, without the noise's share.
func levelFlaw(l reference.Level) *summary.Flaw {
	amplitude := math.Sqrt(l.Power)
	if l.Power > max(shownSigmas*shownSigmas*l.Noise, lowestPower) {
		// In decibels the interval is wider downward. Two standard errors cover that side.
		return measured(powerDB(l.Power-l.Noise), -decibels(1-2*amplitudeStd(l)/amplitude)/2)
	}
	bound := amplitude + boundSigmas*math.Sqrt(l.Noise)
	return atMost(powerDB(bound * bound))
}

// ratioFlaw is levelFlaw for an image, which is below the signal by definition.
func ratioFlaw(l reference.Level) *summary.Flaw {
	if f := levelFlaw(l); f.Value < 0 {
		return f
	}
	return nil
}

func evm(s reference.Symbols) *summary.Flaw {
	mean, std := stat.MeanStdDev(s.Errors, nil)
	return measured(powerDB(mean), dBPerNeper/2*stat.StdErr(std, float64(len(s.Errors)))/max(mean, lowestPower))
}

// flatness is that of one receive antenna's strongest pair. The others may be mere crosstalk.
func flatness(pairs []reference.Pair) *summary.Flaw {
	strongest := pairs[0]
	for _, p := range pairs {
		if p.Power > strongest.Power {
			strongest = p
		}
	}
	high, highStd := math.Sqrt(strongest.Highest.Power), amplitudeStd(strongest.Highest)
	low, lowStd := math.Sqrt(strongest.Lowest.Power), amplitudeStd(strongest.Lowest)
	if high-low > rippleSigmas*math.Hypot(highStd, lowStd) {
		ripple := decibels((high - rippleBias*highStd/math.Sqrt2) / (low + rippleBias*lowStd/math.Sqrt2))
		return measured(ripple, dBPerNeper*math.Hypot(highStd/high, lowStd/low)*math.Hypot(1, rippleBias))
	}
	if low <= boundSigmas*lowStd {
		return nil
	}
	return atMost(decibels((high+boundSigmas*highStd)/(low-boundSigmas*lowStd)) + modelDB)
}

func constellations(link *reference.Link) (all []plots.Constellation) {
	for v, s := range link.Flaws.Symbols {
		if !slices.Contains(link.Unused, v) {
			all = append(all, plots.Constellation{Tx: s.Tx, Rx: v, Points: s.Points})
		}
	}
	return all
}
