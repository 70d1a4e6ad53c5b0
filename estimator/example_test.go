package estimator_test

import (
	"fmt"
	"log"
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/waveform"
)

func Example() {
	const n = 128
	w, err := waveform.New(n, 32, 1)
	if err != nil {
		log.Fatal(err)
	}
	pilots := w.Pilots()

	// The block as a receiver sees it: 0.05 subcarriers and 120 ppm off, through
	// one path that arrives 3 samples late.
	block := make([]complex128, n)
	for i := range block {
		for k := -n / 2; k < n/2; k++ {
			cycles := (float64(i)*(1+120e-6)*(float64(k)+0.05) - float64(k)*3) / n
			block[i] += pilots[0][(k+n)%n] * cmplx.Rect(1.0/n, 2*math.Pi*cycles)
		}
	}

	config := estimator.DefaultConfig(pilots)
	config.Taps = 1
	e, err := estimator.New(config)
	if err != nil {
		log.Fatal(err)
	}
	got, err := e.Estimate(estimator.ML, [][]complex128{block})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("ε = %.4f, η = %.1f ppm, θ = %d\n", got.Epsilon, got.Eta*1e6, got.Theta)

	// 96 unit pilots give a power of 96/n² a sample.
	bounds, err := e.Bounds(got.Params, 96.0/n/n/100)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("at 20 dB, one block gives η to %.0f ppm at best\n", math.Sqrt(bounds.EtaWC)*1e6)
	// Output:
	// ε = 0.0500, η = 120.0 ppm, θ = 3
	// at 20 dB, one block gives η to 57 ppm at best
}
