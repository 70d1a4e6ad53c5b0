package soapy_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/internal/sim/rigtest"
	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/hackrf"
	rt "github.com/hiltest/hiltest/radio/internal/radiotest"
	"github.com/hiltest/hiltest/radio/soapy"
)

func dongleSettings(rateHz float64) radio.Settings {
	return radio.Settings{CenterFreqHz: 915e6, SampleRateHz: rateHz, Channels: 1, GainDB: new(25.0)}
}

// The rig logs what the registers that librtlsdr wrote come to.
func TestDongleIsAppliedAsItsRegistersSay(t *testing.T) {
	if !onRig(t, "USBRIG_RTLSDRS=d1:0") {
		return
	}
	r, random := open(t, "driver=rtlsdr"), rand.New(rand.NewPCG(1, 2))
	s := dongleSettings(2e6)
	for draw := range 240 {
		// Two draws in three only retune.
		if draw > 0 && draw%3 == 0 {
			s.SampleRateHz = []float64{225001 + 74e3*random.Float64(), 900001 + 2.29e6*random.Float64(), 2.048e6}[random.IntN(3)]
			s.BandwidthHz = []float64{0, 0, 8e6 * random.Float64(), 2.5e6 * random.Float64()}[random.IntN(4)]
		}
		s.CenterFreqHz = 27e6 * math.Pow(65, random.Float64())
		applied, err := r.ConfigureRx(s)
		rt.Must(t, err)
		rateHz, centreHz := rt.Logged(t, "d1", "sample_rate"), rt.Logged(t, "d1", "freq")
		if math.Abs(applied.SampleRateHz-rateHz) > 1e-7 || applied.RateStepHz != 0 {
			t.Fatalf("%+v: applied %+v, but the rate is %.8f", s, applied, rateHz)
		}
		// The span reaches half a step of the PLL beyond what the library can have set.
		pllStepHz := 2 * 28.8e6 / 65536 / math.Exp2(math.Ceil(math.Log2(1770e6/(s.CenterFreqHz+4.57e6))))
		leftHz := math.Abs(centreHz - applied.CenterFreqHz - applied.TuningErrorHz)
		if marginHz := applied.TuningStepHz/2 - leftHz; !applied.TuningKnown || marginHz < 0.24*pllStepHz || marginHz > 0.51*pllStepHz {
			t.Fatalf("%+v: applied %+v, but the centre is %.3f", s, applied, centreHz)
		}
		if notices := r.Notices(); notices != nil {
			t.Fatalf("%+v: notices %v", s, notices)
		}
	}
}

func TestDongleAbilities(t *testing.T) {
	if !onRig(t, "USBRIG_RTLSDRS=d1:0") {
		return
	}
	r := open(t, "driver=rtlsdr")
	exact := r.ExactRates(false)
	if !slices.Contains(exact, 1.92e6) || !slices.Contains(exact, 2.048e6) || slices.Contains(exact, 2e6) || slices.Max(exact) != 2.4e6 || r.ExactRates(true) != nil {
		t.Errorf("exact rates %v", exact)
	}
	for _, hz := range exact {
		_, err := r.ConfigureRx(dongleSettings(hz))
		if rt.Must(t, err); rt.Logged(t, "d1", "sample_rate") != hz {
			t.Errorf("%g is not exact", hz)
		}
	}
	limits, s := r.RxRange(), dongleSettings(2e6)
	if math.Abs(limits.MinFreqHz-24e6) > 1e3 || math.Abs(limits.MaxFreqHz-1764e6) > 1e3 || limits.MinGainDB != 0 || limits.MaxGainDB != 49.6 {
		t.Errorf("range %+v", limits)
	}
	if applied, err := r.ConfigureRx(s); err != nil || math.Abs(applied.SampleRateHz-2000000.052982) > 1e-6 {
		t.Errorf("%+v, %v", applied, err)
	}
	// The module offers 24 MHz, where the library would tune to 1.6 GHz.
	s.CenterFreqHz = 24e6
	_, err := r.ConfigureRx(s)
	rt.WantError(t, err, radio.ErrUnsupported, "down to 26.032 MHz")
	s.CenterFreqHz = 26.032e6
	_, err = r.ConfigureRx(s)
	if rt.Must(t, err); math.Abs(rt.Logged(t, "d1", "freq")-s.CenterFreqHz) > 100 {
		t.Errorf("tuned to %g Hz", rt.Logged(t, "d1", "freq"))
	}

	soapy.UnlockTuner()
	_, err = r.ConfigureRx(dongleSettings(2e6))
	rt.Must(t, err)
	wantNotices(t, r, "tuner_unlocked")
	_, err = r.ConfigureRx(dongleSettings(0.5e6))
	rt.WantError(t, err, radio.ErrUnsupported, "0.225001 to 0.3, 0.900001 to 3.2 MS/s")
}

