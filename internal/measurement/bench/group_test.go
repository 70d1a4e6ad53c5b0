package bench

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/internal/reference/signals"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/radio"
)

const (
	twoTx, twoRx = "a1+a2", "b1+b2"
	airPPM       = (7.5 + 4.25) / (1 - 4.25e-6)
)

func (a *air) start(t *testing.T, tx, rx string, durationS float64) (*Bench, *Stream, error) {
	t.Helper()
	b, err := a.openBench(t, tx, rx)
	if err != nil {
		return nil, nil, err
	}
	s, err := b.Start(t.Context(), durationS)
	return b, s, err
}

// measureAligned demands the true offsets, and single blocks at their bound, which
// one block from antennas that are out of line would spoil.
func measureAligned(t *testing.T, b *Bench, s *Stream, blocks int) summary.Summary {
	t.Helper()
	o, err := analysis.Measure(s, analysis.Input{
		Channels: b.Channels, Format: b.Format(), RateHz: b.RX.SampleRateHz, SentRateHz: airRateHz, TunedHz: airFreqHz, Waveform: b.Waveform,
	}, analysis.Options{
		Signal: signals.Default, MaxOffsetPPM: 100, SingleBlocks: blocks, BlockLog: io.Discard,
		Algorithms: []estimator.Algorithm{estimator.SML}, Estimator: estimator.DefaultConfig(nil),
	})
	if err != nil || o.Cut != nil {
		t.Fatal(err, o.Cut)
	}
	got, score := o.Summary, o.Summary.SingleBlock["sml"]
	if math.Abs(got.CFOPPM.Value-airPPM) > 1e-3 || math.Abs(got.SFOPPM.Value-airPPM) > 0.05 {
		t.Errorf("carrier %v, clock %v", got.CFOPPM, got.SFOPPM)
	}
	if ratio := score.MSEEpsilon / score.CRLBEpsilon; !(ratio < 2.5) {
		t.Errorf("single blocks have %.3g times the bound", ratio)
	}
	if slices.ContainsFunc(got.Warnings, func(w summary.Warning) bool { return w.Code == "channel_unused" }) {
		t.Error(got.Warnings)
	}
	return got
}

// wantInLine checks the latest shifts against where the radios really stand.
func (a *air) wantInLine(t *testing.T, b *Bench, s *Stream, lost map[string]float64) {
	t.Helper()
	shift := s.Shifts()[len(s.Shifts())-1]
	var arrivals, starts []float64
	for v, rxName := range strings.Split(b.rx.arg, "+") {
		rx := a.radios[rxName]
		start := rx.start
		if shift.RxAdvances != nil {
			start += (float64(shift.RxAdvances[v]) + lost[rxName]) / rx.speed()
		}
		starts = append(starts, start)
		for u, txName := range strings.Split(strings.ReplaceAll(b.tx.arg, "air:", ""), "+") {
			tx := a.radios[txName]
			sent := (start - tx.start) * tx.speed()
			if shift.TxDelays != nil {
				sent -= shift.TxDelays[u]
			}
			if slices.ContainsFunc(rx.channels, func(c string) bool { return a.gains[txName+">"+c] != 0 }) {
				arrivals = append(arrivals, sent)
			}
		}
	}
	tolerance := 1.05 // two receivers, each moved by whole samples
	if shift.RxAdvances == nil {
		tolerance = 0.05
	}
	for _, arrival := range arrivals {
		if math.Abs(math.Remainder(arrival-arrivals[0], 160)) > tolerance {
			t.Fatalf("arrivals %.2f", arrivals)
		}
	}
	if slices.Max(starts)-slices.Min(starts) > 160 {
		t.Errorf("the receivers are whole periods apart: %.0f", starts)
	}
}

