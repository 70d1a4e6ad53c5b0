package measure

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/mock"
	"github.com/hiltest/hiltest/waveform"
)

// mockPPM is how far apart the mock's ends are by default: (7.5 + 4.25)/(1 − 4.25e-6).
const mockPPM = 11.75005

func must[T *Bench | *summary.Summary | *mock.Radio](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func wantKind(t *testing.T, err, kind error, part string) {
	t.Helper()
	for _, k := range []error{ErrNoSignal, ErrInvalid, ErrRadio, ErrDisk, context.Canceled} {
		if errors.Is(err, k) != (k == kind) {
			t.Fatalf("got %v, want only the kind %q", err, kind)
		}
	}
	if !strings.Contains(err.Error(), part) {
		t.Errorf("got %q, want %q in it", err, part)
	}
}

// A watched radio is a third party's driver: hiltest knows it only by the interfaces.
type watched struct {
	*mock.Radio
	mu     sync.Mutex
	calls  []string
	reads  int
	onRead func(n int) error
}

func watch(t *testing.T) *watched {
	r := must(mock.New("", mock.DefaultLink()))(t)
	t.Cleanup(func() { _ = r.Close() })
	return &watched{Radio: r, onRead: func(int) error { return nil }}
}

func (w *watched) note(call string, err error) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.calls = append(w.calls, call)
	return err
}

func (w *watched) StartTx(period [][]complex64) error {
	return w.note("StartTx", w.Radio.StartTx(period))
}
func (w *watched) StopTx() error { return w.note("StopTx", w.Radio.StopTx()) }
func (w *watched) Close() error  { return w.note("Close", nil) }

func (w *watched) Read(ctx context.Context, dst [][]complex64) (radio.Received, error) {
	w.reads++
	if err := w.onRead(w.reads); err != nil {
		return radio.Received{}, err
	}
	return w.Radio.Read(ctx, dst)
}

var tuned = Options{CenterFreqHz: 915e6, SampleRateHz: 2e6, DurationS: 0.2}

func TestALinkEndsSilentHoweverItEnds(t *testing.T) {
	for name, c := range map[string]struct {
		kind      error
		atReading func(cancel func()) error
	}{
		"duration": {nil, func(func()) error { return nil }},
		"context":  {context.Canceled, func(cancel func()) error { cancel(); return nil }},
		"failure":  {ErrRadio, func(func()) error { return errors.New("unplugged") }},
		"panic":    {nil, func(func()) error { panic("in the driver") }},
	} {
		t.Run(name, func(t *testing.T) {
			w, o := watch(t), tuned
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			w.onRead = func(n int) error {
				if n == 4 {
					return c.atReading(cancel)
				}
				return nil
			}
			if c.kind != nil {
				o.DurationS = math.Inf(1)
			}
			defer func() {
				if panicked := recover() != nil; panicked != (name == "panic") || !slices.Equal(w.calls, []string{"StartTx", "StopTx"}) {
					t.Errorf("calls %v; panicked: %v", w.calls, panicked)
				}
			}()
			s, err := Link(ctx, w, w, o)
			if c.kind != nil {
				wantKind(t, err, c.kind, "")
			} else if err != nil {
				t.Fatal(err)
			}
			incomplete := slices.ContainsFunc(s.Warnings, func(w summary.Warning) bool { return w.Code == "incomplete" })
			if math.Abs(s.CFOPPM.Value-mockPPM) > 1e-3 || incomplete != (c.kind != nil) {
				t.Errorf("carrier %+v, warnings %v", s.CFOPPM, s.Warnings)
			}
		})
	}
}

func TestARefusalComesBeforeAnythingIsSent(t *testing.T) {
	for part, spoil := range map[string]func(*Options){
		"Options.CenterFreqHz": func(o *Options) { o.CenterFreqHz = 0 },
		"Options.DurationS":    func(o *Options) { o.DurationS = math.NaN() },
		"Options.Reference":    func(o *Options) { o.Reference = "fm" },
		"only listens":         func(o *Options) { o.Reference = "lte" },
		"Options.Algorithms":   func(o *Options) { o.Algorithms = []estimator.Algorithm{"best"} },
		"Options.ReferenceEnd": func(o *Options) { o.ReferencePPM = 2 },
		"Options.TxFreqHz":     func(o *Options) { o.TxFreqHz = 915.1e6 },
		"Options.StartS":       func(o *Options) { o.StartS = 1 },
		"gain":                 func(o *Options) { o.TxSettings.GainDB = new(99.0) },
		"estimator.model":      func(o *Options) { o.Estimator = &estimator.Config{} },
		"never overwritten":    func(o *Options) { o.RecordTo = "testdata/version1.1.sigmf-meta" },
		".sigmf-meta":          func(o *Options) { o.RecordTo = filepath.Join(t.TempDir(), "take.cs8") },
	} {
		w, o := watch(t), tuned
		spoil(&o)
		_, err := Link(t.Context(), w, w, o)
		if wantKind(t, err, ErrInvalid, part); len(w.calls) > 0 {
			t.Errorf("%s: calls %v", part, w.calls)
		}
	}
}

