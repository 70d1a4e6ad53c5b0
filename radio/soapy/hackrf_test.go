package soapy_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/internal/sim/rigtest"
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

// wantNoSilentBreak records so many samples, and fails if the tone breaks anywhere
// but at a reported gap. A starved host may lose samples, but never unawares.
func wantNoSilentBreak(t *testing.T, tx radio.Transmitter, rx radio.Receiver, samples int) rt.Recording {
	t.Helper()
	recording, err := rt.Record(t, rx, 1, samples)
	rt.Must(t, err)
	underruns, err := tx.CheckTx()
	rt.Must(t, err)
	level, breaks := recording.Follow(0, hackRFCycles)
	if underruns > 0 {
		t.Logf("the transmitter was starved, and says so: %d underruns", underruns)
		return recording
	}
	const twoPeriods = 2 * 1009
	for _, at := range breaks {
		if !slices.ContainsFunc(recording.Gaps, func(gap rt.Gap) bool { return max(at-gap.At, gap.At-at) <= twoPeriods }) {
			t.Errorf("a break at %d; gaps %v", at, recording.Gaps)
		}
	}
	if math.Abs(level/amplitude-1) > 0.04 {
		t.Errorf("amplitude %.4f", level)
	}
	return recording
}

func TestHackRFPair(t *testing.T) {
	if !onHackRFs(t) {
		return
	}
	tx, rx := open(t, hackRFArgs+"a1"), open(t, hackRFArgs+"b2")
	// Above 23 dB the module's own split would use the amplifier.
	sent, received := rt.Link(t, tx, hackRFSettings(30), rx, hackRFSettings(26))
	if sent.GainDB != 30 || received.GainDB != 26 || received.SampleBits != 8 || sent.TuningErrorHz != 12 || tx.Info().FullDuplex {
		t.Errorf("applied %+v and %+v", sent, received)
	}
	wantNoSilentBreak(t, tx, rx, 7_000_000) // more than the module's ring holds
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
	wantNoSilentBreak(t, tx, rx, 200_000)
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
	if level, _ := recording.Follow(0, hackRFCycles); math.Abs(level/amplitude-1) > 0.04 {
		t.Errorf("amplitude %.4f", level)
	}
	rt.Must(t, rx.Close())
}

func TestBufferSkippedByTheHackRFModuleIsAGap(t *testing.T) {
	for _, transfers := range []int{1, 3} {
		t.Run(fmt.Sprint(transfers), func(t *testing.T) {
			if !onHackRFs(t) {
				return
			}
			tx, rx := open(t, hackRFArgs+"a1"), open(t, hackRFArgs+"b2")
			soapy.InterruptRead(t, 5, transfers)
			rt.Link(t, tx, hackRFSettings(20), rx, hackRFSettings(36))
			if recording := wantNoSilentBreak(t, tx, rx, 2_000_000); len(recording.Gaps) == 0 {
				t.Error("no gap")
			}
		})
	}
}

func TestHackRFRetuneDeliversNothingFromBefore(t *testing.T) {
	if !onHackRFs(t) {
		return
	}
	tx, err := hackrf.Open("a1")
	rt.Must(t, err)
	defer tx.Close()
	rx := open(t, hackRFArgs+"b2")
	rt.Link(t, tx, hackRFSettings(20), rx, hackRFSettings(36))
	rt.WantRetunesClean(t, rx, hackRFSettings(36), 935e6, hackRFCycles)
	if rx.RxRange() != tx.RxRange() || !slices.Equal(rx.ExactRates(false), tx.ExactRates(false)) || rx.Notices() != nil {
		t.Errorf("range %+v, rates %v, notices %v", rx.RxRange(), rx.ExactRates(false), rx.Notices())
	}
}

func TestHackRFProIsTunedAfreshAtEachStart(t *testing.T) {
	if !onHackRFs(t) {
		return
	}
	r, s := open(t, hackRFArgs+"a1"), hackRFSettings(20)
	r.PoseAs("HackRF Pro", "2026.01.2")
	_, err := r.ConfigureRx(s)
	rt.Must(t, errors.Join(err, r.StartRx(), r.StopRx()))
	_, err = r.ConfigureTx(s)
	rt.Must(t, errors.Join(err, r.StartTx(rt.Tones(1))))
	history := strings.Join(rigtest.History(t, "a1", "freq", "mode"), ", ")
	for _, mode := range []string{"rx", "tx"} {
		if !strings.Contains(history, "freq 915000001, mode "+mode+", freq 915000000") {
			t.Errorf("%s: %s", mode, history)
		}
	}
}
