package burst

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// KernelTaps is the length of every Kernel.
const KernelTaps = 48

// A Kernel is a low-pass filter, a sinc under a Kaiser window, at each fraction of a sample.
type Kernel struct {
	bank      vec.FIRBank
	phaseBits uint8
}

// NewKernel returns the filter that is 6 dB down at cutoff, in cycles a sample. It
// has 2^phaseBits phases, between which it is blended linearly.
func NewKernel(cutoff, kaiserBeta float64, phaseBits uint8) Kernel {
	const half = KernelTaps / 2
	phases := 1 << phaseBits
	rows := make([][]float64, phases+1)
	for phase := range rows {
		rows[phase] = make([]float64, KernelTaps)
		for k := range KernelTaps {
			t := float64(k-half+1) - float64(phase)/float64(phases)
			window := scalar.BesselI0(kaiserBeta*math.Sqrt(1-t*t/(half*half))) / scalar.BesselI0(kaiserBeta)
			rows[phase][k] = 2 * cutoff * scalar.Sinc(2*cutoff*t) * window
		}
	}
	return Kernel{vec.NewFIRBank(rows), phaseBits}
}

// An Interpolator takes samples at a station's own instants. Its zero value is ready for use.
type Interpolator struct {
	input, filtered []complex64
	steps           []vec.FIRStep
	output          []complex128
}

// Resample returns n filtered samples, stride apart from instant start on, which hold
// until the next call. fill gets zeros, to be replaced by the input from sample from on.
func (p *Interpolator) Resample(k Kernel, start, stride float64, n int, fill func(input []complex64, from int)) []complex128 {
	whole := math.Floor(start)
	p.input = resize(p.input, int(float64(n)*stride)+KernelTaps+1)
	clear(p.input)
	fill(p.input, int(whole)-KernelTaps/2+1)

	p.steps, p.filtered, p.output = resize(p.steps, n), resize(p.filtered, n), resize(p.output, n)
	fraction, phases := start-whole, uint32(1)<<k.phaseBits
	for i := range p.steps {
		at := (fraction + float64(i)*stride) * float64(phases)
		step := uint32(at)
		p.steps[i] = vec.FIRStep{At: step >> k.phaseBits, Row: step & (phases - 1), Weight: float32(at - float64(step))}
	}
	k.bank.Filter(p.filtered, p.input, p.steps)
	vec.Widen(p.output, p.filtered)
	return p.output
}
