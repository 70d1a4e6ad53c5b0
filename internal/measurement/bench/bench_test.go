package bench

import (
	"errors"
	"io/fs"
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/waveform"
)

func TestOpenPassesOnEverySettingAndEmitsNothing(t *testing.T) {
	r, c := newRig(), pairRequest()
	c.TxSettings.GainDB = new(20.5)
	stages := map[string]float64{"LNA": 8}
	c.RxSettings = radio.Settings{CenterFreqHz: 915e6, SampleRateHz: 1e6, StageGainsDB: stages, BandwidthHz: 2e6, Amplifier: true, AntennaPower: true, ClockOutput: true, Antenna: "RX2", ClockSource: "external"}
	b := r.mustOpen(t, c)
	wantTx := radio.Settings{CenterFreqHz: 915e6, SampleRateHz: 1e6, Channels: 1, GainDB: new(20.5)}
	wantRx := radio.Settings{CenterFreqHz: 915e6, SampleRateHz: 1e6, Channels: 1, StageGainsDB: stages, BandwidthHz: 2e6,
		Amplifier: true, AntennaPower: true, ClockOutput: true, Antenna: "RX2", ClockSource: "external"}
	if !reflect.DeepEqual(r.a.tx, wantTx) || !reflect.DeepEqual(r.b.rx, wantRx) || b.TX.GainDB != 20 || b.IsMock() || b.Truth(1) != nil {
		t.Errorf("transmitter %+v, applied %+v; receiver %+v", r.a.tx, b.TX, r.b.rx)
	}
	if err := errors.Join(b.Close(), b.Close()); err != nil || r.calls() != "a.Open b.Open a.ConfigureTx b.ConfigureRx a.Close b.Close" {
		t.Errorf("%v: %s", err, r.calls())
	}
}

func TestAntennasAndChannelsFollowTheRadios(t *testing.T) {
	for _, c := range []struct {
		tx                                       string
		txHas, rxHas, wantAntennas, wantChannels int
	}{
		{"fake:a", 4, 4, 2, 2}, {"fake:a", 2, 1, 2, 1}, {"fake:a", 1, 2, 1, 1}, {"none", 2, 2, 1, 1}, {"mock", 2, 2, 1, 1},
	} {
		r, cfg := newRig(), pairRequest()
		cfg.TX, r.a.info.TxChannels, r.b.info.RxChannels = c.tx, c.txHas, c.rxHas
		b := r.mustOpen(t, cfg)
		if b.Waveform.Antennas() != c.wantAntennas || b.Channels != c.wantChannels || (b.TX != nil) != (c.tx == "fake:a") {
			t.Errorf("%+v: %d antennas, %d channels, transmitter %v", c, b.Waveform.Antennas(), b.Channels, b.TX)
		}
	}
}

func TestOneFullDuplexRadioIsBothEnds(t *testing.T) {
	r, c := newRig(), pairRequest()
	c.RX, r.a.info.FullDuplex = "fake:a", true
	if b := r.mustOpen(t, c); !b.OneRadio() || r.calls() != "a.Open a.ConfigureTx a.ConfigureRx" {
		t.Error(r.calls())
	}
}

func TestAnyRadioLeavesTheNamedOneAlone(t *testing.T) {
	c := pairRequest()
	c.TX, c.RX = "fake", "fake:a"
	if b := newRig().mustOpen(t, c); b.TxInfo.Serial != "00b" || b.RxInfo.Serial != "00a" {
		t.Errorf("%+v transmits to %+v", b.TxInfo, b.RxInfo)
	}
}

