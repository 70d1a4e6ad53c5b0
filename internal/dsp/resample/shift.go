package resample

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/stream"
)

// rampSamples is how often the phase is taken afresh from the exact count.
const rampSamples = 512

// A shifter turns sample n by n·step/2⁶⁴ cycles. The work is done as pieces are
// decoded, so it needs no memory and spreads over the cores that read them.
type shifter struct {
	src  stream.Source
	step uint64
	ramp [rampSamples]complex64
	next uint64 // number of the next sample, lost ones included
}

func newShifter(src stream.Source, step uint64) *shifter {
	s := &shifter{src: src, step: step}
	for n := range s.ramp {
		s.ramp[n] = s.phasor(uint64(n))
	}
	return s
}

func (s *shifter) phasor(n uint64) complex64 {
	return complex64(cmplx.Rect(1, float64(int64(n*s.step))*(2*math.Pi/(1<<64))))
}

func (s *shifter) Next() (stream.Piece, error) {
	p, err := s.src.Next()
	if err != nil {
		return p, err
	}
	s.next += uint64(p.Lost)
	p.Samples = shifted{p.Samples, s, s.next}
	s.next += uint64(p.Len())
	return p, nil
}

type shifted struct {
	stream.Samples
	by    *shifter
	first uint64
}

func (s shifted) Decode(dst [][]complex64, from int) {
	s.Samples.Decode(dst, from)
	for done := 0; done < len(dst[0]); {
		n := s.first + uint64(from+done)
		ramp := s.by.ramp[n%rampSamples:]
		ramp = ramp[:min(len(ramp), len(dst[0])-done)]
		anchor := s.by.phasor(n - n%rampSamples)
		for _, channel := range dst {
			x := channel[done:][:len(ramp)]
			for i, r := range ramp {
				x[i] = mul(x[i], mul(r, anchor))
			}
		}
		done += len(ramp)
	}
}

// mul is a·b in single precision; Go's own product goes through double.
func mul(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}
