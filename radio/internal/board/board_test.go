package board

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/hiltest/hiltest/radio"
	rt "github.com/hiltest/hiltest/radio/internal/radiotest"
)

func plain() radio.Settings {
	return radio.Settings{CenterFreqHz: 2430e6, SampleRateHz: 8e6, Channels: 1}
}

func fit(t *testing.T, s radio.Settings, transmit bool) Plan {
	t.Helper()
	plan, err := Fit(s, "HackRF One", transmit)
	rt.Must(t, err)
	return plan
}

func TestDefaults(t *testing.T) {
	rx, tx := fit(t, plain(), false), fit(t, plain(), true)
	if rx.StageGainsDB[LNA] != 16 || rx.StageGainsDB[VGA] != 20 || tx.GainDB != 10 || rx.FilterHz != 6e6 || rx.SampleBits != 8 {
		t.Errorf("%+v\n%+v", rx, tx)
	}
}

func TestEveryReceiveGainIsMetWithinAStep(t *testing.T) {
	for db := 0.0; db <= 102; db += 0.5 {
		s := plain()
		s.GainDB = &db
		plan := fit(t, s, false)
		lna, vga := plan.StageGainsDB[LNA], plan.StageGainsDB[VGA]
		if math.Mod(lna, 8) != 0 || math.Mod(vga, 2) != 0 || lna > 40 || vga > 62 || min(lna, vga) < 0 ||
			plan.GainDB != lna+vga || plan.GainDB > db || plan.GainDB <= db-2 {
			t.Errorf("%g dB: %+v", db, plan)
		}
	}
}

func TestRatesAreOnesThatTheClockChipMakesExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	s := plain()
	for range 2000 {
		s.SampleRateHz = 2e6 + 18e6*random.Float64()
		got := fit(t, s, true).SampleRateHz
		if math.Abs(got-s.SampleRateHz) > 10 || big.NewRat(800e6, int64(2*got)).Denom().BitLen() > 20 {
			t.Fatalf("%f gives %f", s.SampleRateHz, got)
		}
	}
	for _, s.SampleRateHz = range []float64{2e6, 2.048e6, 15.36e6, 20e6, 2734375} {
		if got := fit(t, s, true).SampleRateHz; got != s.SampleRateHz {
			t.Errorf("%f gives %f", s.SampleRateHz, got)
		}
	}
}

func TestTuningStep(t *testing.T) {
	s := plain()
	for hz, want := range map[float64]float64{2430e6: 0, 2400e6: 0, 2450e6: 28.6, 900e6: 28.6, 3000e6: 28.6} {
		s.CenterFreqHz = hz
		if got := fit(t, s, false).TuningStepHz; math.Abs(got-want) > 0.02 {
			t.Errorf("%g Hz: step %g, want %g", hz, got, want)
		}
	}
}

func TestRefusalsGiveTheRange(t *testing.T) {
	for words, change := range map[string]func(*radio.Settings){
		"1 antenna":       func(s *radio.Settings) { s.Channels = 2 },
		"1 to 6000 MHz":   func(s *radio.Settings) { s.CenterFreqHz = 2430 },
		"frequency NaN":   func(s *radio.Settings) { s.CenterFreqHz = math.NaN() },
		"2 to 20 MS/s":    func(s *radio.Settings) { s.SampleRateHz = 1e6 },
		"1.75 to 28 MHz":  func(s *radio.Settings) { s.BandwidthHz = 30e6 },
		"0 to 102 dB":     func(s *radio.Settings) { s.GainDB = new(-1.0) },
		"0 to 40 dB":      func(s *radio.Settings) { s.StageGainsDB = map[string]float64{"LNA": 48} },
		"has LNA and VGA": func(s *radio.Settings) { s.StageGainsDB = map[string]float64{"AMP": 14} },
		"only TX/RX":      func(s *radio.Settings) { s.Antenna = "RX2" },
	} {
		s := plain()
		change(&s)
		_, err := Fit(s, "HackRF One", false)
		rt.WantError(t, err, radio.ErrUnsupported, words)
	}
}