func TestGroupsAlign(t *testing.T) {
	for i, c := range []struct {
		name, tx, rx string
		set          func(*air)
	}{
		{"1x2", "a1", twoRx, nil},
		{"2x1", twoTx, "b1", nil},
		{"3x2", "a1+air:a2+a3", twoRx, nil},
		{"4x4", "a1+a2+a3+a4", "b1+b2+b3+b4", nil},
		{"direct cables", twoTx, twoRx, func(a *air) { a.cable("a1>b1", "a2>b2") }},
		{"four crossed cables", "a1+a2+a3+a4", "b1+b2+b3+b4", func(a *air) { a.cable("a1>b3", "a2>b1", "a3>b4", "a4>b2") }},
		{"direct cables to a two-channel radio", twoTx, "dual", func(a *air) { a.cable("a1>b1", "a2>b2") }},
		{"one transmitter 25 dB down", twoTx, "b1", func(a *air) { a.gains["a2>b1"] = a.gains["a1>b1"] / 18 }},
		{"receivers at another rate", twoTx, twoRx, func(a *air) { a.radios["b1"].rateHz, a.radios["b2"].rateHz = 409.6e3, 409.6e3 }},
	} {
		t.Run(c.name, func(t *testing.T) {
			a := newAir(uint64(i))
			if c.set != nil {
				c.set(a)
			}
			b, s, err := a.start(t, c.tx, c.rx, 0.2)
			if err != nil {
				t.Fatal(err)
			}
			if got := measureAligned(t, b, s, 16); len(got.Gaps) > 0 || len(s.Shifts()) != 1 || b.Notices() != nil {
				t.Error(got.Gaps, s.Shifts(), b.Notices())
			}
			a.wantInLine(t, b, s, nil)
		})
	}
}

func TestGroupsAlignBelowTheNoise(t *testing.T) {
	a := newAir(1)
	a.setNoise(0.35) // each path is 9 to 15 dB down
	b, s, err := a.start(t, twoTx, twoRx, 0.5)
	if err != nil {
		t.Fatal(err)
	}
	if err := drainStream(s); err != io.EOF || len(s.Shifts()) != 1 {
		t.Error(err, s.Shifts())
	}
	a.wantInLine(t, b, s, nil)
}

func drainStream(s *Stream) error {
	for {
		piece, err := s.Next()
		if err != nil {
			return err
		}
		piece.Release()
	}
}

// after makes something befall a radio, once, when b1 has read so many more samples.
func (a *air) after(samples float64, befall func()) {
	due := a.radios["b1"].taken + samples
	a.onRead = func(r *airRadio) {
		if r.name == "b1" && r.taken >= due {
			a.onRead = nil
			befall()
		}
	}
}

func TestGroupsStayAligned(t *testing.T) {
	for i, c := range []struct {
		name, radio string
		samples     float64
		report      radio.Received
		underruns   int
		// counted is whether the gap's length is known, and shifts how many there are in the end.
		counted bool
		shifts  int
	}{
		{"a counted loss", "b2", 12345, radio.Received{Gap: true, Lost: 12345}, 0, true, 1},
		{"a reported loss", "b1", 12345, radio.Received{Gap: true}, 0, false, 2},
		{"a silent loss", "b2", 54321, radio.Received{}, 0, false, 2},
		{"two samples", "b1", 2, radio.Received{}, 0, false, 2},
		{"whole periods", "b2", 1600, radio.Received{}, 0, false, 2},
		{"a reported underrun", "a2", 777, radio.Received{}, 1, true, 2},
		{"a silent underrun", "a1", 64, radio.Received{}, 0, false, 2},
	} {
		t.Run(c.name, func(t *testing.T) {
			a := newAir(uint64(i))
			b, s, err := a.start(t, twoTx, twoRx, 0.4)
			if err != nil {
				t.Fatal(err)
			}
			r, lost := a.radios[c.radio], map[string]float64{}
			a.after(60_000, func() {
				if r.sending {
					r.slip(c.samples)
				}
				r.taken, r.report, r.underruns = r.taken+c.samples, c.report, c.underruns
				lost[r.name] = c.samples - float64(c.report.Lost)
			})
			got := measureAligned(t, b, s, 32)
			if len(got.Gaps) != 1 || (got.Gaps[0].Lost != nil) != c.counted || len(s.Shifts()) != c.shifts {
				t.Errorf("gaps %+v, shifts %v", got.Gaps, s.Shifts())
			}
			a.wantInLine(t, b, s, lost)
		})
	}
}

// A radio may lose samples in any stage of aligning, or between two.
func TestALossWhileAligningIsMadeGood(t *testing.T) {
	for i := range 6 {
		a := newAir(uint64(i))
		r, lost := a.radios[[]string{"b2", "a2"}[i%2]], map[string]float64{}
		a.after(float64(10_000+i*42_000), func() {
			if r.sending && r.loops[len(r.loops)-1].from > a.now {
				r.loops[len(r.loops)-1].start += 45
				r.start += 45
			} else if r.sending {
				r.slip(45)
			}
			r.taken, lost[r.name] = r.taken+45, 45
		})
		b, s, err := a.start(t, twoTx, twoRx, 0.15)
		if err != nil {
			t.Fatal(i, err)
		}
		if err := drainStream(s); err != io.EOF || len(lost) == 0 {
			t.Fatal(i, err, lost)
		}
		a.wantInLine(t, b, s, lost)
	}
}

