package estimator

import (
	"fmt"
	"testing"
)

// benchSetup returns the paper's search, unrefined, and blocks at 20 dB.
func benchSetup(n, tx, rx int) (Config, []columns) {
	rng := seeded()
	c := DefaultConfig(randomPilots(rng, tx, n))
	c.Refine = false
	d := dense{c}
	a := rotate(d.matrix(101e-6, 2, c.Taps), 0.021, 101e-6)
	blocks := make([]columns, 256)
	for i := range blocks {
		blocks[i], _ = addNoise(rng, d.through(a, d.rayleigh(rng, rx, 3)), 20)
	}
	return c, blocks
}

// benchBlocks times an estimate and its bounds, once the tables are built.
func benchBlocks(b *testing.B, c Config, a Algorithm, blocks []columns) {
	e := must(New(c))
	must(e.Estimate(a, blocks[0]))
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		got := must(e.Estimate(a, blocks[i%len(blocks)]))
		must(e.Bounds(got.Params, got.NoiseVar))
	}
}

func BenchmarkAlgorithm(b *testing.B) {
	c, blocks := benchSetup(128, 2, 2)
	c.Model = Paper
	for _, c.TimingMin = range []int{0, -21} {
		for _, c.Refine = range []bool{false, true} {
			for _, a := range algorithms {
				b.Run(fmt.Sprintf("timing=%d/refine=%t/%s", c.timings(), c.Refine, a), func(b *testing.B) { benchBlocks(b, c, a, blocks) })
			}
		}
	}
}

func BenchmarkSubcarriers(b *testing.B) {
	for n := 128; n <= maxSubcarriers; n *= 2 {
		c, blocks := benchSetup(n, 2, 2)
		for _, a := range algorithms {
			b.Run(fmt.Sprintf("N=%d/%s", n, a), func(b *testing.B) { benchBlocks(b, c, a, blocks) })
		}
	}
}

func BenchmarkAntennas(b *testing.B) {
	for _, size := range [][2]int{{1, 1}, {2, 2}, {2, 8}, {4, 4}, {4, 8}} {
		c, blocks := benchSetup(256, size[0], size[1])
		b.Run(fmt.Sprintf("tx=%d/rx=%d", size[0], size[1]), func(b *testing.B) { benchBlocks(b, c, ML, blocks) })
	}
}

// BenchmarkFirstBlock is New and one ML estimate, which builds the tables.
func BenchmarkFirstBlock(b *testing.B) {
	for _, n := range []int{128, maxSubcarriers} {
		c, blocks := benchSetup(n, 2, 2)
		b.Run(fmt.Sprintf("N=%d", n), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				must(must(New(c)).Estimate(ML, blocks[0]))
			}
		})
	}
}
