package soapy_test

import (
	"errors"
	"math"
	"testing"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/hackrf"
	rt "github.com/hiltest/hiltest/radio/internal/radiotest"
	"github.com/hiltest/hiltest/radio/soapy"
)

const (
	hackRFArgs   = "driver=hackrf,serial=000000000000000000000000000000"
	hackRFCycles = toneCycles + 915e6*10e-6/4e6
)

func onHackRFs(t *testing.T, env ...string) bool {
	t.Helper()
	return onRig(t, append(env, "USBRIG_RADIOS=a1:10,b2:0", "USBRIG_TAPS=1")...)
}

func hackRFSettings(gainDB float64) radio.Settings {
	return radio.Settings{CenterFreqHz: 915e6, SampleRateHz: 4e6, Channels: 1, GainDB: &gainDB}
}

// brokenStretches listens for longer than the module's ring lasts.
func brokenStretches(t *testing.T, rx radio.Receiver) (broken int) {
	t.Helper()
	for range 14 {
		recording, err := rt.Record(t, rx, 1, 500_000)
		rt.Must(t, err)
		if level, breaks := recording.Follow(0, hackRFCycles); len(breaks) > 0 || math.Abs(level/amplitude-1) > 0.04 {
			broken++
		}
	}
	return broken
}

func TestHackRFPair(t *testing.T) {
	if !onHackRFs(t) {
		return
	}
	tx, rx := open(t, hackRFArgs+"a1"), open(t, hackRFArgs+"b2")
	// Above 23 dB the module's own split would use the amplifier.
	sent, received := rt.Link(t, tx, hackRFSettings(30), rx, hackRFSettings(26))
	if sent.GainDB != 30 || received.GainDB != 26 || received.SampleBits != 8 || math.Abs(sent.TuningStepHz-28.6) > 0.1 || tx.Info().FullDuplex {
		t.Errorf("applied %+v and %+v", sent, received)
	}
	// On a very busy machine the radios truly lose samples, and the module does not
	// report those lost inside them. A fault of the driver's would spoil every try.
	for attempt := 1; ; attempt++ {
		broken := brokenStretches(t, rx)
		underruns, err := tx.CheckTx()
		rt.Must(t, err)
		if underruns == 0 && broken == 0 {
			break
		}
		if attempt == 5 {
			t.Fatalf("%d broken stretches and %d underruns", broken, underruns)
		}
		rt.Must(t, errors.Join(tx.StopTx(), rx.StopRx(), tx.StartTx(rt.Tones(1)), rx.StartRx()))
	}
	_, err := tx.ConfigureRx(hackRFSettings(26))
	rt.WantError(t, err, radio.ErrUnsupported, "half duplex")
	_, err = hackrf.Open("a1")
	rt.WantError(t, err, nil, "busy")
	rt.Must(t, errors.Join(tx.StopTx(), rx.StopRx()))
	rt.WantSettings(t, "a1", "mode tx", "txvga_gain 30", "amp 0", "antenna_power 0", "baseband_filter 3500000")
	rt.WantSettings(t, "a1", "", "amp 0", "mode off")

	amplified := hackRFSettings(9) // the rig's amplifier adds 11 dB
	amplified.Amplifier = true
	rt.Link(t, tx, amplified, rx, hackRFSettings(36))
	recording, err := rt.Record(t, rx, 1, 200_000)
	rt.Must(t, err)
	recording.WantTone(t, 0, hackRFCycles, amplitude)
}

func TestMixedWithTheHackRFDriver(t *testing.T) {
	if !onHackRFs(t, "USBRIG_UNPLUG=b2:0.7") {
		return
	}
	// The module's search shuts libhackrf down between these two.
	_, first := hackrf.List()
	_, second := soapy.List()
	tx, err := hackrf.Open("a1")
	rt.Must(t, errors.Join(first, second, err))
	defer tx.Close()
	rx := open(t, hackRFArgs+"b2")
	rt.Link(t, tx, hackRFSettings(20), rx, hackRFSettings(36))
	recording, err := rt.Record(t, rx, 1, 4_000_000)
	rt.WantError(t, err, nil, "unplugged")
	recording.WantTone(t, 0, hackRFCycles, amplitude)
	rt.Must(t, rx.Close())
}
