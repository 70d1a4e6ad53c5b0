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

func one(firmware string) radio.Info { return radio.Info{Model: "HackRF One", Firmware: firmware} }

func fit(t *testing.T, s radio.Settings, transmit bool) Plan {
	t.Helper()
	plan, err := Fit(s, one("2022.09.1"), transmit)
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

// synthesized is the transceiver's frequency, bit by bit as the firmware before 2026 sets it.
func synthesized(hz int64) float64 {
	rest, fraction := hz%30e6, 0
	for bit := 1; bit <= 20; bit++ {
		fraction *= 2
		if weight := int64(30e6) >> bit; rest > weight {
			rest, fraction = rest-weight, fraction+1
		}
	}
	return 30e6 * (float64(hz/30e6) + float64(fraction)/(1<<20))
}

func TestTuningSpanIsTightAboutTheFirmwaresRounding(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	s := plain()
	var least, most float64
	for range 100_000 {
		s.CenterFreqHz = float64(2200e6 + random.Int64N(500e6))
		plan := fit(t, s, false)
		left := (synthesized(int64(s.CenterFreqHz)) - s.CenterFreqHz - plan.TuningErrorHz) / (plan.TuningStepHz / 2)
		least, most = min(least, left), max(most, left)
	}
	if least < -1 || least > -0.8 || most > 1 || most < 0.8 {
		t.Errorf("errors reach from %.2f to %.2f of the span's half", least, most)
	}
}

func TestTuningByModelAndFirmware(t *testing.T) {
	for _, c := range []struct {
		info                  radio.Info
		hz, errorHz, stepHz   float64
		unknown, needsADetour bool
	}{
		{info: one("2022.09.1"), hz: 2430e6},
		{info: one("git-1234"), hz: 2400e6},
		{info: one("2022.09.1"), hz: 900e6, errorHz: 12, stepHz: 36},
		{info: one("2022.09.1"), hz: 2160e6, errorHz: -12, stepHz: 36},
		{info: one("v2024.02.1"), hz: 2160e6, errorHz: 12, stepHz: 36},
		{info: one("2024.02.1"), hz: 3000e6, errorHz: -12, stepHz: 36},
		{info: one("2026.01.3"), hz: 900e6, stepHz: 32.6},
		{info: one("git-1234"), hz: 900e6, stepHz: 60},
		{info: radio.Info{Model: "HackRF Pro", Firmware: "2026.01.1"}, hz: 2430e6, stepHz: 23.1},
		{info: radio.Info{Model: "HackRF Pro", Firmware: "2026.01.2"}, hz: 2430e6, stepHz: 23.1, needsADetour: true},
		{info: radio.Info{Model: "unrecognized", Firmware: "2026.01.3"}, hz: 2430e6, unknown: true, needsADetour: true},
	} {
		s := plain()
		s.CenterFreqHz = c.hz
		plan, err := Fit(s, c.info, false)
		rt.Must(t, err)
		if plan.TuningErrorHz != c.errorHz || math.Abs(plan.TuningStepHz-c.stepHz) > 0.1 || plan.TuningKnown == c.unknown || (plan.DetourHz != 0) != c.needsADetour {
			t.Errorf("%+v: %+v", c, plan)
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
		_, err := Fit(s, one("2022.09.1"), false)
		rt.WantError(t, err, radio.ErrUnsupported, words)
	}
}
