package estimator

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// Bounds are Cramér-Rao lower bounds on variance, for one block with θ known.
// ε and η both count as unknown, even where a grid holds one of them fixed.
type Bounds struct {
	// EpsilonWC and EtaWC hold with the channel unknown too: equations
	// (30) and (31), from the Fisher matrix (23).
	EpsilonWC, EtaWC float64
	// EpsilonWOC and EtaWOC hold for a receiver that knows the channel: the
	// inverse of (13). Equations (21) and (22) print it without Re and σ²/2.
	EpsilonWOC, EtaWOC float64
	// ChannelTrace bounds the squared error summed over all taps of all antenna
	// pairs. Under [ChannelAmbiguous] it covers the part that the pilots reveal.
	// It is the trace of (32), over all 2·N_T·N_R·L rows where the paper prints 2L.
	ChannelTrace float64
}

// Bounds inverts the Fisher matrix 2/σ²·Re ∂μᴴ∂μ, equation (11), at p, where σ² is
// noiseVar, the noise power per complex sample. It returns an error if that matrix
// is singular, as for a channel of zeros.
func (e *Estimator) Bounds(p Params, noiseVar float64) (Bounds, error) {
	if !(noiseVar >= 0) || math.IsInf(noiseVar, 0) {
		return Bounds{}, fmt.Errorf("noise variance %g: give a finite value that is not negative", noiseVar)
	}
	f := &e.fit
	norm, err := f.assume(p)
	if err != nil {
		return Bounds{}, err
	}
	known, unknown := f.differentiate()
	woc, okKnown := known.inverse(known)
	wc, okUnknown := unknown.inverse(known)
	if !okKnown || !okUnknown {
		return Bounds{}, errors.New("the Fisher matrix is singular: through this channel the pilots cannot separate ε, η and the taps; use more subcarriers or fewer taps")
	}

	// The channel's error is that for known offsets, σ²·tr (AᴴA)⁻¹ per receive
	// antenna, plus what the offsets' errors add through A⁺∂μ.
	f.unwhiten(&f.coordinates)
	coupling := pairProducts(f.inPaperScale(f.coordinates))
	coupled := coupling.epsilon*wc.epsilon + coupling.eta*wc.eta + 2*coupling.cross*wc.cross
	alone := vec.Energy(f.inPaperScale(f.whitener).Data) * float64(len(p.Channel))

	half := noiseVar / 2 / norm / norm
	b := Bounds{half * wc.epsilon, half * wc.eta, half * woc.epsilon, half * woc.eta, noiseVar * (alone + coupled/2)}
	if sum := b.EpsilonWC + b.EtaWC + b.ChannelTrace; !scalar.Finite(sum) {
		return Bounds{}, fmt.Errorf("the bounds overflow: noise variance %g is out of scale with the channel", noiseVar)
	}
	return b, nil
}

// assume sets the model to p with its channel divided by the norm it returns.
func (f *narrowFit) assume(p Params) (norm float64, err error) {
	if !(math.Abs(p.Epsilon) <= 1e6 && math.Abs(p.Eta) < 1) {
		return 0, fmt.Errorf("ε = %g and η = %g are outside the model: give ε in subcarrier spacings and η as a ratio", p.Epsilon, p.Eta)
	}
	f.taps.Resize(f.config.Taps*f.tx, len(p.Channel))
	for v, pairs := range p.Channel {
		if len(pairs) != f.tx {
			return 0, fmt.Errorf("receive antenna %d has a channel from %d transmit antennas: the pilots are for %d", v+1, len(pairs), f.tx)
		}
		for u, taps := range pairs {
			if len(taps) != f.config.Taps {
				return 0, fmt.Errorf("the channel from antenna %d to antenna %d has %d taps: the estimator is set up for %d", u+1, v+1, len(taps), f.config.Taps)
			}
			gain := f.tapScale(u, p.Theta)
			for l, h := range taps {
				f.taps.Row(l*f.tx + u)[v] = gain * h
			}
		}
	}
	switch norm = peakPart(f.taps.Data); {
	case !scalar.Finite(norm):
		return 0, errors.New("the channel holds NaN or infinity")
	case norm < 1e-300:
		return 0, errors.New("the channel is empty or all zeros, so the offsets have no bound")
	}
	for i, h := range f.taps.Data {
		f.taps.Data[i] = scalar.Scale(h, 1/norm)
	}
	f.moveTo(point{p.Epsilon, p.Eta, p.Theta % f.n})
	product(&f.coordinates, &f.narrow.fromTaps, &f.taps)
	product(&f.model, &f.signals, &f.coordinates)
	return norm, nil
}

// inPaperScale takes columns of coordinates to taps of the paper's magnitude.
func (f *narrowFit) inPaperScale(coordinates cmatrix) cmatrix {
	product(&f.taps, &f.narrow.toTaps, &coordinates)
	for i := range f.taps.Rows {
		floats.Scale(1/f.gains[i%f.tx], vec.Parts(f.taps.Row(i)))
	}
	return f.taps
}
