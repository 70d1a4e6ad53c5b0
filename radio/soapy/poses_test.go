package soapy_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/internal/sim/rigtest"
	"github.com/hiltest/hiltest/radio"
	rt "github.com/hiltest/hiltest/radio/internal/radiotest"
	"github.com/hiltest/hiltest/radio/soapy"
)

// These tests run on the loopback module, posing as radios that the rig lacks.

func onPoses(t *testing.T) bool {
	t.Helper()
	return onRig(t, "LOOPBACK_POSES=1")
}

func poseArgs(driver string) string {
	return "snr_db=35,log=" + rigtest.LogPath() + ",driver=" + driver
}

func at(freqHz, rateHz float64) radio.Settings {
	return radio.Settings{CenterFreqHz: freqHz, SampleRateHz: rateHz, Channels: 1}
}

// hear loops r back, and returns the tone's amplitude and what the receiver applied.
func hear(t *testing.T, r *soapy.Radio, txSettings, rxSettings radio.Settings) (float64, radio.Applied) {
	t.Helper()
	_, applied := rt.Link(t, r, txSettings, r, rxSettings)
	recording, err := rt.Record(t, r, rxSettings.Channels, 20_000)
	rt.Must(t, errors.Join(err, r.StopTx(), r.StopRx()))
	if trueHz := rt.Logged(t, "device", "true_rate"); math.Abs(applied.SampleRateHz-trueHz) > applied.RateStepHz/2+1e-7 {
		t.Errorf("applied %+v, but the rate is %.8f", applied, trueHz)
	}
	level, _ := recording.Follow(0, rt.ToneCycles)
	return level, applied
}

func wantHeard(t *testing.T, r *soapy.Radio, s radio.Settings) radio.Applied {
	t.Helper()
	level, applied := hear(t, r, s, s)
	if math.Abs(level/amplitude-1) > 0.04 {
		t.Errorf("%+v: amplitude %.4f", s, level)
	}
	return applied
}

func wantNotices(t *testing.T, r *soapy.Radio, codes ...string) {
	t.Helper()
	if !slices.EqualFunc(r.Notices(), codes, func(notice radio.Notice, code string) bool { return notice.Code == code }) {
		t.Errorf("notices %v, want %v", r.Notices(), codes)
	}
}

func TestAirspysRunOnlyAtListedRates(t *testing.T) {
	if !onPoses(t) {
		return
	}
	for _, c := range []struct {
		driver, listed string
		rates          []float64
		betweenHz      float64
	}{
		{"airspy", "10, 2.5 MS/s", []float64{2.5e6, 10e6}, 8e6},
		{"airspyhf", "0.912, 0.768, 0.456", []float64{192e3, 256e3, 384e3, 456e3, 768e3, 912e3}, 0.5e6},
	} {
		r := open(t, poseArgs(c.driver))
		if got := r.ExactRates(false); !slices.Equal(got, c.rates) {
			t.Errorf("%s: exact rates %v", c.driver, got)
		}
		_, err := r.ConfigureRx(at(100e6, c.betweenHz))
		rt.WantError(t, err, radio.ErrUnsupported, c.listed)
		wantHeard(t, r, at(100e6, c.rates[0]))
	}
}

func TestSDRplay(t *testing.T) {
	if !onPoses(t) {
		return
	}
	r, s := open(t, poseArgs("sdrplay")), at(806e6, 2e6)
	s.AntennaPower = true
	wantHeard(t, r, s)
	if got := rigtest.History(t, "device", "biasT_ctrl"); !slices.Contains(got, "biasT_ctrl true") || got[len(got)-1] != "biasT_ctrl false" {
		t.Errorf("set %v", got)
	}

	s = at(806e6, 2e6)
	louder := s
	louder.GainDB = new(25.0) // the default is 19
	if level, applied := hear(t, r, s, louder); math.Abs(level/(2*amplitude)-1) > 0.04 || applied.GainDB != 25 {
		t.Errorf("amplitude %.4f with %+v", level, applied)
	}

	s.BandwidthHz = 5e6
	_, err := r.ConfigureRx(s)
	rt.WantError(t, err, radio.ErrUnsupported, "low IF", "1.536 MHz")
	_, err = r.ConfigureRx(at(806e6, 1.92e6))
	rt.WantError(t, err, radio.ErrUnsupported, "1, 2 to 10.66 MS/s")
	if exact := r.ExactRates(false); !slices.Equal(exact[:3], []float64{1e6, 2e6, 2.048e6}) || slices.Max(exact) != 10e6 {
		t.Errorf("exact rates %v", exact)
	}
}

