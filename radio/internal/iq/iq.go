// Package iq converts between complex samples and the interleaved I and Q that
// radios' libraries exchange, on a little-endian host.
package iq

import (
	"math"
	"unsafe"

	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// A Format is signed integers of 8 or 16 bits, or 32-bit floating point.
type Format struct {
	Bits      int
	FullScale float64 // the integer that stands for 1
}

// The formats whose scale does not depend on the radio.
var (
	Int8    = Format{Bits: 8, FullScale: 128}
	Float32 = Format{Bits: 32, FullScale: 1}
)

// SampleBytes is the size of one I and Q pair.
func (f Format) SampleBytes() int { return f.Bits / 4 }

// Decode fills dst from the start of raw.
func (f Format) Decode(dst []complex64, raw []byte) {
	raw = raw[:len(dst)*f.SampleBytes()]
	switch f.Bits {
	case 8:
		vec.FromInt8(dst, raw)
		amplify(dst, float32(128/f.FullScale))
	case 16:
		vec.FromInt16(dst, raw)
		amplify(dst, float32(32768/f.FullScale))
	default:
		vec.FromFloat32(dst, raw)
	}
}

// Encode returns samples in the format, integers rounded and clipped.
func (f Format) Encode(samples []complex64) []byte {
	raw := make([]byte, len(samples)*f.SampleBytes())
	switch f.Bits {
	case 8:
		quantise(view[int8](raw), samples, f.FullScale)
	case 16:
		quantise(view[int16](raw), samples, f.FullScale)
	default:
		vec.ToFloat32(raw, samples)
	}
	return raw
}

func view[T int8 | int16](raw []byte) []T {
	var element T
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(raw))), len(raw)/int(unsafe.Sizeof(element)))
}

// amplify serves converters narrower than their integers, such as 12 bits in 16.
func amplify(samples []complex64, factor float32) {
	if factor == 1 {
		return
	}
	for n, sample := range samples {
		samples[n] = complex(factor*real(sample), factor*imag(sample))
	}
}

func quantise[T int8 | int16](parts []T, samples []complex64, fullScale float64) {
	level := func(part float32) T {
		return T(min(max(math.Round(float64(part)*fullScale), -fullScale), fullScale-1))
	}
	for n, sample := range samples {
		parts[2*n], parts[2*n+1] = level(real(sample)), level(imag(sample))
	}
}
