package burst

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// What Standard.Refine leaves: in samples, samples a burst, and hertz.
	firstTimingStd = 0.5
	firstPeriodStd = 0.2
	firstCFOStdHz  = 100

	// The random walks that the loop allows for, each over one second. They are
	// those of a poor crystal that is warming, and of a slowly moving antenna.
	timingWalkS = 147e-9
	clockWalk   = 0.295e-6
	cfoWalkHz   = 70.7

	// A burst is out of step if its timing innovation passes both of these. The
	// first is in samples, and lets the loss of a single one show.
	timingGate       = 0.6
	timingGateSigmas = 4
	// Likewise for its CFO. The first admits a TCXO's hop: 100 ppb at 1.5 GHz.
	cfoGateHz     = 150
	cfoGateSigmas = 5
)

// A loop keeps a lock on a station with two Kalman filters: one of its place and
// period, one of its CFO. It only predicts: observations never pass through it.
type loop struct {
	Lock
	atVar, covariance, periodVar float64
	cfoVar                       float64
	// The variances that each burst adds.
	atNoise, periodNoise, cfoNoise float64
}

func newLoop(f *Format, d Detection) loop {
	periodS := f.periodS()
	return loop{
		Lock:        d.Lock,
		atVar:       scalar.Square(firstTimingStd),
		periodVar:   scalar.Square(firstPeriodStd),
		cfoVar:      scalar.Square(max(firstCFOStdHz, d.CFOStdHz)),
		atNoise:     scalar.Square(timingWalkS*f.RateHz) * periodS,
		periodNoise: scalar.Square(clockWalk*f.Period) * periodS,
		cfoNoise:    scalar.Square(cfoWalkHz) * periodS,
	}
}

// admits reports whether both of a reading's innovations are within their gates.
func (l *loop) admits(r reading) bool {
	timingStd := math.Sqrt(l.atVar + r.timingVar)
	inStep := math.Abs(r.timing) < max(timingGate, timingGateSigmas*timingStd)
	cfoStd := math.Sqrt(l.cfoVar + r.cfoVar)
	inTune := math.Abs(r.cfoHz-l.CFOHz) < max(cfoGateHz, cfoGateSigmas*cfoStd)
	return inStep && inTune
}

func (l *loop) update(r reading) {
	innovationVar := l.atVar + r.timingVar
	atGain, periodGain := l.atVar/innovationVar, l.covariance/innovationVar
	l.At += atGain * r.timing
	l.Period += periodGain * r.timing
	l.periodVar -= periodGain * l.covariance
	l.covariance *= 1 - atGain
	l.atVar *= 1 - atGain

	cfoGain := l.cfoVar / (l.cfoVar + r.cfoVar)
	l.CFOHz += cfoGain * (r.cfoHz - l.CFOHz)
	l.cfoVar *= 1 - cfoGain
}

// predict moves on to the next burst.
func (l *loop) predict() {
	l.Lock = l.Skip(1)
	l.atVar += 2*l.covariance + l.periodVar + l.atNoise
	l.covariance += l.periodVar
	l.periodVar += l.periodNoise
	l.cfoVar += l.cfoNoise
}