func TestInterferenceIsNoSlip(t *testing.T) {
	a := newAir(1)
	_, s, err := a.start(t, twoTx, twoRx, 0.4)
	if err != nil {
		t.Fatal(err)
	}
	a.after(30_000, func() {
		a.setNoise(0.3)
		a.after(40_000, func() { a.setNoise(0.005) })
	})
	if err := drainStream(s); err != io.EOF || len(s.Shifts()) != 1 {
		t.Error(err, s.Shifts())
	}
}

func TestARadioOffItsLeadersClockIsNamed(t *testing.T) {
	for _, c := range []struct {
		tx, rx, radio string
		ppm           float64
		direct        bool
		want          string
	}{
		{twoTx, twoRx, "a2", 17, false, "Air a2 does not follow"},
		{twoTx, twoRx, "b2", -9, false, "Air b2 does not follow"},
		{twoTx, "b1", "a2", 0.001, false, "0.001 ppm apart; connect the CLKOUT of Air a1 to the CLKIN of Air a2"},
		{"a1", "b1+b2+b3", "b3", -0.001, false, "CLKOUT of Air b1, or of Air b2, to the CLKIN of Air b3"},
		// Its comb then lies on the leader's.
		{twoTx, "b1", "a2", -airRateHz / 480 / airFreqHz * 1e6, false, "Air a2 does not follow"},
		{twoTx, twoRx, "b2", 3, true, "Air a2 or Air b2 does not follow"},
	} {
		a := newAir(1)
		if a.radios[c.radio].ppm += c.ppm; c.direct {
			a.cable("a1>b1", "a2>b2")
		}
		_, _, err := a.start(t, c.tx, c.rx, 1)
		wantKind(t, err, fault.ErrRadio, c.want)
		if strings.Count(err.Error(), "does not follow") != 1 || a.running() != nil {
			t.Errorf("%v; running: %v", err, a.running())
		}
	}
}

func TestAClockCableThatComesOffEndsTheRun(t *testing.T) {
	for _, ppm := range []float64{5, 0.004} {
		a := newAir(1)
		_, s, err := a.start(t, "a1", twoRx, 5)
		if err != nil {
			t.Fatal(err)
		}
		a.after(30_000, func() { a.radios["b2"].ppm += ppm })
		wantKind(t, drainStream(s), fault.ErrRadio, "CLKIN of Air b2")
		if a.running() != nil {
			t.Error(a.running())
		}
	}
}

// A follower whose leader dies goes on from its own crystal, which must never be measured.
func TestNothingIsDeliveredOnceTheLeaderIsGone(t *testing.T) {
	for _, c := range []struct{ diesAt, mostDelivered float64 }{{110_000, 0}, {300_000, 100_000}} {
		a := newAir(1)
		leader := a.radios["a1"]
		a.after(c.diesAt, func() {
			leader.sending, a.radios["a2"].ppm = false, -3
			a.after(0.8*airRateHz, func() { a.failAt = len(a.calls) + 1 }) // as a watchdog would
		})
		_, s, err := a.start(t, twoTx, "b1", 5)
		delivered := 0
		for err == nil {
			var piece stream.Piece
			if piece, err = s.Next(); err == nil {
				delivered += piece.Len()
			}
		}
		if !errors.Is(err, errInjected) || float64(delivered) > c.mostDelivered {
			t.Errorf("%+v: %d samples, and then %v", c, delivered, err)
		}
	}
}

func TestAntennasThatAreNotHeard(t *testing.T) {
	a := newAir(1)
	a.cable("a1>b2")
	b, s, err := a.start(t, twoTx, twoRx, 0.1)
	if err != nil {
		t.Fatal(err)
	}
	if n := b.Notices(); drainStream(s) != io.EOF || len(n) != 2 || !strings.Contains(n[0].Message, "TX 2, Air a2") || !strings.Contains(n[1].Message, "RX 1, Air b1") {
		t.Error(n)
	}

	a.cable()
	if _, err := b.Start(t.Context(), 1); !errors.Is(err, fault.ErrNoSignal) || errors.Is(err, fault.ErrRadio) || a.running() != nil {
		t.Error(err, a.running())
	}
}