func TestRefusalsComeBeforeTransmittingAndCloseEverything(t *testing.T) {
	for _, c := range []struct {
		want   string
		opens  int
		change func(*rig, *Request)
	}{
		{"Options.CenterFreqHz", 0, func(_ *rig, c *Request) { c.RxSettings.CenterFreqHz = 0 }},
		{"Options.CenterFreqHz", 0, func(_ *rig, c *Request) { c.RxSettings.CenterFreqHz, c.TX = 0, "none" }},
		{"soapy:ARGS, none", 0, func(_ *rig, c *Request) { c.TX = "file:x.cs8" }},
		{"soapy:ARGS, file:PATH", 0, func(_ *rig, c *Request) { c.RX = "none" }},
		{"write it as file:PATH", 0, func(_ *rig, c *Request) { c.RX = "file:" }},
		{"cannot hear", 0, func(_ *rig, c *Request) { c.RX = "mock" }},
		{"cannot hear", 0, func(_ *rig, c *Request) { c.RX = "file:x.cs8" }},
		{"absent.cs8", 0, func(_ *rig, c *Request) { c.TX, c.RX = "mock", "file:absent.cs8" }},
		{"duplex", 1, func(_ *rig, c *Request) { c.RX = "fake:a" }},
		{"duplex", 1, func(_ *rig, c *Request) { c.RX = "other:driver=x,serial=00A" }},
		{"Options.TxSettings.Channels 1", 2, func(_ *rig, c *Request) {
			c.NewWaveform = func(int) (*waveform.Waveform, error) { return waveform.New(128, 32, 2) }
		}},
		{"Options.Channels 1", 2, func(_ *rig, c *Request) { c.RxSettings.Channels = 2 }},
		{"cannot transmit", 2, func(r *rig, _ *Request) { r.a.info.TxChannels = 0 }},
		{"cannot receive", 2, func(r *rig, _ *Request) { r.b.info.RxChannels = 0 }},
		{"subcarriers", 2, func(_ *rig, c *Request) { c.NewWaveform = builtIn(7) }},
		{"transmitter: fake: gain", 2, func(_ *rig, c *Request) { c.TxSettings.GainDB = new(48.0) }},
		{"receiver: fake: gain", 2, func(_ *rig, c *Request) { c.RxSettings.GainDB = new(48.0) }},
	} {
		r, cfg := newRig(), pairRequest()
		c.change(r, &cfg)
		_, err := r.open(cfg)
		wantKind(t, err, fault.ErrInvalid, c.want)
		if calls := r.calls(); strings.Count(calls, "Open") != c.opens || strings.Count(calls, "Close") != c.opens || strings.Contains(calls, "Start") {
			t.Errorf("%s: %s", c.want, calls)
		}
	}
}

func TestFailuresToOpenKeepTheirCause(t *testing.T) {
	for _, entry := range []string{"b.Open", "a.ConfigureTx", "b.ConfigureRx"} {
		r := newRig()
		r.fail(entry, fs.ErrPermission)
		_, err := r.open(pairRequest())
		wantKind(t, err, fault.ErrRadio, "permission")
		if !errors.Is(err, fs.ErrPermission) || !strings.Contains(r.calls(), "a.Close") {
			t.Errorf("%s: %v after %s", entry, err, r.calls())
		}
	}
}

func TestSetTxGain(t *testing.T) {
	r := newRig()
	b := r.mustOpen(t, pairRequest())
	if db, err := b.SetTxGain(12.7); db != 12 || err != nil {
		t.Fatalf("%v, %v", db, err)
	}
	_, err := b.SetTxGain(60)
	wantKind(t, err, fault.ErrInvalid, "0 to 47")
	if *r.a.tx.GainDB != 12.7 || b.TX.GainDB != 12 || strings.Contains(r.calls(), "Start") {
		t.Errorf("the radio is at %v dB after %s", *r.a.tx.GainDB, r.calls())
	}
	start(t, b, math.Inf(1))
	_, err = b.SetTxGain(10)
	wantKind(t, err, fault.ErrInvalid, "running")
}

