package training

import (
	"math"
	"math/rand/v2"
	"testing"
)

// BenchmarkAccuracy reports errors, not time: those of 0.25 s captures with
// three echoes and any offset within ±100 ppm.
func BenchmarkAccuracy(b *testing.B) {
	for _, c := range []struct {
		name string
		air
	}{
		{"20dB", air{snrDB: 20}},
		{"-5dB", air{snrDB: -5}},
		{"flawed", air{snrDB: 20, dc: 0.3, image: 0.03, tone: 0.3, toneHz: 987e3, step: 1.0 / 25}},
		{"5Hz-linewidth", air{snrDB: 20, linewidthHz: 5}},
	} {
		b.Run(c.name, func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 2))
			squares := map[string]float64{}
			for b.Loop() {
				a := c.withDefaults()
				a.samples, a.echoes, a.ppm = 2_000_000, 3, 200*rng.Float64()-100
				_, e, err := a.measure(rng)
				if err != nil {
					b.Fatal(err)
				}
				carrier, clock := a.errors(e)
				for unit, x := range map[string]float64{
					"carrier-Hz": carrier, "carrier/bound": carrier / *e.CFOHz.CRLBStd, "carrier/std": carrier / e.CFOHz.Std,
					"clock-ppm": clock, "clock/bound": clock / *e.SFOPPM.CRLBStd, "clock/std": clock / e.SFOPPM.Std,
				} {
					squares[unit] += x * x
				}
			}
			for unit, sum := range squares {
				b.ReportMetric(math.Sqrt(sum/float64(b.N)), unit)
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}
