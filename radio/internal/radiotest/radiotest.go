// Package radiotest measures what the drivers carry, for their tests.
package radiotest

import (
	"errors"
	"math"
	"math/cmplx"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/hiltest/hiltest/internal/sim/rigtest"
	"github.com/hiltest/hiltest/radio"
)

// A tone makes 37 cycles in a period of 1009 samples. Both are prime, so a slip
// of any buffer's length turns its phase.
const (
	periodSamples = 1009
	// ToneCycles is the frequency of Tones' first channel, in cycles per sample.
	// The second has the opposite frequency.
	ToneCycles = 37.0 / periodSamples
	// ToneAmplitude is the rms that the virtual radios take as their reference.
	ToneAmplitude = 0.25
)

// Tones returns one period for one or two channels.
func Tones(channels int) [][]complex64 {
	period := make([][]complex64, channels)
	for c := range period {
		for n := range periodSamples {
			period[c] = append(period[c], complex64(cmplx.Rect(ToneAmplitude, 2*math.Pi*ToneCycles*float64(n*(1-2*c)))))
		}
	}
	return period
}

// A Gap is a reported loss before the sample with index At of a Recording.
type Gap struct {
	At   int
	Lost int64
}

// A Recording is what a receiver delivered, with zeros for exact losses.
type Recording struct {
	Channels [][]complex64
	Gaps     []Gap
}

// Record reads until it has so many samples or the receiver fails.
func Record(t *testing.T, rx radio.Receiver, channels, samples int) (Recording, error) {
	r := Recording{Channels: make([][]complex64, channels)}
	dst := make([][]complex64, channels)
	for c := range dst {
		dst[c] = make([]complex64, 50_001)
		r.Channels[c] = make([]complex64, 0, samples+len(dst[c]))
	}
	for len(r.Channels[0]) < samples {
		got, err := rx.Read(t.Context(), dst)
		if err != nil {
			return r, err
		}
		if got.Gap {
			r.Gaps = append(r.Gaps, Gap{len(r.Channels[0]), got.Lost})
		}
		for c := range dst {
			r.Channels[c] = append(append(r.Channels[c], make([]complex64, got.Lost)...), dst[c][:got.Samples]...)
		}
	}
	return r, nil
}

// RecordAfterOverflow neglects a receiver until its queue of about so many samples
// overflows, and records through the loss, which must be exact.
func RecordAfterOverflow(t *testing.T, rx radio.Receiver, channels, queueSamples int) Recording {
	t.Helper()
	// A virtual radio's time runs slow on a busy machine.
	for pause := 2400 * time.Millisecond; ; pause *= 2 {
		time.Sleep(pause)
		r, err := Record(t, rx, channels, queueSamples+queueSamples/8)
		Must(t, err)
		if len(r.Gaps) > 0 {
			if r.Gaps[0].Lost == 0 {
				t.Errorf("gaps %v, want an exact one", r.Gaps)
			}
			return r
		}
	}
}

// AwaitStall waits for a transmitter to report a stall, and returns its underruns.
func AwaitStall(t *testing.T, tx radio.Transmitter) int {
	t.Helper()
	for ; ; time.Sleep(20 * time.Millisecond) {
		if underruns, err := tx.CheckTx(); err != nil {
			WantError(t, err, nil, "unplugged or has stalled")
			return underruns
		}
	}
}

// Follow tracks a tone of the given cycles per sample, period by period. It
// returns the mean amplitude, and the start of each period at which the phase
// has jumped or the tone is missing. Periods that hold an exact loss are passed over.
func (r Recording) Follow(channel int, cycles float64) (amplitude float64, breaks []int) {
	samples := r.Channels[channel]
	var last complex128
	periods := 0
	for start := 0; start+periodSamples <= len(samples); start += periodSamples {
		if r.lostWithin(start, start+periodSamples) {
			continue
		}
		var mean complex128
		phasor, spin := cmplx.Rect(1.0/periodSamples, -2*math.Pi*cycles*float64(start)), cmplx.Rect(1, -2*math.Pi*cycles)
		for _, sample := range samples[start : start+periodSamples] {
			mean += complex128(sample) * phasor
			phasor *= spin
		}
		if periods > 0 && cmplx.Abs(mean-last) > 0.1*cmplx.Abs(last) {
			breaks = append(breaks, start)
		}
		amplitude, last, periods = amplitude+cmplx.Abs(mean), mean, periods+1
	}
	return amplitude / float64(periods), breaks
}

