package link

import (
	"math"
	"math/big"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

func wide(x float64) *big.Float { return new(big.Float).SetPrec(200).SetFloat64(x) }
func sum(a, b *big.Float) *big.Float {
	return wide(0).Add(a, b)
}
func times(a *big.Float, x float64) *big.Float { return wide(0).Mul(a, wide(x)) }

func fraction(x *big.Float) float64 {
	whole, _ := x.Int(nil)
	f, _ := wide(0).Sub(x, wide(0).SetInt(whole)).Float64()
	return f
}

func reading(o Oscillator, t *big.Float) *big.Float {
	return sum(sum(t, times(t, o.Offset)), times(wide(0).Mul(t, t), o.DriftPerS/2))
}

// direct evaluates one sample from the definitions: clocks in 200 bits, and the
// periodic sinc for each path. The period's length must be odd.
func direct(c Config, sent Transmission, rx int, n int64) complex128 {
	rxS := wide(0).Quo(wide(float64(n)), wide(c.RateHz))
	t := rxS
	for range 30 {
		t = sum(t, sum(rxS, times(reading(c.Clocks.Rx, t), -1)))
	}
	txS := reading(c.Clocks.Tx, t)
	size := float64(len(sent.Period[0]))
	at := size*fraction(wide(0).Quo(times(txS, sent.RateHz), wide(size))) - c.DelaySamples
	cycles := fraction(sum(times(sum(txS, times(rxS, c.ExtraCarrier)), sent.FreqHz), times(rxS, -c.FreqHz)))
	return interpolated(c, sent, rx, at) * cmplx.Rect(1, 2*math.Pi*cycles)
}

func interpolated(c Config, sent Transmission, rx int, at float64) (y complex128) {
	for tx, period := range sent.Period {
		size := float64(len(period))
		for _, p := range c.Multipath.draw(c.Seed, rx, tx) {
			for i, x := range period {
				u := math.Pi * (at - p.delaySamples - float64(i))
				y += p.gain * x * complex(math.Sin(u)/(size*math.Sin(u/size)), 0)
			}
		}
	}
	return y
}

func TestSamplesMatchDirectEvaluation(t *testing.T) {
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 0))
		oscillator := func() Oscillator { return Oscillator{uniform(rng, -1e-4, 1e-4), uniform(rng, -1e-8, 1e-8)} }
		config := Config{
			Seed: seed, Receivers: 2, FreqHz: uniform(rng, 1e8, 6e9), RateHz: uniform(rng, 2e6, 20e6),
			Clocks: Clocks{oscillator(), oscillator()}, ExtraCarrier: uniform(rng, -1e-5, 1e-5),
			Multipath: Multipath{3, 5}, DelaySamples: uniform(rng, 0, 100), FrontEnd: FrontEnd{QGain: 1},
		}
		sent := Transmission{Period: make([][]complex128, 2), FreqHz: config.FreqHz, RateHz: config.RateHz, RMS: 0.1}
		if seed%2 == 1 {
			sent.FreqHz += 1e5
			sent.RateHz *= 0.8
		}
		const size = 45
		for i := range 2 * size {
			sent.Period[i%2] = append(sent.Period[i%2], complex(rng.NormFloat64(), rng.NormFloat64()))
		}
		c := New(config)
		c.Hear(sent)
		got := [][]complex64{make([]complex64, 700), make([]complex64, 700)}
		var n int64
		for _, skip := range []int64{0, 5, 1e6, int64(36000 * config.RateHz)} {
			c.Skip(skip)
			n += skip
			if err := c.Read(got, 0, 700); err != nil {
				t.Fatal(err)
			}
			for rx := range got {
				var power float64
				for i := range size {
					power += math.Pow(cmplx.Abs(interpolated(config, sent, rx, float64(i)+0.5)), 2) / size
				}
				for i := 0; i < 700; i += 73 {
					want := direct(config, sent, rx, n+int64(i)) * complex(sent.RMS/math.Sqrt(power), 0)
					if e := cmplx.Abs(complex128(got[rx][i])-want) / sent.RMS; !(e < 5e-4) {
						t.Fatalf("seed %d, antenna %d, sample %d: error of %.2g times the rms", seed, rx, n+int64(i), e)
					}
				}
			}
			n += 700
		}
	}
}

// steady returns a channel that carries a bare carrier of amplitude 0.5.
func steady(config Config) *Channel {
	config.Receivers, config.FreqHz, config.RateHz = 1, 1e9, 1e6
	config.Multipath.Paths, config.FrontEnd.QGain = 1, 1
	c := New(config)
	c.Hear(Transmission{Period: [][]complex128{{1}}, FreqHz: 1e9, RateHz: 1e6, RMS: 0.5})
	return c
}

func TestFastDriftBendsThePhaseWithinABlock(t *testing.T) {
	got := [][]complex64{make([]complex64, 2000)}
	if err := steady(Config{Clocks: Clocks{Tx: Oscillator{DriftPerS: 1e-4}}}).Read(got, 0, 2000); err != nil {
		t.Fatal(err)
	}
	for n, x := range got[0] {
		s := float64(n) / 1e6
		if e := cmplx.Abs(complex128(x/got[0][0]) - cmplx.Rect(1, math.Pi*1e5*s*s)); e > 1e-6 {
			t.Fatalf("sample %d is off by %.2g", n, e)
		}
	}
}

func TestPhaseNoiseHasItsLinewidthAcrossSkips(t *testing.T) {
	const linewidthHz, trials = 2, 1500
	for _, lag := range []int64{300, 5000} {
		c := steady(Config{LinewidthHz: linewidthHz})
		x := [][]complex64{make([]complex64, 2)}
		var variance float64
		for range trials {
			c.Read(x, 0, 1)
			c.Skip(lag - 1)
			c.Read(x, 1, 2)
			variance += math.Pow(cmplx.Phase(complex128(x[0][1]/x[0][0])), 2) / trials
		}
		if want := 2 * math.Pi * linewidthHz * float64(lag) / 1e6; math.Abs(variance/want-1) > 0.12 {
			t.Errorf("over %d samples the phase's variance is %.3g, want %.3g", lag, variance, want)
		}
	}
}

func TestRunawayDriftIsAnError(t *testing.T) {
	c := steady(Config{Clocks: Clocks{Rx: Oscillator{DriftPerS: -1e-4}}})
	c.Skip(1e11)
	if err := c.Read([][]complex64{{0}}, 0, 1); err == nil {
		t.Error("a stopped clock still gives samples")
	}
}
