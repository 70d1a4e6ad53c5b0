package soapy_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/internal/sim/rigtest"
	"github.com/hiltest/hiltest/radio"
	rt "github.com/hiltest/hiltest/radio/internal/radiotest"
	"github.com/hiltest/hiltest/radio/soapy"
)

const (
	// The loopback device runs at 1.92 MS/s, its transmitter 10 ppm fast.
	carrierCycles = 915e6 * 10e-6 / 1.92e6
	toneCycles    = rt.ToneCycles * (1 + 10e-6)
	amplitude     = 0.15
)

func onRig(t *testing.T, env ...string) bool {
	t.Helper()
	return rigtest.Isolated(t, append(rigtest.SoapyEnv(t), env...)...)
}

func open(t *testing.T, args string) *soapy.Radio {
	t.Helper()
	r, err := soapy.Open(args)
	rt.Must(t, err)
	t.Cleanup(func() { r.Close() })
	return r
}

func loopback(t *testing.T, args string) *soapy.Radio {
	t.Helper()
	return open(t, "driver=loopback,ppm=10,log="+rigtest.LogPath()+","+args)
}

func settings(channels int) radio.Settings {
	return radio.Settings{CenterFreqHz: 915e6 + 123, SampleRateHz: 1.9e6, Channels: channels}
}

func looped(t *testing.T, args string) *soapy.Radio {
	t.Helper()
	r := loopback(t, args)
	rt.Link(t, r, settings(2), r, settings(2))
	return r
}

func wantBothTones(t *testing.T, recording rt.Recording) {
	t.Helper()
	for channel, gains := range [][2]float64{{1, 0.4}, {0.3, 0.9}} {
		recording.WantTone(t, channel, carrierCycles+toneCycles, gains[0]*amplitude)
		recording.WantTone(t, channel, carrierCycles-toneCycles, gains[1]*amplitude)
	}
}

func TestTwoByTwoOnOneRadio(t *testing.T) {
	for args, bits := range map[string]int{"native=CS16": 16, "native=CF32": 32, "late_starts=1": 16, "timestamps=frozen": 16} {
		t.Run(args, func(t *testing.T) {
			if !onRig(t) {
				return
			}
			r := loopback(t, args+",snr_db=35")
			if want := (radio.Info{Driver: "soapy", Model: "Loopback 2x2", Firmware: "1.0", Serial: "L1", TxChannels: 2, RxChannels: 2, FullDuplex: true}); r.Info() != want {
				t.Errorf("info %+v", r.Info())
			}
			for range 2 {
				sent, received := rt.Link(t, r, settings(2), r, settings(2))
				if want := (radio.Applied{CenterFreqHz: 915e6, SampleRateHz: 1.92e6, GainDB: 24, SampleBits: bits}); received != want || sent.GainDB != 12 {
					t.Errorf("applied %+v and %+v", sent, received)
				}
				recording, err := rt.Record(t, r, 2, 200_000)
				rt.Must(t, err)
				wantBothTones(t, recording)
				if underruns, err := r.CheckTx(); underruns != 0 || err != nil || recording.Gaps != nil {
					t.Errorf("%d underruns, %v, gaps %v", underruns, err, recording.Gaps)
				}
				rt.Must(t, errors.Join(r.StopTx(), r.StopRx()))
				rt.WantSettings(t, "tx", "", "keyed 0")
			}
			rt.Must(t, errors.Join(r.Close(), r.Close(), r.StopTx()))
		})
	}
}

