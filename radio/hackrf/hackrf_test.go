package hackrf_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/internal/sim/rigtest"
	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/hackrf"
	rt "github.com/hiltest/hiltest/radio/internal/radiotest"
)

const (
	// Radio a1's reference is 10 ppm fast, and b2's is right.
	toneCycles = rt.ToneCycles*(1+10e-6) + 2430e6*10e-6/4e6
	// amplitude is the tone's with 20 dB to transmit and 36 dB to receive.
	amplitude = 0.15
)

var zeros = strings.Repeat("0", 30)

func onRig(t *testing.T, env ...string) bool {
	t.Helper()
	return rigtest.Isolated(t, append(append(rigtest.HackRFEnv(t), "USBRIG_RADIOS=a1:10,b2:0", "USBRIG_TAPS=1"), env...)...)
}

func open(t *testing.T, serial string) *hackrf.Radio {
	t.Helper()
	r, err := hackrf.Open(serial)
	rt.Must(t, err)
	t.Cleanup(func() { r.Close() })
	return r
}

func settings(gainDB float64) radio.Settings {
	return radio.Settings{CenterFreqHz: 2430e6, SampleRateHz: 4e6, Channels: 1, GainDB: &gainDB}
}

func link(t *testing.T) (tx, rx *hackrf.Radio) {
	t.Helper()
	tx, rx = open(t, "a1"), open(t, "b2")
	rt.Link(t, tx, settings(20), rx, settings(36))
	return tx, rx
}

