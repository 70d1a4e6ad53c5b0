// Package pcm converts between complex samples and the bytes that store them,
// I before Q, with a full scale of 1.
package pcm

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/vec"
)

var le = binary.LittleEndian

// Kind is a way to store a number, named by its letter in a SigMF datatype.
type Kind byte

// The kinds of number. Unsigned ones have their zero midway between two codes.
const (
	Signed   Kind = 'i'
	Unsigned Kind = 'u'
	Float    Kind = 'f'
)

// An Encoding is how I and Q are each stored.
type Encoding struct {
	Kind      Kind
	Bytes     int
	BigEndian bool
}

// The encodings that radios and their tools write most.
var (
	Int8    = Encoding{Kind: Signed, Bytes: 1}
	Uint8   = Encoding{Kind: Unsigned, Bytes: 1}
	Int16   = Encoding{Kind: Signed, Bytes: 2}
	Int32   = Encoding{Kind: Signed, Bytes: 4}
	Float32 = Encoding{Kind: Float, Bytes: 4}
	Float64 = Encoding{Kind: Float, Bytes: 8}
)

// SampleBytes returns the size of one complex sample.
func (e Encoding) SampleBytes() int { return 2 * e.Bytes }

// Word returns the bits of the number at the start of src.
func (e Encoding) Word(src []byte) uint64 {
	var w uint64
	switch e.Bytes {
	case 1:
		return uint64(src[0])
	case 2:
		w = uint64(le.Uint16(src))
	case 3:
		w = uint64(le.Uint16(src)) | uint64(src[2])<<16
	case 4:
		w = uint64(le.Uint32(src))
	default:
		w = le.Uint64(src)
	}
	if e.BigEndian {
		return bits.ReverseBytes64(w) >> (64 - 8*e.Bytes)
	}
	return w
}

// Value returns the number at the start of src, exactly.
func (e Encoding) Value(src []byte) float64 {
	w, unused := e.Word(src), uint(64-8*e.Bytes)&63
	switch {
	case e.Kind == Signed:
		return float64(int64(w<<unused)) * 0x1p-63
	case e.Kind == Unsigned:
		return float64(int64((2*w+1)<<((unused-1)&63)^1<<63)) * 0x1p-63
	case e.Bytes == 4:
		return float64(math.Float32frombits(uint32(w)))
	}
	return math.Float64frombits(w)
}

// Sample returns the sample at the start of src, exactly.
func (e Encoding) Sample(src []byte) complex128 {
	if e == Float64 {
		return float64Sample(src)
	}
	return complex(e.Value(src), e.Value(src[e.Bytes:]))
}

func float64Sample(src []byte) complex128 {
	return complex(math.Float64frombits(le.Uint64(src)), math.Float64frombits(le.Uint64(src[8:])))
}

// Decode fills dst from src.
func (e Encoding) Decode(dst []complex64, src []byte) {
	switch e {
	case Int8:
		vec.FromInt8(dst, src)
	case Uint8:
		vec.FromUint8(dst, src)
	case Int16:
		vec.FromInt16(dst, src)
	case Float32:
		vec.FromFloat32(dst, src)
	case Float64:
		for i := range dst {
			dst[i] = complex64(float64Sample(src[16*i:][:16]))
		}
	case Int32:
		for i := range dst {
			pair := le.Uint64(src[8*i:])
			dst[i] = complex(float32(int32(pair))*0x1p-31, float32(int32(pair>>32))*0x1p-31)
		}
	default:
		for i := range dst {
			dst[i] = complex64(e.Sample(src[i*e.SampleBytes():]))
		}
	}
}

// Encode stores src in dst. Integers are rounded and saturate, and take NaN as 0.
func (e Encoding) Encode(dst []byte, src []complex64) {
	switch e {
	case Int8:
		vec.ToInt8(dst, src)
	case Int16:
		vec.ToInt16(dst, src)
	case Float32:
		vec.ToFloat32(dst, src)
	default:
		for i, x := range src {
			e.put(dst[2*i*e.Bytes:], real(x))
			e.put(dst[(2*i+1)*e.Bytes:], imag(x))
		}
	}
}

func (e Encoding) put(dst []byte, x float32) {
	var word [8]byte
	le.PutUint64(word[:], e.code(x))
	if e.BigEndian {
		slices.Reverse(word[:e.Bytes])
	}
	copy(dst, word[:e.Bytes])
}

func (e Encoding) code(x float32) uint64 {
	switch {
	case e.Kind == Float && e.Bytes == 4:
		return uint64(math.Float32bits(x))
	case e.Kind == Float:
		return math.Float64bits(float64(x))
	case x != x:
		x = 0
	}
	scale := float64(uint64(1) << (8*e.Bytes - 1))
	v := float64(x) * scale
	if e.Kind == Unsigned {
		return uint64(min(max(math.Floor(v)+scale, 0), 2*scale-1))
	}
	return uint64(int64(min(max(math.RoundToEven(v), -scale), scale-1)))
}

// Huge is the magnitude from which a float counts as infinite: its square no
// longer fits a float32.
const Huge = 0x1p64

// Scrub zeroes every sample that has a part which is NaN or at least Huge, and
// returns how many there were.
func (e Encoding) Scrub(data []byte) (zeroed int) {
	if e.Kind != Float || !e.BigEndian && !e.anyHuge(data) {
		return 0
	}
	for ; len(data) > 0; data = data[e.SampleBytes():] {
		if x := e.Sample(data); !(math.Abs(real(x)) < Huge && math.Abs(imag(x)) < Huge) {
			clear(data[:e.SampleBytes()])
			zeroed++
		}
	}
	return zeroed
}

// anyHuge tests little-endian floats a word at a time: an exponent field that is 64 or
// more above its bias carries into the sign's place when lift is added.
func (e Encoding) anyHuge(data []byte) bool {
	var exponents, lift, signs uint64 = 0x7f8000007f800000, 65<<55 | 65<<23, 1<<63 | 1<<31
	if e == Float64 {
		exponents, lift, signs = 0x7ff<<52, 961<<52, 1<<63
	}
	return vec.Carries(data, exponents, lift)&signs != 0
}
