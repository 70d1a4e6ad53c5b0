package fading

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	t.Logf("%s: %.4g", name, got)
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g ± %g", name, got, want, tolerance)
	}
}

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// circularSpread is the least rms spread over all places to cut the circle.
func circularSpread(anglesDeg, powers []float64) float64 {
	least := math.Inf(1)
	wrapped := make([]float64, len(anglesDeg))
	for cut := 0.0; cut < 360; cut += 15 {
		for i, a := range anglesDeg {
			wrapped[i] = a + cut - 360*math.Floor((a+cut)/360)
		}
		least = min(least, stat.PopStdDev(wrapped, powers))
	}
	return least
}

// TR 25.996 gives urban macro a mean delay spread of 0.65 µs and mean angle
// spreads of 8° and 68°.
func TestUrbanMacroCalibration(t *testing.T) {
	const draws = 8000
	rng := rand.New(rand.NewPCG(1, 0))
	var delayUS, baseDeg, mobileDeg, beyond, lost float64
	for range draws {
		var delays, departures, arrivals, powers []float64
		paths := drawPaths(rng)
		for _, p := range paths {
			for _, s := range p.subpaths {
				delays, powers = append(delays, p.delayS*1e6), append(powers, p.power)
				departures, arrivals = append(departures, s.departureDeg), append(arrivals, s.arrivalDeg)
			}
			if p.delayS*20e6 >= 9.5 {
				lost += p.power / draws
			}
		}
		delayUS += stat.PopStdDev(delays, powers) / draws
		baseDeg += stat.PopStdDev(departures, powers) / draws
		mobileDeg += circularSpread(arrivals, powers) / draws
		if paths[pathCount-1].delayS*20e6 >= 9.5 {
			beyond += 1.0 / draws
		}
	}
	near(t, "delay spread, µs", delayUS, 0.65, 0.03)
	near(t, "angle spread at the base station", baseDeg, 8, 0.3)
	near(t, "angle spread at the mobile", mobileDeg, 68, 1)
	t.Logf("at 20 MHz %.1f %% of draws outlast 10 taps, and %.0f %% of the power lies beyond them", 100*beyond, 100*lost)
}

func TestSubpathSpreads(t *testing.T) {
	var departures, arrivals []float64
	for _, s := range drawPaths(rand.New(rand.NewPCG(1, 0)))[2].subpaths {
		departures, arrivals = append(departures, s.departureDeg), append(arrivals, s.arrivalDeg)
	}
	near(t, "departure", stat.PopStdDev(departures, nil), 2, 1e-3)
	near(t, "arrival", stat.PopStdDev(arrivals, nil), 35, 1e-3)
}

// Arrays turned at random see waves from all round, so antennas d apart have
// the correlation J₀(2πd/λ).
func TestPowerAndCorrelation(t *testing.T) {
	const draws = 8000
	for name, c := range map[string]struct {
		model       Model
		correlation float64
	}{"urban macro": {UrbanMacro, math.J0(math.Pi)}, "Rayleigh": {Rayleigh, 0}} {
		for _, taps := range []int{1, 10} {
			rng := rand.New(rand.NewPCG(2, 0))
			var total float64
			var acrossTx, acrossRx complex128
			for range draws {
				h := c.model(rng, 3, 2, taps)
				if h[0][0][0] == 0 || h[2][1][taps-1] == 0 {
					t.Fatalf("%s: an end tap is empty: %v", name, h)
				}
				for l := range taps {
					total += power(h[2][1][l]) / draws
					acrossTx += h[0][0][l] * cmplx.Conj(h[0][1][l]) / draws
					acrossRx += h[0][0][l] * cmplx.Conj(h[1][0][l]) / draws
				}
			}
			near(t, name+" power", total, 1, 0.04)
			near(t, name+" transmit correlation", real(acrossTx), c.correlation, 0.04)
			near(t, name+" receive correlation", real(acrossRx), c.correlation, 0.04)
		}
	}
}

func TestRayleighProfile(t *testing.T) {
	var first, fourth, deepFades float64
	h := Rayleigh(rand.New(rand.NewPCG(3, 0)), 1, 20000, 4)[0]
	for _, pair := range h {
		first += power(pair[0]) / 20000
		fourth += power(pair[3]) / 20000
	}
	for _, pair := range h {
		if power(pair[0]) < first/10 {
			deepFades += 1.0 / 20000
		}
	}
	near(t, "fall over three taps", fourth/first, 1/math.E, 0.015)
	near(t, "share of 10 dB fades", deepFades, 1-math.Exp(-0.1), 0.008)
}
