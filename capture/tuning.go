package capture

import (
	"fmt"
	"math"
)

const (
	// A file that states less means MHz or GHz. The commands' flags start here too.
	minRateHz, minFreqHz = 1e3, 9e3
	// normalisedRateHz is the rate of samples that have none, as in a simulation.
	normalisedRateHz = 1

	// Rates and frequencies that are this close, in Hz or as a ratio, differ only by
	// a program's rounding. The ratio is a tenth of the best result's uncertainty.
	sameWithinHz, sameWithinRatio = 1e-5, 1e-11
)

func sameHz(a, b float64) bool {
	return math.Abs(a-b) <= max(sameWithinHz, sameWithinRatio*math.Abs(a))
}

// heldTuning returns the tuning after a segment states one, or 0.
func heldTuning(heldHz, statedHz float64) float64 {
	if statedHz == 0 || sameHz(heldHz, statedHz) {
		return heldHz
	}
	return statedHz
}

// checkTuning lets 0 pass as unknown.
func checkTuning(rateHz, freqHz float64) error {
	switch {
	case rateHz != 0 && !(rateHz >= 1 && rateHz <= maxHz):
		return fmt.Errorf("a sample rate of %g S/s is outside 1 to %g; correct it with Options.SampleRateHz", rateHz, maxHz)
	case !(freqHz >= 0 && freqHz <= maxHz):
		return fmt.Errorf("a centre frequency of %g Hz is outside 0 to %g; correct it with Options.CenterFreqHz", freqHz, maxHz)
	}
	return nil
}

// checkUnit refuses a value in a file that was surely meant in MHz, unless the option is given.
func checkUnit(t *track, f fact[float64], lowestHz, given float64, quantity, option string) error {
	if given != 0 || !(f.value > 0 && f.value < lowestHz) {
		return nil
	}
	return fmt.Errorf("%s: %s gives a %s of %s Hz, which is too low for a radio; correct it there, or pass %s in full, as in %[4]sM if MHz were meant",
		t.in.name, f.from, quantity, plainNumber(f.value), option)
}

// A rounding says that a file has lost digits of a rate or frequency.
type rounding struct {
	of fact[float64]
	spread
}

// A spread is how far the truth may lie below and above a rounded value.
type spread struct{ belowHz, aboveHz float64 }

func roundedDown(stepHz float64) spread    { return spread{0, stepHz} }
func roundedNearest(stepHz float64) spread { return spread{stepHz / 2, stepHz / 2} }

// allows reports whether f is the rounded value, and hz may be what it stands for.
func (r rounding) allows(f fact[float64], hz float64) bool {
	return f == r.of && hz >= f.value-r.belowHz && hz <= f.value+r.aboveHz
}

// stdHz returns the RMS error of f, if it is the rounded value and the truth is
// uniform over the spread.
func (r rounding) stdHz(f fact[float64]) float64 {
	if f != r.of {
		return 0
	}
	return math.Sqrt((r.belowHz*r.belowHz - r.belowHz*r.aboveHz + r.aboveHz*r.aboveHz) / 3)
}

// overrideHz is override, but silent where the option only adds digits.
func (o *opener) overrideHz(t *track, f *fact[float64], r rounding, hz float64, option, from string) {
	if hz != 0 && (sameHz(f.value, hz) || r.allows(*f, hz)) {
		f.value = hz
	}
	override(o, t, f, hz, option, from, plainNumber)
}

// lastResort takes a guess if nothing else gives a value, and says so.
func (o *opener) lastResort(t *track, f *fact[float64], guess fact[float64], quantity, option string) {
	if f.value == 0 && guess.value != 0 {
		*f = guess
		o.notify("guessed_tuning", "%s: the %s, %s Hz, is only a guess from %s; pass %s to confirm or correct it", t.in.name, quantity, plainNumber(guess.value), guess.from, option)
	}
}

// agree lets f take other's value if it has none, and reports whether they fit.
func agree(f *fact[float64], other fact[float64]) bool {
	f.fallBack(other.value, other.from)
	return other.value == 0 || sameHz(other.value, f.value)
}