func (r Recording) lostWithin(from, to int) bool {
	for _, gap := range r.Gaps {
		if gap.Lost > 0 && gap.At < to && gap.At+int(gap.Lost) > from {
			return true
		}
	}
	return false
}

// WantTone fails unless a channel holds an unbroken tone of that amplitude.
func (r Recording) WantTone(t *testing.T, channel int, cycles, amplitude float64) {
	t.Helper()
	if got, breaks := r.Follow(channel, cycles); len(breaks) > 0 || !(math.Abs(got/amplitude-1) < 0.04) {
		t.Errorf("channel %d: amplitude %.4f, want %.4f; %d breaks, first %v; gaps %v", channel, got, amplitude, len(breaks), breaks[:min(len(breaks), 5)], r.Gaps)
	}
}

// Link configures both ends, then starts them with Tones.
func Link(t *testing.T, tx radio.Transmitter, txSettings radio.Settings, rx radio.Receiver, rxSettings radio.Settings) (sent, received radio.Applied) {
	t.Helper()
	sent, err := tx.ConfigureTx(txSettings)
	Must(t, err)
	received, err = rx.ConfigureRx(rxSettings)
	Must(t, err)
	Must(t, tx.StartTx(Tones(txSettings.Channels)))
	Must(t, rx.StartRx())
	return sent, received
}

// Must ends the test at an error.
func Must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// WantError fails unless err holds every one of words, and wraps
// radio.ErrUnsupported or radio.ErrAlreadyOpen just if that is kind.
func WantError(t *testing.T, err, kind error, words ...string) {
	t.Helper()
	if err == nil {
		t.Errorf("no error, want one with %q", words)
		return
	}
	for _, sentinel := range []error{radio.ErrUnsupported, radio.ErrAlreadyOpen} {
		if errors.Is(err, sentinel) != (kind == sentinel) {
			t.Errorf("%q: wrong kind, want %v", err, kind)
		}
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%q lacks %q", err, word)
		}
	}
}

// WantSettings fails unless a radio's log held each "name value" of want at
// event; see rigtest.Settings.
func WantSettings(t *testing.T, who, event string, want ...string) {
	t.Helper()
	got := rigtest.Settings(t, who, event)
	for _, setting := range want {
		if name, value, _ := strings.Cut(setting, " "); got[name] != value {
			t.Errorf("%s at %q: %s is %q, want %q", who, event, name, got[name], value)
		}
	}
}

// Logged returns a number that a radio has last logged; see rigtest.Settings.
func Logged(t *testing.T, who, name string) float64 {
	t.Helper()
	value, err := strconv.ParseFloat(rigtest.Settings(t, who, "")[name], 64)
	Must(t, err)
	return value
}

// WantRetunesClean retunes rx between two frequencies while a transmitter sends
// Tones at the first. The tone, of so many cycles a sample, must be in the first
// samples from there, and missing from the first samples from the second.
func WantRetunesClean(t *testing.T, rx radio.Receiver, s radio.Settings, elsewhereHz, cycles float64) {
	t.Helper()
	for turn, hz := range []float64{s.CenterFreqHz, elsewhereHz, s.CenterFreqHz, elsewhereHz, s.CenterFreqHz} {
		s.CenterFreqHz = hz
		Must(t, rx.StopRx())
		_, err := rx.ConfigureRx(s)
		Must(t, errors.Join(err, rx.StartRx()))
		// Much is left unread, to be wrongly delivered after the retune.
		r, err := Record(t, rx, 1, 200_000)
		Must(t, err)
		for start := 0; start+periodSamples <= 200_000; start += periodSamples {
			period := Recording{Channels: [][]complex64{r.Channels[0][start : start+periodSamples]}}
			if level, _ := period.Follow(0, cycles); !r.lostWithin(start, start+periodSamples) && (level > 0.02) != (turn%2 == 0) {
				t.Fatalf("turn %d, at %g Hz: the tone's amplitude is %.3f at sample %d", turn, hz, level, start)
			}
		}
	}
}

// BenchmarkRetune times stopping, configuring and starting, until a first sample.
func BenchmarkRetune(b *testing.B, rx radio.Receiver, s radio.Settings) {
	dst := [][]complex64{make([]complex64, 1)}
	for b.Loop() {
		s.CenterFreqHz += 100e3
		stopping := rx.StopRx()
		_, configuring := rx.ConfigureRx(s)
		starting := rx.StartRx()
		_, reading := rx.Read(b.Context(), dst)
		if err := errors.Join(stopping, configuring, starting, reading); err != nil {
			b.Fatal(err)
		}
	}
}