func TestDongleHearsAHackRF(t *testing.T) {
	if !onRig(t, "USBRIG_RADIOS=a1:10", "USBRIG_RTLSDRS=d1:0", "USBRIG_TAPS=1") {
		return
	}
	tx, err := hackrf.Open("a1")
	rt.Must(t, err)
	defer tx.Close()
	rx, s, sent := open(t, "driver=rtlsdr,serial=d1"), dongleSettings(2.4e6), hackRFSettings(20)
	sent.SampleRateHz = s.SampleRateHz
	rt.Link(t, tx, sent, rx, s)
	cycles := toneCycles + (915e6*(1+10e-6)-rt.Logged(t, "d1", "freq"))/s.SampleRateHz
	recording, err := rt.Record(t, rx, 1, 1_000_000)
	rt.Must(t, err)
	recording.WantTone(t, 0, cycles, amplitude)
	rt.WantRetunesClean(t, rx, s, 935e6, cycles)
	rt.Must(t, errors.Join(rx.StopRx(), rx.Close()))
}

func TestUnpluggedDongle(t *testing.T) {
	// The rig's seconds run from activation, whether or not a busy host has begun to read.
	if !onRig(t, "USBRIG_RTLSDRS=d1:0", "USBRIG_UNPLUG=d1:0.7") {
		return
	}
	r := open(t, "driver=rtlsdr")
	_, err := r.ConfigureRx(dongleSettings(1.024e6))
	rt.Must(t, errors.Join(err, r.StartRx()))
	recording, err := rt.Record(t, r, 1, 1_000_000)
	rt.WantError(t, err, nil, "unplugged")
	if len(recording.Channels[0]) == 0 {
		t.Error("what came before the unplug is lost")
	}
	rt.Must(t, r.Close())
}

func TestDonglesWithOneSerialAreRefused(t *testing.T) {
	if !onRig(t, "USBRIG_RTLSDRS=00000001:20,00000001:-35,00000003:0") {
		return
	}
	for _, args := range []string{"driver=rtlsdr,serial=00000001", "driver=rtlsdr"} {
		_, err := soapy.Open(args)
		rt.WantError(t, err, radio.ErrUnsupported, "2 radios share the serial number 00000001", "rtl_eeprom -s")
	}
	open(t, "driver=rtlsdr,serial=00000003")
	found, err := soapy.List()
	if err != nil || len(found) != 4 {
		t.Fatalf("listed %v, %v", found, err)
	}
	for _, one := range found {
		if strings.Contains(one.Label, "rtl_eeprom") != strings.HasSuffix(one.Args, "00000001") {
			t.Errorf("listed %v", one)
		}
	}
}

func BenchmarkDongleRetune(b *testing.B) {
	if !rigtest.IsolatedBenchmark(b, append(rigtest.SoapyEnv(b), "USBRIG_RTLSDRS=d1:0")...) {
		return
	}
	r, err := soapy.Open("driver=rtlsdr")
	if err != nil {
		b.Fatal(err)
	}
	defer r.Close()
	rt.BenchmarkRetune(b, r, dongleSettings(2.048e6))
}
