package vec

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestConvertFromAgreesWithTwins(t *testing.T) {
	src := make([]byte, 1+4*300)
	rand.NewChaCha8([32]byte{1}).Read(src)
	src = src[1:] // unaligned
	for name, pair := range map[string][2]func([]complex64, []byte){
		"int8":  {FromInt8, func(d []complex64, s []byte) { fromBytesGo(d, s, 0, 0) }},
		"uint8": {FromUint8, func(d []complex64, s []byte) { fromBytesGo(d, s, 0x80, 0.5/128) }},
		"int16": {FromInt16, fromInt16Go},
	} {
		for n := range 300 {
			got, want := make([]complex64, n+1), make([]complex64, n+1)
			pair[0](got[:n], src)
			pair[1](want[:n], src)
			if !slices.Equal(got, want) {
				t.Fatalf("%s, %d samples: got %v, want %v", name, n, got, want)
			}
		}
	}
}

func TestConvertToAgreesWithTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	inf, nan := float32(math.Inf(1)), float32(math.NaN())
	src := []complex64{complex(inf, -inf), complex(nan, 1), complex(-1, 1e30), complex(-1e30, 0.5/128), complex(1.5/128, 2.5/32768)}
	for range 200 {
		src = append(src, complex64(complex(rng.NormFloat64(), rng.NormFloat64())))
	}
	for name, pair := range map[string][2]func([]byte, []complex64){"int8": {ToInt8, toInt8Go}, "int16": {ToInt16, toInt16Go}} {
		for n := range src {
			got, want := make([]byte, 4*n+1), make([]byte, 4*n+1)
			pair[0](got, src[:n])
			pair[1](want, src[:n])
			if !bytes.Equal(got, want) {
				t.Fatalf("%s, %d samples: got %v, want %v", name, n, got, want)
			}
		}
	}
	got := make([]byte, 10)
	ToInt8(got, src[:5])
	if want := []byte{127, 128, 0, 127, 128, 127, 128, 0, 2, 0}; !bytes.Equal(got, want) {
		t.Errorf("extremes: got %v, want %v", got, want)
	}
}

func TestCarriesSeesEveryWord(t *testing.T) {
	const mask, lift = 0xf0, 0x10
	for words := 1; words < 24; words++ {
		for at := range words {
			data := bytes.Repeat([]byte{0x0f}, 8*words)
			data[8*at] = 0xf0
			if got := Carries(data, mask, lift); got&^lift != 0x100 {
				t.Errorf("word %d of %d: got %#x", at, words, got)
			}
		}
	}
}