func TestTuningStepsCancelOnlyBetweenLikeRadios(t *testing.T) {
	for _, c := range []struct {
		tx, firmware    string
		wantHz, errorHz float64
	}{{"fake:a", "1", 0, 0}, {"fake:a", "2", 14.434, -5}, {"none", "1", 11.547, -20}} {
		r, cfg := newRig(), pairRequest()
		cfg.TX, r.a.info.Firmware, r.a.stepHz, r.b.stepHz = c.tx, c.firmware, 30, 40
		if got := r.mustOpen(t, cfg).Steps(false); math.Abs(got.TuningStdHz-c.wantHz) > 1e-3 || got.TuningErrorHz != c.errorHz || got.TuningKnown != (c.tx != "none") {
			t.Errorf("%+v: %v", c, got)
		}
	}
}

func TestCheckDisk(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "runs", "new")
	if err := CheckDisk(dir, 0.001, 8e6); err != nil {
		t.Error(err)
	}
	wantKind(t, CheckDisk(dir, 1e9, 8e6), fault.ErrDisk, "needs 8000000.0 GB")
}

func TestSurveyTellsAMissingLibraryFromAMissingPermission(t *testing.T) {
	failing := func(err error) func() ([]Radio, error) {
		return func() ([]Radio, error) { return nil, err }
	}
	got := survey([]driver{drivers[0], {name: "x", list: failing(radio.ErrNoLibrary)}, {name: "y", list: failing(errors.New("permission denied"))}, {name: "file"}})
	if len(got) != 3 || got[0].Radios[0].Name != "mock" || got[1].Loaded || got[1].Radios == nil || !got[2].Loaded || got[2].Problem != "permission denied" {
		t.Errorf("%+v", got)
	}
}

func TestWithNoRateBothEndsGetOneThatTheyMakeExactly(t *testing.T) {
	hackRF, dongle, airspy := []float64{2e6, 2.048e6, 2.4e6, 8e6, 20e6}, []float64{1.024e6, 2.048e6, 2.4e6, 2.56e6}, []float64{3e6, 6e6}
	for _, c := range []struct {
		tx, rx         []float64
		wantTx, wantRx float64
	}{{hackRF, hackRF, 8e6, 8e6}, {hackRF, dongle, 2.4e6, 2.4e6}, {hackRF, airspy, 2.4e6, 6e6}, {nil, dongle, 2.56e6, 2.56e6}, {nil, nil, 8e6, 8e6}} {
		r, cfg := newRig(), pairRequest()
		r.a.rates, r.b.rates, cfg.TxSettings.SampleRateHz, cfg.RxSettings.SampleRateHz, cfg.PreferredRateHz = c.tx, c.rx, 0, 0, 8e6
		if b := r.mustOpen(t, cfg); b.TX.SampleRateHz != c.wantTx || b.RX.SampleRateHz != c.wantRx {
			t.Errorf("%+v: %g and %g", c, b.TX.SampleRateHz, b.RX.SampleRateHz)
		}
	}
}

func TestTheOnlyRadioIsTakenWhicheverDriversListIt(t *testing.T) {
	listing := func(driver string, names ...string) DriverStatus {
		d := DriverStatus{Driver: driver}
		for _, name := range names {
			d.Radios = append(d.Radios, Radio{Name: name})
		}
		return d
	}
	simulated, native := listing("mock", "mock"), listing("hackrf", "hackrf:a1")
	if name, err := onlyRadio([]DriverStatus{simulated, native, listing("soapy", "soapy:driver=hackrf,serial=a1", "soapy:driver=audio")}); name != "hackrf:a1" {
		t.Error(name, err)
	}
	_, err := onlyRadio([]DriverStatus{simulated, native, listing("soapy", "soapy:driver=rtlsdr")})
	wantKind(t, err, fault.ErrInvalid, "hackrf:a1 or soapy:driver=rtlsdr")
	_, err = onlyRadio([]DriverStatus{simulated, {Driver: "soapy", Problem: "no library"}})
	wantKind(t, err, fault.ErrRadio, "no library")
}
