// Package offset turns observations of carrier phase and time error, from any
// reference signal, into the carrier frequency offset (CFO) and the sampling
// frequency offset (SFO) with their uncertainties, their readings over time and
// the Allan deviation. Its memory does not grow with the length of the capture.
//
// Each offset is the slope of a phase record:
//
//	CFO in Hz = d(phase in cycles)/dt      SFO = d(time error)/dt
//
// The mean slope and its drift are fitted by generalised least squares, under the
// noises of NIST SP 1065, Handbook of Frequency Stability Analysis: white PM, and
// white, flicker and random-walk FM. Their strengths come from the restricted
// likelihood (REML; Patterson and Thompson, Biometrika 58, 1971). A whole capture
// gets that fit, a crystal. A reading gets a cheaper one, a model, with the two white noises.
//
// These words have one meaning each:
//
//   - step: the time from one observation to the next; a frequency step is a hop of the crystal
//   - run: observations that share one origin of phase and of time error
//   - point: the mean of consecutive observations of a run
//   - interval: a span of time that gives one estimate, be it a reading or the whole capture
//   - drift: the rate at which an offset changes
//   - wander: the crystal's flicker and random-walk FM
//   - kink: a place in a phase record that may be a frequency step
//   - ripple: an error that repeats with each whole sample of time error
package offset

// An Observation is the state of the two oscillators over one step.
// Within an unbroken run, observations lie on a grid that is uniform in the
// transmitter's time; some may be missing.
type Observation struct {
	// TimeS is the middle of the step by the receiver's clock, counting
	// lost samples where their number is known.
	TimeS float64
	// StepS is the grid's nominal spacing, the same in every observation.
	StepS float64
	// Averaged reports that Phase and TimeErrorS are means over the whole step,
	// rather than values at one instant.
	Averaged bool
	// Triangular reports that those means are under a triangular window, two steps wide.
	Triangular bool

	// Phase is the carrier's unwrapped phase in cycles: its slope is the
	// carrier offset in Hz. PhaseVar is the variance of its white error.
	Phase, PhaseVar float64
	// PhaseStepVar is the variance of an error that Phase carries forward. A
	// reference that shows the carrier's frequency but not its phase sums
	// frequency × interval into Phase, and gives each term's variance here.
	PhaseStepVar float64

	// TimeErrorS is the transmitter's time minus the receiver's: its slope is the
	// clock offset η. TimeErrorVar is the variance of its white error.
	TimeErrorS, TimeErrorVar float64
	// CarrierOnly reports that the signal shows no sample clock here. TimeErrorS
	// and TimeErrorVar are then ignored.
	CarrierOnly bool

	// SampleS, if not 0, is the time between the receiver's samples. Aliasing can put
	// a ripple on Phase and TimeErrorS that repeats as TimeErrorS grows by that much.
	SampleS float64

	// SignalPower and NoisePower are per sample, over the whole sample rate.
	SignalPower, NoisePower float64

	// Disturbed reports a burst of interference. The variances are honest, but far
	// above the usual. The fit weighs the observation by them; the Allan deviation
	// leaves it out, as does the SNR unless nearly all are Disturbed.
	Disturbed bool

	// Break starts a new run: Phase and TimeErrorS have new, unknown origins.
	Break bool
}
