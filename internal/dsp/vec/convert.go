package vec

import (
	"encoding/binary"
	"math"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// The conversions work on interleaved little-endian I and Q, and have a full
// scale of 1. The complex slice sets the count; the bytes must suffice for it.

// FromInt8 sets dst to src/128.
func FromInt8(dst []complex64, src []byte) { fromBytes(dst, src, 0, 0) }

// FromUint8 sets dst to (src − 127.5)/128.
func FromUint8(dst []complex64, src []byte) { fromBytes(dst, src, 0x80, 0.5/128) }

func fromBytes(dst []complex64, src []byte, flip byte, bias float32) {
	n := fromBytesFast(dst, src[:2*len(dst)], flip, bias)
	fromBytesGo(dst[n:], src[2*n:], flip, bias)
}

func fromBytesGo(dst []complex64, src []byte, flip byte, bias float32) {
	for i := range dst {
		dst[i] = complex(float32(int8(src[2*i]^flip))*0x1p-7+bias, float32(int8(src[2*i+1]^flip))*0x1p-7+bias)
	}
}

// FromInt16 sets dst to src/32768.
func FromInt16(dst []complex64, src []byte) {
	n := fromInt16Fast(dst, src[:4*len(dst)])
	fromInt16Go(dst[n:], src[4*n:])
}

func fromInt16Go(dst []complex64, src []byte) {
	for i := range dst {
		pair := binary.LittleEndian.Uint32(src[4*i:])
		dst[i] = complex(float32(int16(pair))*0x1p-15, float32(int16(pair>>16))*0x1p-15)
	}
}

// FromFloat32 sets dst to src.
func FromFloat32(dst []complex64, src []byte) {
	copyWords(bytesOf(dst), src[:8*len(dst)])
}

// ToFloat32 sets dst to src.
func ToFloat32(dst []byte, src []complex64) {
	copyWords(dst[:8*len(src)], bytesOf(src))
}

// Carries returns the OR of word&mask + lift over the little-endian 64-bit words of data.
// It tests a field of every word against a limit, without a branch.
func Carries(data []byte, mask, lift uint64) uint64 {
	carries, n := carriesFast(data, mask, lift)
	le := binary.LittleEndian
	for data = data[n:]; len(data) >= 32; data = data[32:] {
		carries |= (le.Uint64(data)&mask + lift) | (le.Uint64(data[8:])&mask + lift) |
			(le.Uint64(data[16:])&mask + lift) | (le.Uint64(data[24:])&mask + lift)
	}
	for ; len(data) >= 8; data = data[8:] {
		carries |= le.Uint64(data)&mask + lift
	}
	return carries
}

func bytesOf(x []complex64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), 8*len(x))
}

// copyWords copies 32-bit words between little-endian and the processor's order.
func copyWords(dst, src []byte) {
	if !cpu.IsBigEndian {
		copy(dst, src)
		return
	}
	for i := 0; i < len(src); i += 4 {
		binary.BigEndian.PutUint32(dst[i:], binary.LittleEndian.Uint32(src[i:]))
	}
}

// ToInt8 sets dst to 128·src, rounded to even and saturated. NaN gives 0.
func ToInt8(dst []byte, src []complex64) {
	n := toInt8Fast(dst[:2*len(src)], src)
	toInt8Go(dst[2*n:], src[n:])
}

func toInt8Go(dst []byte, src []complex64) {
	for i, x := range src {
		dst[2*i], dst[2*i+1] = byte(roundSaturated(real(x), 0x1p7)), byte(roundSaturated(imag(x), 0x1p7))
	}
}

// ToInt16 sets dst to 32768·src, rounded to even and saturated. NaN gives 0.
func ToInt16(dst []byte, src []complex64) {
	n := toInt16Fast(dst[:4*len(src)], src)
	toInt16Go(dst[4*n:], src[n:])
}

func toInt16Go(dst []byte, src []complex64) {
	for i, x := range src {
		binary.LittleEndian.PutUint16(dst[4*i:], uint16(roundSaturated(real(x), 0x1p15)))
		binary.LittleEndian.PutUint16(dst[4*i+2:], uint16(roundSaturated(imag(x), 0x1p15)))
	}
}

func roundSaturated(x, scale float32) int32 {
	switch x *= scale; {
	case x >= scale-1:
		return int32(scale - 1)
	case x <= -scale:
		return int32(-scale)
	case x != x:
		return 0
	}
	return int32(math.RoundToEven(float64(x)))
}