func TestFinerSettingsReachEveryChannel(t *testing.T) {
	if !onRig(t) {
		return
	}
	r := loopback(t, "")
	fine := settings(2)
	fine.GainDB, fine.StageGainsDB = new(40.0), map[string]float64{"lna": 14.5}
	fine.Antenna, fine.ClockSource, fine.BandwidthHz, fine.AntennaPower = "b", "external", 5e6, true
	if _, applied := rt.Link(t, r, settings(1), r, fine); applied.GainDB != 24 {
		t.Errorf("applied %+v", applied)
	}
	for _, who := range []string{"rx0", "rx1"} {
		rt.WantSettings(t, who, "", "LNA 14", "VGA 10", "agc 0", "antenna B", "bandwidth 5000000")
	}
	rt.WantSettings(t, "tx0", "", "VGA 12", "bandwidth 2500000", "antenna ")
	rt.WantSettings(t, "device", "", "clock external", "biastee_rx true")
	rt.Must(t, r.Close())
	rt.WantSettings(t, "device", "", "biastee_rx false")
	rt.WantSettings(t, "tx", "", "keyed 0")
}

func TestRefusals(t *testing.T) {
	if !onRig(t) {
		return
	}
	r := loopback(t, "")
	for words, change := range map[string]func(*radio.Settings){
		"has 2 antennas":      func(s *radio.Settings) { s.Channels = 3 },
		"70 to 6000 MHz":      func(s *radio.Settings) { s.CenterFreqHz = 10e6 },
		"0.2 to 30.72 MS/s":   func(s *radio.Settings) { s.SampleRateHz = 40e6 },
		"positive":            func(s *radio.Settings) { s.SampleRateHz = 0 },
		"2.5 to 56 MHz":       func(s *radio.Settings) { s.BandwidthHz = 1e6 },
		"transmit gain 61":    func(s *radio.Settings) { s.GainDB = new(61.0) },
		"offers VGA":          func(s *radio.Settings) { s.StageGainsDB = map[string]float64{"PAD": 1} },
		"VGA gain -1":         func(s *radio.Settings) { s.StageGainsDB = map[string]float64{"VGA": -1} },
		"offers A, B":         func(s *radio.Settings) { s.Antenna = "C" },
		"internal, external":  func(s *radio.Settings) { s.ClockSource = "gps" },
		"amplifier":           func(s *radio.Settings) { s.Amplifier = true },
		"antenna_power":       func(s *radio.Settings) { s.AntennaPower = true },
		"leave clock_output ": func(s *radio.Settings) { s.ClockOutput = true },
	} {
		s := settings(2)
		change(&s)
		_, err := r.ConfigureTx(s)
		rt.WantError(t, err, radio.ErrUnsupported, words)
		rt.WantError(t, r.StartTx(rt.Tones(2)), nil, "not configured")
	}

	faster := settings(2)
	faster.SampleRateHz *= 2
	_, txErr := r.ConfigureTx(settings(2))
	_, rxErr := r.ConfigureRx(faster)
	rt.Must(t, errors.Join(txErr, rxErr))
	rt.WantError(t, r.StartTx(rt.Tones(1)), radio.ErrUnsupported, "1 channels")
	rt.WantError(t, r.StartTx(rt.Tones(2)), radio.ErrUnsupported, "the same rate")
	rt.WantSettings(t, "tx", "", "keyed ")
}

func TestOverflow(t *testing.T) {
	for args, lost := range map[string]int64{"reported": 1234, "overflows=silent": 1234, "timestamps=none": 0, "timestamps=frozen": 0} {
		t.Run(args, func(t *testing.T) {
			if !onRig(t) {
				return
			}
			recording, err := rt.Record(t, looped(t, "snr_db=35,drop_at=200000,drop_count=1234,"+args), 2, 300_000)
			rt.Must(t, err)
			if len(recording.Gaps) != 1 || recording.Gaps[0].Lost != lost {
				t.Fatalf("gaps %v, want one of %d", recording.Gaps, lost)
			}
			if lost > 0 {
				wantBothTones(t, recording)
			} else if _, breaks := recording.Follow(0, carrierCycles+toneCycles); len(breaks) == 0 || max(breaks[0]-recording.Gaps[0].At, recording.Gaps[0].At-breaks[0]) > 1100 {
				t.Errorf("breaks at %v, gaps %v", breaks, recording.Gaps)
			}
		})
	}
}

