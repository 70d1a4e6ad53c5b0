// Package align finds where a periodic signal arrives at each receive channel, and
// watches that it stays there. It does no I/O: package group moves the radios.
//
// Samples are at the transmitter's rate. Delays are in samples and modulo the period
// P, and frequencies in cycles per sample.
package align

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

const (
	// A fold of foldSamples gathers 37 dB, yet a clock 100 ppm off slips only half a
	// sample in it. It takes minFoldPeriods to tell the combs of four transmitters apart.
	foldSamples, minFoldPeriods = 5120, 8
	// A line with less than usedShare of the mean power is left out.
	usedShare = 0.01
	// A channel is modelled by up to maxTaps, a third of them before the strongest path.
	maxTaps = 18
	// soundingBand is how far a sounding reaches either side: inside a HackRF's filter.
	soundingBand = 0.35
)

// A Signal is what one or more antennas repeat in step. It is not safe for concurrent use.
type Signal struct {
	period      int
	foldPeriods int
	// offset is how far the lines lie above the multiples of 1/P.
	offset float64
	sent   [][]complex128 // [antenna][line], in the FFT's order
	used   []int          // the lines that carry power
	// basis is orthonormal, and spans what short channels at delay 0 make of sent.
	basis          [][]complex128
	taps           int // of those channels
	plan, finePlan *fft.Plan
}

// NewSignal returns the signal that loops period, indexed [antenna][sample].
func NewSignal(period [][]complex64) *Signal {
	plan := fft.New(len(period[0]))
	var sent [][]complex128
	for _, x := range period {
		sent = append(sent, plan.Forward(make([]complex128, len(x)), widen(x)))
	}
	return newSignal(sent, 0, 1)
}

// newSignal makes each fold blind to the other combs of a set of so many.
func newSignal(sent [][]complex128, offset float64, combs int) *Signal {
	p := len(sent[0])
	s := &Signal{period: p, offset: offset, sent: sent, plan: fft.New(p), finePlan: fft.New(oversampling * p)}
	s.foldPeriods = (max(foldSamples/p, minFoldPeriods) + combs - 1) / combs * combs
	power := make([]float64, p)
	for _, lines := range sent {
		for i, x := range lines {
			power[i] += scalar.Power(x)
		}
	}
	least := usedShare * floats.Sum(power) / float64(p)
	for i := range power {
		if power[i] > least {
			s.used = append(s.used, i)
		}
	}
	// Half of the lines are left over, to tell the signal from noise.
	s.taps = max(min(maxTaps, len(s.used)/2/len(sent)), 1)
	for _, lines := range sent {
		for tap := range s.taps {
			s.extendBasis(delayed(s.keepUsed(lines), float64(tap-s.taps/3)))
		}
	}
	return s
}

// extendBasis is one step of modified Gram-Schmidt.
func (s *Signal) extendBasis(v []complex128) {
	const dependent = 1e-10 // of its energy: what is left is rounding
	before := scalar.Energy(v)
	for _, b := range s.basis {
		vec.AddScaled(v, -cmplxs.Dot(b, v), b)
	}
	if left := scalar.Energy(v); left > dependent*before {
		cmplxs.ScaleReal(1/math.Sqrt(left), v)
		s.basis = append(s.basis, v)
	}
}

func (s *Signal) keepUsed(lines []complex128) []complex128 {
	kept := make([]complex128, s.period)
	for _, i := range s.used {
		kept[i] = lines[i]
	}
	return kept
}

// FoldSamples returns the length of one fold.
func (s *Signal) FoldSamples() int { return s.foldPeriods * s.period }

// Soundings returns a signal for each antenna of training, and the loops that send
// them. Training's antennas resemble each other when delayed, so they can be told apart
// only once aligned. Each sounding has a comb of lines to itself, between training's,
// with random phases. None is louder than its antenna's training, in peak or in mean.
func Soundings(training [][]complex64) (signals []*Signal, loops [][]complex64) {
	p, combs := len(training[0]), len(training)+1
	for u, antenna := range training {
		random := rand.New(rand.NewPCG(uint64(p), uint64(u)))
		lines := make([]complex128, p)
		for i := range lines {
			if math.Abs(lineFreq(i, p)) <= soundingBand {
				lines[i] = scalar.Turn(random.Float64())
			}
		}
		s := newSignal([][]complex128{lines}, float64(u+1)/float64(combs*p), combs)
		x, limit := s.plan.Inverse(make([]complex128, p), lines), widen(antenna)
		scale := min(peak(limit)/peak(x), math.Sqrt(scalar.Energy(limit)/scalar.Energy(x)))
		loop := make([]complex64, combs*p)
		for n := range loop {
			loop[n] = complex64(scalar.Scale(x[n%p], scale) * scalar.Turn(s.offset*float64(n)))
		}
		signals, loops = append(signals, s), append(loops, loop)
	}
	return signals, loops
}

// DelayLoop returns a periodic signal delayed by any real number of samples, which is
// exact for it. Its peaks then fall between other samples; none passes full scale.
func DelayLoop(period []complex64, samples float64) []complex64 {
	if samples == 0 {
		return period
	}
	n := len(period)
	plan := fft.New(n)
	lines := delayed(plan.Forward(make([]complex128, n), widen(period)), samples)
	x := plan.Inverse(make([]complex128, n), lines)
	scale := 1 / max(float64(n), peak(x))
	moved := make([]complex64, n)
	for i := range moved {
		moved[i] = complex64(scalar.Scale(x[i], scale))
	}
	return moved
}

func delayed(lines []complex128, samples float64) []complex128 {
	moved := make([]complex128, len(lines))
	for i, x := range lines {
		moved[i] = x * scalar.Turn(-lineFreq(i, len(lines))*samples)
	}
	return moved
}

func lineFreq(i, period int) float64 {
	if 2*i >= period {
		i -= period
	}
	return float64(i) / float64(period)
}

func widen(x []complex64) []complex128 {
	wide := make([]complex128, len(x))
	vec.Widen(wide, x)
	return wide
}

func peak(x []complex128) float64 { return math.Sqrt(vec.PeakPower(x)) }