func TestLinkIsUnbrokenAndSetUpBeforeItStarts(t *testing.T) {
	if !onRig(t) {
		return
	}
	tx, rx := link(t)
	recording, err := rt.Record(t, rx, 1, 1_000_000)
	rt.Must(t, err)
	recording.WantTone(t, 0, toneCycles, amplitude)
	if underruns, err := tx.CheckTx(); underruns != 0 || err != nil || recording.Gaps != nil {
		t.Errorf("%d underruns, %v, gaps %v", underruns, err, recording.Gaps)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := rx.Read(cancelled, recording.Channels); err != context.Canceled {
		t.Errorf("cancelled read: %v", err)
	}
	_, err = tx.ConfigureRx(settings(36))
	rt.WantError(t, err, radio.ErrUnsupported, "half duplex")

	rt.Must(t, errors.Join(tx.StopRx(), tx.Close(), tx.Close(), tx.StopTx(), rx.Close()))
	rt.WantSettings(t, "a1", "mode tx", "txvga_gain 20", "amp 0", "antenna_power 0", "clkout 0", "hw_sync 0",
		"freq 2430000000", "sample_rate 4000000", "baseband_filter 3500000")
	rt.WantSettings(t, "b2", "mode rx", "lna_gain 16", "vga_gain 20", "txvga_gain 0", "amp 0", "antenna_power 0")
	rt.WantSettings(t, "a1", "", "mode off", "refused ")
	rt.WantError(t, tx.StartTx(rt.Tones(1)), nil, "closed")
}

func TestRestartRestoresWhatTheFirmwareResets(t *testing.T) {
	if !onRig(t) {
		return
	}
	tx, rx := link(t)
	rt.Must(t, errors.Join(tx.StopTx(), rx.StopRx()))
	loud, narrow := settings(9), settings(0)
	loud.Amplifier, loud.AntennaPower, loud.ClockOutput = true, true, true // the rig's amplifier adds 11 dB
	narrow.BandwidthHz, narrow.StageGainsDB, narrow.ClockSource = 2.5e6, map[string]float64{"lna": 31, "VGA": 12}, "internal"
	if _, applied := rt.Link(t, tx, loud, rx, narrow); applied.GainDB != 36 {
		t.Errorf("applied %+v", applied)
	}
	rt.Must(t, errors.Join(tx.StopTx(), rx.StopRx(), tx.StartTx(rt.Tones(1)), rx.StartRx()))
	recording, err := rt.Record(t, rx, 1, 200_000)
	rt.Must(t, err)
	recording.WantTone(t, 0, toneCycles, amplitude)
	rt.WantSettings(t, "a1", "mode tx", "antenna_power 1", "clkout 1")
	rt.WantSettings(t, "b2", "mode rx", "lna_gain 24", "vga_gain 12", "baseband_filter 2500000")
}

func TestLossInTheRadioIsReportedAfterItsPlace(t *testing.T) {
	if !onRig(t, "USBRIG_DROP=2000000:5000") {
		return
	}
	_, rx := link(t)
	recording, err := rt.Record(t, rx, 1, 3_500_000)
	rt.Must(t, err)
	_, breaks := recording.Follow(0, toneCycles)
	if len(breaks) == 0 || len(breaks) > 2 || len(recording.Gaps) != 1 || recording.Gaps[0].Lost != 0 || recording.Gaps[0].At < breaks[0] {
		t.Errorf("breaks at %v, gaps %v", breaks, recording.Gaps)
	}
}

func TestLossInTheLeadInIsNotReported(t *testing.T) {
	if !onRig(t, "USBRIG_DROP=1000:5000") {
		return
	}
	_, rx := link(t)
	recording, err := rt.Record(t, rx, 1, 1_000_000)
	if err != nil || recording.Gaps != nil {
		t.Errorf("%v, gaps %v", err, recording.Gaps)
	}
}

func TestSlowReaderLosesAnExactNumber(t *testing.T) {
	if !onRig(t) {
		return
	}
	_, rx := link(t)
	rt.RecordAfterOverflow(t, rx, 1, 8<<20).WantTone(t, 0, toneCycles, amplitude)
}

func TestFailingReceiver(t *testing.T) {
	for _, fault := range []string{"UNPLUG", "STALL"} {
		t.Run(fault, func(t *testing.T) {
			if !onRig(t, "USBRIG_"+fault+"=b2:0.7") {
				return
			}
			tx, rx := link(t)
			recording, err := rt.Record(t, rx, 1, 4_000_000)
			rt.WantError(t, err, nil, "b2", "unplugged or has stalled")
			recording.WantTone(t, 0, toneCycles, amplitude)
			if err := rx.Close(); err != nil && strings.Contains(err.Error(), "no longer answers") {
				t.Error(err)
			}
			rt.Must(t, tx.Close())
			rt.WantSettings(t, "a1", "", "mode off")
		})
	}
}

func TestFailingTransmitter(t *testing.T) {
	for fault, stalls := range map[string]bool{"UNPLUG": false, "STALL": true} {
		t.Run(fault, func(t *testing.T) {
			if !onRig(t, "USBRIG_"+fault+"=a1:0.7") {
				return
			}
			tx := open(t, "a1")
			_, err := tx.ConfigureTx(settings(20))
			rt.Must(t, errors.Join(err, tx.StartTx(rt.Tones(1))))
			if underruns := rt.AwaitStall(t, tx); (underruns == 1) != stalls {
				t.Errorf("%d underruns", underruns)
			}
			if err := tx.Close(); stalls {
				rt.Must(t, err)
				rt.WantSettings(t, "a1", "", "mode off")
			} else {
				rt.WantError(t, err, nil, "No such device")
			}
		})
	}
}

func TestTransmitterThatNeverStartsIsSwitchedOff(t *testing.T) {
	if !onRig(t, "USBRIG_STALL=a1:0") {
		return
	}
	tx := open(t, "a1")
	_, err := tx.ConfigureTx(settings(20))
	rt.Must(t, err)
	rt.WantError(t, tx.StartTx(rt.Tones(1)), nil, "stalled")
	rt.WantSettings(t, "a1", "", "mode off")
}

func TestRefusalsNeverTransmit(t *testing.T) {
	if !onRig(t) {
		return
	}
	tx := open(t, "a1")
	rt.WantError(t, tx.StartTx(rt.Tones(1)), nil, "not configured")
	external := settings(20)
	external.ClockSource = "external"
	_, err := tx.ConfigureTx(external)
	rt.Must(t, err)
	rt.WantError(t, tx.StartTx(rt.Tones(2)), radio.ErrUnsupported, "2 channels")
	rt.WantError(t, tx.StartTx(rt.Tones(1)), radio.ErrUnsupported, "CLKIN has no signal")
	_, err = tx.ConfigureTx(settings(48))
	rt.WantError(t, err, radio.ErrUnsupported, "0 to 47 dB")
	rt.WantError(t, tx.StartTx(rt.Tones(1)), nil, "not configured")
	rt.WantSettings(t, "a1", "", "mode ")
}

func TestFindingRadios(t *testing.T) {
	if !onRig(t, "USBRIG_RADIOS=a1:0,b2:0,c2:0") {
		return
	}
	first, second := open(t, ""), open(t, "")
	want := radio.Info{Driver: "hackrf", Model: "HackRF One", Firmware: "2022.09.1", Serial: zeros + "a1", TxChannels: 1, RxChannels: 1}
	if first.Info() != want || second.Info().Serial != zeros+"b2" {
		t.Errorf("opened %+v and %+v", first.Info(), second.Info())
	}
	if found, err := hackrf.List(); err != nil || len(found) != 3 || found[0] != want || found[2].Firmware == "" {
		t.Errorf("listed %+v, %v", found, err)
	}
	_, err := hackrf.Open("0A1")
	rt.WantError(t, err, radio.ErrAlreadyOpen, zeros+"a1")
	_, err = hackrf.Open("2")
	rt.WantError(t, err, radio.ErrUnsupported, "b2", "c2", "more digits")
	_, err = hackrf.Open("d4")
	rt.WantError(t, err, nil, `"d4"`, "a1", "b2", "c2")
	open(t, "c2")
	_, err = hackrf.Open("")
	rt.WantError(t, err, radio.ErrAlreadyOpen)
	rt.Must(t, first.Close())
	open(t, "a1")
}

func TestOnlyABusyRadioIsListedAsBusy(t *testing.T) {
	if !onRig(t, "USBRIG_RADIOS=a1:0,b2:0,c3:0") {
		return
	}
	open(t, "a1")
	hackrf.Disown()
	hackrf.Silence(1)
	found, err := hackrf.List()
	rt.WantError(t, err, nil, "b2 does not answer")
	if len(found) != 2 || found[0].Serial != zeros+"a1" || found[0].Firmware != "" || found[1].Firmware == "" {
		t.Errorf("listed %+v", found)
	}
}

func TestNoRadios(t *testing.T) {
	if !onRig(t, "USBRIG_RADIOS=") {
		return
	}
	if found, err := hackrf.List(); found != nil || err != nil {
		t.Errorf("listed %v, %v", found, err)
	}
	_, err := hackrf.Open("")
	rt.WantError(t, err, nil, "no HackRF found")
}

func TestNoPermission(t *testing.T) {
	if !onRig(t, "USBRIG_DENY=1") {
		return
	}
	_, listing := hackrf.List()
	_, first := hackrf.Open("")
	_, named := hackrf.Open("a1")
	for _, err := range []error{listing, first, named} {
		rt.WantError(t, err, nil, "permission", "udev")
		if !errors.Is(err, fs.ErrPermission) {
			t.Errorf("%v is not fs.ErrPermission", err)
		}
	}
}

func TestMissingLibrary(t *testing.T) {
	if !rigtest.Isolated(t, rigtest.MissingEnv(t)...) {
		return
	}
	_, listing := hackrf.List()
	_, opening := hackrf.Open("")
	for _, err := range []error{listing, opening} {
		rt.WantError(t, err, radio.ErrNoLibrary, "apt install libhackrf0", "brew install hackrf", "hackrf.dll")
	}
}

func TestRetuneDeliversNothingFromBefore(t *testing.T) {
	if !onRig(t) {
		return
	}
	_, rx := link(t)
	rt.WantRetunesClean(t, rx, settings(36), 2450e6, toneCycles)
}

func TestTuningErrorCoversTheRigsSynthesizers(t *testing.T) {
	if !onRig(t, "USBRIG_RADIOS=a1:0", "USBRIG_TUNING_ERROR=1") {
		return
	}
	// The errors are from the rig's README.
	rx, s := open(t, "a1"), settings(36)
	for hz, errorHz := range map[float64]float64{433.92e6: 25.8, 915e6: 9.5, 2430e6: 0, 2450e6: -19.1} {
		s.CenterFreqHz = hz
		applied, err := rx.ConfigureRx(s)
		if err != nil || !applied.TuningKnown || math.Abs(errorHz-applied.TuningErrorHz) > applied.TuningStepHz/2 {
			t.Errorf("%+v, %v; the error is %g Hz", applied, err, errorHz)
		}
	}
}

func TestProIsTunedAfreshAtEachStart(t *testing.T) {
	if !onRig(t) {
		return
	}
	r := open(t, "a1")
	r.PoseAs("HackRF Pro", "2026.01.3")
	_, err := r.ConfigureRx(settings(36))
	rt.Must(t, errors.Join(err, r.StartRx(), r.StopRx()))
	_, err = r.ConfigureTx(settings(20))
	rt.Must(t, errors.Join(err, r.StartTx(rt.Tones(1))))
	history := strings.Join(rigtest.History(t, "a1", "freq", "mode"), ", ")
	for _, mode := range []string{"rx", "tx"} {
		if !strings.Contains(history, "freq 2430000001, mode "+mode+", freq 2430000000") {
			t.Errorf("%s: %s", mode, history)
		}
	}
}

func TestAbilities(t *testing.T) {
	if !onRig(t) {
		return
	}
	r := open(t, "a1")
	if exact := r.ExactRates(true); exact[0] != 2e6 || exact[len(exact)-1] != 20e6 || !slices.Contains(exact, 2.048e6) || !slices.IsSorted(exact) {
		t.Errorf("exact rates %v", exact)
	}
	if want := (radio.Range{MinFreqHz: 1e6, MaxFreqHz: 6e9, MaxGainDB: 102}); r.RxRange() != want || r.Notices() != nil {
		t.Errorf("range %+v, notices %v", r.RxRange(), r.Notices())
	}
	hackrf.ForgetLossCounter()
	if notices := r.Notices(); len(notices) != 1 || notices[0].Code != "unreported_losses" {
		t.Errorf("notices %v", notices)
	}
}

func BenchmarkRetune(b *testing.B) {
	if !rigtest.IsolatedBenchmark(b, append(rigtest.HackRFEnv(b), "USBRIG_RADIOS=a1:0")...) {
		return
	}
	r, err := hackrf.Open("a1")
	if err != nil {
		b.Fatal(err)
	}
	defer r.Close()
	for _, rateHz := range []float64{2e6, 8e6, 20e6} {
		b.Run(fmt.Sprint(rateHz/1e6, "MS"), func(b *testing.B) {
			rt.BenchmarkRetune(b, r, radio.Settings{CenterFreqHz: 800e6, SampleRateHz: rateHz, Channels: 1})
		})
	}
}

func TestReloadKeepsTheStreamGoing(t *testing.T) {
	if !onRig(t) {
		return
	}
	tx, rx := link(t)
	rt.Must(t, tx.ReloadTx([][]complex64{make([]complex64, 7)}))
	dst := [][]complex64{make([]complex64, 1<<16)}
	for read, loud := 0, true; loud; {
		got, err := rx.Read(t.Context(), dst)
		if read += got.Samples; err != nil || read > 8e6 {
			t.Fatal("the tone goes on:", err)
		}
		x := dst[0][:got.Samples]
		loud = slices.ContainsFunc(x, func(v complex64) bool { return real(v-x[0]) > amplitude/2 || real(x[0]-v) > amplitude/2 })
	}
	if modes := rigtest.History(t, "a1", "mode"); slices.Index(modes, "mode tx") != len(modes)-1 {
		t.Error(modes)
	}
	rt.Must(t, tx.StopTx())
	if tx.ReloadTx([][]complex64{{1}}) == nil {
		t.Error("a silent radio takes a new period")
	}
}

func TestClockInputFollowsTheOtherRadiosOutput(t *testing.T) {
	if !onRig(t, "USBRIG_CLOCK_CABLES=a1>b2") {
		return
	}
	leader, follower := open(t, "a1"), open(t, "b2")
	for _, on := range []bool{true, false} {
		s := settings(20)
		s.ClockOutput = on
		_, err := leader.ConfigureRx(s)
		rt.Must(t, err)
		if present, known, err := follower.ClockInput(); present != on || !known || err != nil {
			t.Error(on, present, known, err)
		}
	}
}