func TestEveryRadioIsSetUpBeforeAnyTransmits(t *testing.T) {
	a := newAir(1)
	b, err := a.openBench(t, "a1+a2+a3", twoRx)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := b.SetTxGain(7); err != nil || a.running() != nil {
		t.Fatal(err, a.running())
	}
	for name, output := range map[string]bool{"a1": true, "a2": true, "a3": false, "b1": true, "b2": false} {
		if s := a.radios[name].settings; s.ClockOutput != output || s.Channels != 1 || name[0] == 'a' && *s.GainDB != 7 {
			t.Errorf("%s has %+v", name, s)
		}
	}
}

// Each call that a start-up makes is failed in turn.
func TestAFailureAnywhereSilencesAll(t *testing.T) {
	healthy := newAir(1)
	if _, _, err := healthy.start(t, twoTx, twoRx, 1); err != nil {
		t.Fatal(err)
	}
	calls, reads := slices.Clone(healthy.calls), 0
	for i, call := range calls {
		// Of the many reads, a few of each radio in each stage will do.
		if strings.HasSuffix(call, ".Read") {
			if reads++; reads%23 != 1 {
				continue
			}
		}
		a := newAir(1)
		a.failAt = i + 1
		b, _, err := a.start(t, twoTx, twoRx, 1)
		if !errors.Is(err, errInjected) || !errors.Is(err, fault.ErrRadio) || a.running() != nil {
			t.Fatalf("call %d, %s: %v; running: %v", i, call, err, a.running())
		}
		if b != nil {
			_ = b.Close()
		}
		for name, r := range a.radios {
			if r.open {
				t.Fatalf("call %d, %s: %s is left open", i, call, name)
			}
		}
	}
}

func TestAligningCanBeInterrupted(t *testing.T) {
	for _, how := range []string{"cancel", "close", "panic"} {
		a := newAir(1)
		a.cable()
		b, err := a.openBench(t, twoTx, twoRx)
		if err != nil {
			t.Fatal(err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		a.after(20_000, func() {
			switch how {
			case "cancel":
				cancel()
			case "close":
				go b.Close()
			default:
				panic(context.Canceled)
			}
			// The transmitters are stopped while the receivers' reader is still held up.
			a.mu.Unlock()
			<-b.stream.silent
			a.mu.Lock()
		})
		func() {
			defer func() {
				if p := recover(); p != nil {
					err = p.(error)
				}
			}()
			_, err = b.Start(ctx, 1)
		}()
		if cancel(); !errors.Is(err, context.Canceled) || a.running() != nil {
			t.Error(how, err, a.running())
		}
	}
}

func TestOneRadioThatWillNotStopKeepsNoOtherOn(t *testing.T) {
	a := newAir(1)
	_, s, err := a.start(t, "a1+a2+a3", "b1", 1)
	if err != nil {
		t.Fatal(err)
	}
	a.failAt = len(a.calls) + 4 // after the last look at each
	if err := s.Stop(); !errors.Is(err, errInjected) || len(a.running()) != 1 {
		t.Error(err, a.running())
	}
}

func TestGroupsThatAreRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"a1+A1", "b1", "names the radio a1 twice"},
		{"a1", "b1+b2+0b1", "names the radio 0b1 twice"},
		{"a1", "b1+b2+b3+b4+a2", "has 5 radios; a group has at most 4"},
		{"a1+", "b1", "write a group as air:SERIAL+SERIAL"},
		{"a1+soapy:x", "b1", "write a group as"},
		{twoTx, "b1+a2", "share a radio"},
		{"a1", "a2+a1", "share a radio"},
	} {
		a := newAir(1)
		_, err := a.openBench(t, c[0], c[1])
		wantKind(t, err, fault.ErrInvalid, c[2])
		for name, r := range a.radios {
			if r.open {
				t.Errorf("%v: %s is left open", c, name)
			}
		}
	}
	a := newAir(1)
	a.radios["b2"].rateHz++
	_, err := a.openBench(t, "a1", twoRx)
	wantKind(t, err, fault.ErrInvalid, "round the rate or the frequency differently")
}
