package estimator

// Params are the unknowns of the model.
type Params struct {
	// Epsilon is the carrier frequency offset in subcarrier spacings.
	Epsilon float64
	// Eta is the transmitter's sample rate over the receiver's, minus one.
	Eta float64
	// Theta is the delay of the channel's first tap in samples.
	Theta int
	// Channel is indexed [rx][tx][tap]. On the paper's scale, a single tap of 1
	// gives the inverse DFT of the pilots with its factor 1/N.
	Channel [][][]complex128
}

// A Result is what one block gives.
type Result struct {
	Params
	// NoiseVar is the noise power per complex sample: the energy of the
	// residual over its degrees of freedom, so that the fit does not bias it.
	NoiseVar float64
	Flags    Flags
}

// Flags is a set of reasons to distrust a Result.
type Flags uint8

const (
	// EpsilonAtEdge is set when ε is at an end of its grid, or beyond.
	EpsilonAtEdge Flags = 1 << iota
	// EtaAtEdge is set when η is at an end of its grid, or beyond.
	EtaAtEdge
	// ThetaAtEdge is set when θ is at an end of the timing range.
	ThetaAtEdge
	// MMLOutOfRange is set when MML finds |ε| > 0.1, where its linear
	// approximation no longer holds.
	MMLOutOfRange
	// ChannelAmbiguous is set when the pilots cannot tell all the taps apart.
	// Channel is then the least-energy one of those that fit equally well.
	ChannelAmbiguous
	// ChannelInNoise is set when Channel holds more noise than signal, as it does
	// for many taps on a band with empty edges. ε and η do not suffer from it.
	ChannelInNoise
)

var flagNames = [...]string{"epsilon_at_edge", "eta_at_edge", "theta_at_edge", "mml_out_of_range", "channel_ambiguous", "channel_in_noise"}

// Names returns the snake_case name of each flag that is set.
func (f Flags) Names() []string {
	var names []string
	for bit, name := range flagNames {
		if f&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	return names
}

func (f Flags) when(set bool) Flags {
	if set {
		return f
	}
	return 0
}