func TestPlutosRateAndNotices(t *testing.T) {
	if !onPoses(t) {
		return
	}
	r := open(t, poseArgs("plutosdr"))
	exact := r.ExactRates(true)
	if slices.Max(exact) != 4e6 {
		t.Errorf("exact rates %v", exact)
	}
	for _, hz := range []float64{1e6, 1.92e6, 2e6, 2.5e6, 3000000.7} {
		if applied := wantHeard(t, r, at(915e6, hz)); applied.RateStepHz > 0.06e-6*hz {
			t.Errorf("applied %+v", applied)
		}
	}
	wantNotices(t, r, "stored_correction", "unreported_losses")
	rt.WantError(t, errors.New(r.Notices()[0].Message), nil, "xo_correction of 39999971 Hz")
}

func TestTwoPlutosAreNeverOne(t *testing.T) {
	if !onPoses(t) {
		return
	}
	second := open(t, poseArgs("plutosdr,uri=usb:2"))
	rt.WantSettings(t, "device", "", "uri usb:2")
	for _, args := range []string{"uri=usb:1", "hostname=other", "serial=104", ""} {
		_, err := soapy.Open("driver=plutosdr," + args)
		rt.WantError(t, err, radio.ErrUnsupported, "only one Pluto", "usb:2")
	}
	_, err := soapy.Open("driver=plutosdr,uri=usb:2")
	rt.WantError(t, err, radio.ErrAlreadyOpen)
	rt.Must(t, second.Close())
	_, err = soapy.Open("driver=plutosdr,uri=usb:1")
	rt.WantError(t, err, radio.ErrUnsupported, "found first, at usb:2")
}

func TestPlutoIsNotSelectedBySerial(t *testing.T) {
	if !onPoses(t) {
		return
	}
	_, err := soapy.Open("driver=plutosdr,serial=104")
	rt.WantError(t, err, radio.ErrUnsupported, "name it by uri")
}

func TestLimeUsesTheBandsPorts(t *testing.T) {
	if !onPoses(t) {
		return
	}
	r := open(t, poseArgs("lime"))
	wantHeard(t, r, at(2430e6, 2e6))
	wantNotices(t, r, "antenna_chosen", "antenna_chosen")
	wantHeard(t, r, at(806e6, 2e6))
	wantNotices(t, r)
	rt.WantSettings(t, "rx0", "", "antenna LNAL")

	named := at(2430e6, 2e6)
	named.Antenna = "LNAW"
	_, err := r.ConfigureRx(named)
	rt.Must(t, err)
	wantNotices(t, r)
	rt.WantSettings(t, "rx0", "", "antenna LNAW")
}

func TestB210KeepsItsRateWithTwoChannels(t *testing.T) {
	if !onPoses(t) {
		return
	}
	r, one, two := open(t, poseArgs("uhd")), at(2430e6, 3.2e6), at(2430e6, 3.2e6)
	two.Channels = 2
	wantHeard(t, r, two)
	if level, _ := hear(t, r, one, two); math.Abs(level/amplitude-1) > 0.04 {
		t.Errorf("amplitude %.4f", level)
	}
	rt.WantSettings(t, "device", "", "master_clock 25600000")

	one.SampleRateHz, two.SampleRateHz = 40e6, 40e6
	_, err := r.ConfigureRx(two)
	rt.WantError(t, err, radio.ErrUnsupported, "at most 30.72 MS/s on 2 channels")
	if applied, err := r.ConfigureRx(one); err != nil || math.Abs(applied.SampleRateHz-40e6) > 1 {
		t.Errorf("%+v, %v", applied, err)
	}
}