func TestAReceiverAloneHearsAnotherTransmitter(t *testing.T) {
	w := watch(t)
	_, err := Receiver(t.Context(), w, tuned)
	wantKind(t, err, ErrNoSignal, "hiltest itself transmitted nothing")

	sent, _ := waveform.New(256, 64, 1)
	if _, err := w.ConfigureTx(radio.Settings{CenterFreqHz: 915e6, SampleRateHz: 2e6, Channels: 1}); err != nil || w.StartTx(sent.Period()) != nil {
		t.Fatal(err)
	}
	o := tuned
	o.Waveform = sent
	if s := must(Receiver(t.Context(), w, o))(t); math.Abs(s.SFOPPM.Value-mockPPM) > 0.01 || len(w.calls) != 1 {
		t.Errorf("clock %+v after %v", s.SFOPPM, w.calls)
	}
}

func TestFilesAreWrittenOnlyWhenAskedAndReplayAlike(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	t.Setenv("TMPDIR", dir)
	o := Options{TX: "mock", RX: "mock", DurationS: 0.02, SingleBlocks: new(3), Algorithms: []estimator.Algorithm{estimator.ML, estimator.SML}}
	run := func() *summary.Summary {
		b := must(Open(t.Context(), o))(t)
		defer b.Close()
		return must(b.Measure(t.Context()))(t)
	}
	live := run()
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left %v", left)
	}
	o.RecordTo = "take.sigmf-meta"
	for _, s := range []*summary.Summary{run(), must(File(t.Context(), o.RecordTo, Options{}))(t)} {
		if s.CFOPPM.Value != live.CFOPPM.Value || !maps.Equal(s.SingleBlock, live.SingleBlock) || s.SingleBlock["sml"].Blocks != 3 {
			t.Errorf("%s: %+v and %+v; live %+v and %+v", s.Command, s.CFOPPM, s.SingleBlock, live.CFOPPM, live.SingleBlock)
		}
	}
	o.RecordTo = "absent/take.sigmf-meta"
	b := must(Open(t.Context(), o))(t)
	defer b.Close()
	_, err := b.Measure(t.Context())
	wantKind(t, err, ErrDisk, "absent")
	_, err = File(t.Context(), o.RecordTo, Options{})
	wantKind(t, err, ErrInvalid, "absent")
}

func TestEachVersionOfTheRecordingKeepsItsEstimator(t *testing.T) {
	for _, path := range []string{"../cmd/hiltest/testdata/version1/capture.sigmf-meta", "testdata/version1.1.sigmf-meta"} {
		s := must(File(t.Context(), path, Options{}))(t)
		if len(s.SingleBlock) != 1 || s.SingleBlock["mml"].Blocks != 2 || math.Abs(s.CFOPPM.Value-mockPPM) > 0.002 {
			t.Errorf("%s: %+v, %+v", path, s.SingleBlock, s.CFOPPM)
		}
	}
}

func FuzzRecall(f *testing.F) {
	f.Add(`{"reference":"lte","config":"[estimator]\nalgorithm = \"all\"\ncfo = { min = -0.4, max = 4e-01, step = 0.01 }\n\n[mock]\nseed = 1\n"}`)
	f.Add(`{"estimator":{"algorithm":"ml,sml","single_blocks":-1},"sent_rate_hz":2e6}`)
	f.Fuzz(func(t *testing.T, stored string) {
		p, err := newPlan(t.Context(), Options{}, json.RawMessage(stored))
		if err != nil && !errors.Is(err, ErrInvalid) || err == nil && (p.check() != nil || len(p.Algorithms) == 0) {
			t.Errorf("%+v, %v", p, err)
		}
	})
}

func TestTheLibraryNeedsNothingOfTheCommands(t *testing.T) {
	deps, err := exec.Command("go", "list", "-deps", ".").Output()
	if err != nil {
		t.Fatal(err)
	}
	for _, banned := range []string{"urfave/cli", "gonum.org/v1/plot", "BurntSushi/toml", "internal/cli"} {
		if bytes.Contains(deps, []byte(banned)) {
			t.Errorf("package measure imports %s", banned)
		}
	}
}
