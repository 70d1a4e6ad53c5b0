package tones

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
)

// lengths are one that fills its FFT and one that is padded.
var lengths = []int{4096, 400}

var limits = Limits{MaxTones: 8, ToneShare: 0.05, DCShare: 0.02}

// noise has a power of 1.
func noise(rng *rand.Rand, n int) []complex128 {
	x := make([]complex128, n)
	for i := range x {
		x[i] = complex(rng.NormFloat64(), rng.NormFloat64()) / math.Sqrt2
	}
	return x
}

func withTone(x []complex128, amplitude, freq float64) []complex128 {
	x = slices.Clone(x)
	for i := range x {
		x[i] += cmplx.Rect(amplitude, 1+2*math.Pi*freq*float64(i))
	}
	return x
}

func TestStrongestGivesFrequencyAndEnergyAnywhereBetweenBins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range lengths {
		f := NewFinder(n)
		for range 50 {
			want := rng.Float64() - 0.5
			x := withTone(make([]complex128, n), 1, want)
			got, over := f.Strongest(x, 0.99*float64(n))
			_, overMore := f.Strongest(x, 1.01*float64(n))
			if !over || overMore || math.Abs(got-want)*float64(n) > 1e-4 {
				t.Fatalf("%d samples: %g for %g; over 99 %% of its energy %v, over 101 %% %v", n, got, want, over, overMore)
			}
		}
	}
}

func TestRemoveLeavesTheNoise(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, n := range lengths {
		f := NewFinder(n)
		for range 20 {
			strong, weak := 0.1+0.3*rng.Float64(), -0.1-0.3*rng.Float64()
			clean := noise(rng, n)
			x := withTone(withTone(clean, 10, strong), 1, weak)
			got := f.Remove(x, limits)
			if len(got) != 2 || math.Abs(got[0]-strong)*float64(n) > 0.02 || math.Abs(got[1]-weak)*float64(n) > 0.15 {
				t.Fatalf("%d samples: found %v, want %g and %g", n, got, strong, weak)
			}
			// Each fit takes about two samples' worth of the noise with it.
			if left := math.Pow(cmplxs.Distance(x, clean, 2), 2); left > 25 {
				t.Errorf("%d samples: an energy of %.1f is left", n, left)
			}
		}
	}
}

func TestRemoveKeepsToItsLimits(t *testing.T) {
	const n = 4096
	f, clean := NewFinder(n), noise(rand.New(rand.NewPCG(5, 6)), n)
	faint := withTone(withTone(clean, 0.1, 0.2), 0.1, 0)
	if x := slices.Clone(faint); f.Remove(x, limits) != nil || !slices.Equal(x, faint) {
		t.Error("a block within the limits was changed")
	}
	if x := withTone(clean, 0.18, 0); f.Remove(x, limits) != nil || cmplx.Abs(cmplxs.Sum(x)) > 1e-9 {
		t.Error("DC between the two shares should go, and not be listed")
	}
	if got := f.Remove(withTone(withTone(clean, 5, 0.1), 4, 0.3), Limits{MaxTones: 1, ToneShare: 0.05}); len(got) != 1 {
		t.Errorf("found %v, with a limit of one", got)
	}
	for _, bad := range []complex128{0, cmplx.NaN(), cmplx.Inf()} {
		x := make([]complex128, n)
		x[7] = bad
		if f.Remove(x, limits) != nil || !slices.Equal(x, make([]complex128, n)) {
			t.Errorf("a block with %v did not become zeros", bad)
		}
	}
}

func BenchmarkRemove(b *testing.B) {
	const n = 4096
	f, clean, x := NewFinder(n), noise(rand.New(rand.NewPCG(1, 1)), n), make([]complex128, n)
	for name, block := range map[string][]complex128{"noise": clean, "tone": withTone(clean, 3, 0.123)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				copy(x, block)
				f.Remove(x, limits)
			}
		})
	}
}
