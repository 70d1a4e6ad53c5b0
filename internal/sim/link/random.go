package link

import (
	"encoding/binary"
	"math/rand/v2"
)

// The uses of random numbers. Each has its own stream, so that changing one
// setting leaves the others' draws as they were.
const (
	streamPaths = iota
	streamNoise
	streamPhase
	streamCrystal
	streamSynthesizer
	streamSpur
	streamBurstTimes
	streamBurstNoise
	streamModulator
)

// newRand returns the generator for one use. ChaCha8 spreads the four small
// numbers over the state of the faster PCG.
func newRand(seed, use, a, b uint64) *rand.Rand {
	var key [32]byte
	for i, word := range [...]uint64{seed, use, a, b} {
		binary.LittleEndian.PutUint64(key[8*i:], word)
	}
	mix := rand.NewChaCha8(key)
	return rand.New(rand.NewPCG(mix.Uint64(), mix.Uint64()))
}

// splitMix is the SplitMix64 generator (Steele, Lea and Flood, 2014). It costs
// nothing to seed, and neighbouring seeds give unrelated numbers.
type splitMix uint64

func (s *splitMix) Uint64() uint64 {
	*s += 0x9e3779b97f4a7c15
	z := uint64(*s)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
