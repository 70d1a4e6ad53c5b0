// Package offset turns a run of phase and delay observations, from any
// reference signal, into the carrier and clock offsets with honest
// uncertainties, their course over time and the Allan deviation. Its memory
// does not grow with the length of the run.
package offset

// An Observation is the state of the two oscillators over one short stretch.
// Within an unbroken run, observations lie on a grid that is uniform in the
// transmitter's time; some may be missing.
type Observation struct {
	// TimeS is the middle of the stretch by the receiver's clock, counting
	// lost samples where their number is known.
	TimeS float64
	// StepS is the grid's nominal spacing, the same in every observation.
	StepS float64
	// Averaged reports that Phase and LeadS are means over the whole step,
	// rather than values at one instant.
	Averaged bool

	// Phase is the carrier's unwrapped phase in cycles: its slope is the
	// carrier offset in Hz. PhaseVar is the variance of its white error.
	Phase, PhaseVar float64
	// PhaseStepVar is the variance of an error that Phase carries forward. A
	// reference that shows the carrier's frequency but not its phase sums
	// frequency × interval into Phase, and gives each term's variance here.
	PhaseStepVar float64

	// LeadS is the transmitter's time minus the receiver's: its slope is the
	// clock offset η. LeadVar is the variance of its white error.
	LeadS, LeadVar float64

	// SampleS, if not 0, is the time between the receiver's samples. Aliasing
	// can put a ripple on Phase and LeadS that repeats as LeadS grows by that much.
	SampleS float64

	// SignalPower and NoisePower are per sample, over the whole sample rate.
	SignalPower, NoisePower float64

	// Break starts a new run: Phase and LeadS have new, unknown origins.
	Break bool
}
