package align

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

const (
	// MonitorFolds is how many folds a check needs: two, to follow the carrier.
	MonitorFolds = 2
	// maxSlip lies between the half sample that aligning leaves and one that is lost.
	maxSlip = 0.7
	// A loss of whole periods shows only as a step of phase. One below maxPhaseStep, in
	// radians, costs nothing: the tracker gives a channel up at 0.5.
	maxPhaseStep = 0.35
	// Noise alone does not raise a misfit, a mean over dozens of lines, by misfitMargin.
	misfitMargin = 2
	// learning is the weight of each check in what is expected of the next. With a check
	// every 10 ms, channels may turn against each other by half a hertz.
	learning = 0.1
)

// A Verdict is what a Monitor makes of some samples.
type Verdict int

const (
	InStep  Verdict = iota // all is as it was
	Slipped                // each channel hears what it did, but not all at the same time or phase
	Changed                // a channel hears something else: interference, silence, or a transmitter that slipped
)

// A Monitor checks that aligned channels stay so.
type Monitor struct {
	signal   *Signal
	freq     float64
	channels []*expected // nil for one that hears nothing
	anchor   int         // the strongest channel
	phased   bool        // whether the templates hold the channels' relative phases
	// Slips is how late each channel was against the strongest, at the last check that was not Changed.
	Slips []float64
}

type expected struct {
	template []complex128
	misfit   float64
}

// NewMonitor expects what each channel's sighting showed, but so many samples earlier.
// At least one sighting is not nil.
func NewMonitor(sightings []*Sighting, advances []float64) *Monitor {
	m := &Monitor{channels: make([]*expected, len(sightings)), Slips: make([]float64, len(sightings))}
	for v, g := range sightings {
		if g == nil {
			continue
		}
		m.channels[v] = &expected{delayed(g.template, -advances[v]), g.misfit}
		if m.signal == nil || g.SNR > sightings[m.anchor].SNR {
			m.signal, m.anchor = g.signal, v
		}
	}
	m.freq = sightings[m.anchor].Carrier()
	return m
}

// ForgetPhases accepts the channels' relative phases as the next check finds them.
func (m *Monitor) ForgetPhases() { m.phased = false }

// Check judges the last MonitorFolds of x, indexed [channel][sample].
func (m *Monitor) Check(x [][]complex64) Verdict {
	s := m.signal
	start := len(x[0]) - s.FoldSamples()
	lines, fits := make([][]complex128, len(x)), make([]fit, len(x))
	for v, c := range m.channels {
		if c == nil {
			continue
		}
		lines[v] = s.keepUsed(s.fold(x[v], start, m.freq))
		if fits[v] = s.fit(lines[v], c.template); fits[v].misfit > misfitMargin*c.misfit+strayShare {
			return Changed
		}
	}
	anchor, verdict := fits[m.anchor], InStep
	for v, c := range m.channels {
		if c == nil {
			continue
		}
		m.Slips[v] = s.wrap(fits[v].delay - anchor.delay)
		noise := noiseSigmas * s.phaseStd(fits[v].misfit+anchor.misfit)
		turned := math.Abs(cmplx.Phase(fits[v].gain / anchor.gain))
		if math.Abs(m.Slips[v]) > max(maxSlip, noise) || m.phased && turned > max(maxPhaseStep, noise) {
			verdict = Slipped
		}
	}
	if verdict == InStep {
		m.followCarrier(x[m.anchor], start, anchor)
		m.learn(lines, fits)
	}
	return verdict
}

// followCarrier takes the step of phase from the fold before the one at start, which gave last.
func (m *Monitor) followCarrier(x []complex64, start int, last fit) {
	s, c := m.signal, m.channels[m.anchor]
	before := s.fit(s.fold(x, start-s.FoldSamples(), m.freq), c.template)
	if before.misfit <= misfitMargin*c.misfit+strayShare {
		m.freq += learning * cmplx.Phase(last.gain/before.gain) / (2 * math.Pi * float64(s.FoldSamples()))
	}
}

// learn lets the templates follow a channel that changes slowly.
func (m *Monitor) learn(lines [][]complex128, fits []fit) {
	common := unit(fits[m.anchor].gain)
	for v, c := range m.channels {
		if c == nil {
			continue
		}
		if !m.phased {
			cmplxs.Scale(unit(fits[v].gain)/common, c.template)
		}
		cmplxs.ScaleReal(1-learning, c.template)
		vec.AddScaled(c.template, learning/common, delayed(lines[v], -fits[v].delay))
		c.misfit += learning * (fits[v].misfit - c.misfit)
	}
	m.phased = true
}

func unit(x complex128) complex128 { return scalar.Scale(x, 1/cmplx.Abs(x)) }