func TestSlowReaderLosesAnExactNumber(t *testing.T) {
	if !onRig(t) {
		return
	}
	r := looped(t, "snr_db=35,timestamps=none")
	recording := rt.RecordAfterOverflow(t, r, 2, 2<<20)
	wantBothTones(t, recording)
}

func TestUnderflowAndStalledTransmitter(t *testing.T) {
	if !onRig(t) {
		return
	}
	r := loopback(t, "underflow_at=400000,tx_stall_at=500000")
	_, err := r.ConfigureTx(settings(2))
	rt.Must(t, errors.Join(err, r.StartTx(rt.Tones(2))))
	if underruns := rt.AwaitStall(t, r); underruns != 1 {
		t.Errorf("%d underruns", underruns)
	}
	rt.Must(t, r.Close())
	rt.WantSettings(t, "tx", "", "keyed 0")
}

func TestFailingReceiver(t *testing.T) {
	for fault, words := range map[string]string{"rx_stall_at": "stalled", "rx_hang_at": "stalled", "rx_fail_at": "the cable is cut"} {
		t.Run(fault, func(t *testing.T) {
			if !onRig(t) {
				return
			}
			r := looped(t, "snr_db=35,"+fault+"=300000")
			recording, err := rt.Record(t, r, 2, 400_000)
			rt.WantError(t, err, nil, "loopback", words)
			wantBothTones(t, recording)
			if err := r.Close(); fault == "rx_hang_at" {
				rt.WantError(t, err, nil, "no longer answers")
			} else {
				rt.Must(t, err)
			}
			rt.WantSettings(t, "tx", "", "keyed 0")
		})
	}
}

func TestUnknownRadiosRatesAreTried(t *testing.T) {
	if !onRig(t) {
		return
	}
	r := loopback(t, "")
	want := []float64{1.024e6, 1.92e6, 2.048e6, 2.56e6, 3.84e6, 7.68e6, 15.36e6} // these divide 61.44 MHz
	if got := r.ExactRates(false); !slices.Equal(got, want) {
		t.Errorf("exact rates %v", got)
	}
	if want := (radio.Range{MinFreqHz: 70e6, MaxFreqHz: 6e9, MaxGainDB: 60}); r.RxRange() != want {
		t.Errorf("range %+v", r.RxRange())
	}
	// Asking must not disturb a radio that is configured.
	_, err := r.ConfigureRx(settings(1))
	if rxRates, txRates := r.ExactRates(false), r.ExactRates(true); !slices.Equal(rxRates, want) || txRates != nil {
		t.Errorf("exact rates %v and %v", rxRates, txRates)
	}
	rt.Must(t, errors.Join(err, r.StartRx(), r.Close()))
	if r.RxRange() != (radio.Range{}) || r.ExactRates(false) != nil || r.Notices() != nil {
		t.Error("a closed radio has abilities")
	}
}

func TestRetuneLeavesTheClockingAlone(t *testing.T) {
	if !onRig(t) {
		return
	}
	r, s := loopback(t, ""), settings(1)
	for _, step := range []struct{ freqHz, rateHz float64 }{{900e6, 1.92e6}, {910e6, 1.92e6}, {910e6, 3.84e6}} {
		s.CenterFreqHz, s.SampleRateHz = step.freqHz, step.rateHz
		if applied, err := r.ConfigureRx(s); err != nil || applied.CenterFreqHz != step.freqHz || applied.SampleRateHz != step.rateHz {
			t.Errorf("%+v, %v", applied, err)
		}
	}
	if got := rigtest.History(t, "rx0", "bandwidth"); !slices.Equal(got, []string{"bandwidth 2500000", "bandwidth 3840000"}) {
		t.Errorf("set %v", got)
	}
}
