package bench

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/mock"
	"github.com/hiltest/hiltest/waveform"
)

// A rig is fake radios, named "fake:a" and "fake:b", with one log of their calls.
type rig struct {
	a, b *fake

	mu     sync.Mutex
	log    []string
	faults map[string]error // by log entry
}

// A fake receives the sample's own number on I, and the channel's on Q.
type fake struct {
	rig    *rig
	name   string
	info   radio.Info
	stepHz float64
	rates  []float64
	isOpen bool
	tx, rx radio.Settings
	// script is the first reads. After it comes then, or if that is nil, full reads for ever.
	script []radio.Received
	then   func(context.Context) error
	next   int
}

func newRig() *rig {
	r := &rig{faults: map[string]error{}}
	info := radio.Info{Driver: "fake", Model: "Fake One", Firmware: "1", TxChannels: 1, RxChannels: 1}
	r.a, r.b = &fake{rig: r, name: "a", info: info}, &fake{rig: r, name: "b", info: info}
	r.a.info.Serial, r.b.info.Serial = "00a", "00b"
	return r
}

func (r *rig) openRadio(name string, _ Request) (device, error) {
	for _, f := range []*fake{r.a, r.b} {
		if f.name == name && f.isOpen {
			return nil, radio.ErrAlreadyOpen
		}
		if f.name == name || name == "" && !f.isOpen {
			err := f.call("Open")
			f.isOpen = err == nil
			return f, err
		}
	}
	return nil, errors.New("not found")
}

func mockRequest() Request {
	s := radio.Settings{SampleRateHz: 8e6}
	return Request{TX: "mock", RX: "mock", TxSettings: s, RxSettings: s, Mock: mock.DefaultLink(), NewWaveform: builtIn(128)}
}

func builtIn(subcarriers int) func(int) (*waveform.Waveform, error) {
	return func(antennas int) (*waveform.Waveform, error) { return waveform.New(subcarriers, 32, antennas) }
}

func pairRequest() Request {
	c, s := mockRequest(), radio.Settings{CenterFreqHz: 915e6, SampleRateHz: 1e6}
	c.TX, c.RX, c.TxSettings, c.RxSettings = "fake:a", "fake:b", s, s
	return c
}

func (r *rig) open(c Request) (*Bench, error) {
	busy := func(string, Request) (device, error) { return nil, errors.New("busy") }
	return open(append([]driver{{"fake", "fake:NAME", hardware, true, nil, r.openRadio}, {"other", "other:ARGS", hardware, false, nil, busy}}, drivers...), c)
}

func (r *rig) mustOpen(t testing.TB, c Request) *Bench {
	t.Helper()
	b, err := r.open(c)
	if err != nil {
		t.Fatal(err)
	}
	b.pacing.poll = time.Millisecond
	t.Cleanup(func() { _ = b.Close() })
	return b
}

func (r *rig) fail(entry string, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.faults[entry] = err
}

func (r *rig) calls() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return strings.Join(r.log, " ")
}

func (r *rig) await(t *testing.T, entry string) {
	t.Helper()
	for deadline := time.Now().Add(20 * time.Second); !strings.Contains(r.calls(), entry); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("no %s in %s", entry, r.calls())
		}
	}
}

func (f *fake) call(method string) error {
	f.rig.mu.Lock()
	defer f.rig.mu.Unlock()
	entry := f.name + "." + method
	if method != "CheckTx" {
		f.rig.log = append(f.rig.log, entry)
	}
	return f.rig.faults[entry]
}

func (f *fake) configure(method string, s radio.Settings, keep *radio.Settings) (radio.Applied, error) {
	applied := radio.Applied{CenterFreqHz: s.CenterFreqHz, SampleRateHz: s.SampleRateHz, TuningStepHz: f.stepHz, TuningErrorHz: f.stepHz / 2, TuningKnown: true, TunesAlike: true, SampleBits: 32}
	if *keep = s; s.GainDB != nil {
		applied.GainDB = float64(int(*s.GainDB))
	}
	if applied.GainDB > 47 {
		return radio.Applied{}, fmt.Errorf("fake: %w: gain; use 0 to 47", radio.ErrUnsupported)
	}
	return applied, f.call(method)
}

func (f *fake) ConfigureTx(s radio.Settings) (radio.Applied, error) {
	return f.configure("ConfigureTx", s, &f.tx)
}

func (f *fake) ConfigureRx(s radio.Settings) (radio.Applied, error) {
	return f.configure("ConfigureRx", s, &f.rx)
}

func (f *fake) ExactRates(bool) []float64   { return f.rates }
func (f *fake) Info() radio.Info            { return f.info }
func (f *fake) StartTx([][]complex64) error { return f.call("StartTx") }
func (f *fake) CheckTx() (int, error)       { return 3, f.call("CheckTx") }
func (f *fake) StopTx() error               { return f.call("StopTx") }
func (f *fake) StartRx() error              { return f.call("StartRx") }
func (f *fake) StopRx() error               { return f.call("StopRx") }
func (f *fake) Close() error                { return f.call("Close") }

func (f *fake) Read(ctx context.Context, dst [][]complex64) (radio.Received, error) {
	got := radio.Received{Samples: len(dst[0])}
	if len(f.script) > 0 {
		step := f.script[0]
		got.Samples, got.Gap, got.Lost = min(got.Samples, step.Samples), step.Gap, step.Lost
		if f.script[0] = (radio.Received{Samples: step.Samples - got.Samples}); step.Samples == got.Samples {
			f.script = slices.Delete(f.script, 0, 1)
		}
	} else if f.then != nil {
		return radio.Received{}, f.then(ctx)
	}
	for c := range dst {
		for i := range got.Samples {
			dst[c][i] = complex(float32(f.next+i), float32(c))
		}
	}
	f.next += got.Samples
	return got, nil
}

func stall(ctx context.Context) error {
	<-ctx.Done()
	return ctx.Err()
}

// wantKind checks that err is of one kind and not the other, and reads cleanly.
func wantKind(t *testing.T, err, kind error, part string) {
	t.Helper()
	if !errors.Is(err, kind) || (errors.Is(err, fault.ErrRadio) || errors.Is(err, fault.ErrDisk)) == errors.Is(err, fault.ErrInvalid) {
		t.Fatalf("got %v, want only the kind %q", err, kind)
	}
	if text := err.Error(); !strings.Contains(text, part) || strings.Contains(text, kind.Error()) || strings.Contains(text, radio.ErrUnsupported.Error()) {
		t.Errorf("got %q, want %q in it and no %q", text, part, kind)
	}
}
