package playback

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/waveform"
)

var _ radio.Receiver = (*Receiver)(nil)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, path string) *Receiver {
	r, err := Open(path, capture.Options{})
	must(t, err)
	t.Cleanup(func() { must(t, r.Close()) })
	return r
}

func play(t *testing.T, r *Receiver, s radio.Settings) (applied radio.Applied, x stream.Floats, gaps []stream.Gap) {
	applied, err := r.ConfigureRx(s)
	must(t, err)
	must(t, r.StartRx())
	x, buffer := stream.NewFloats(s.Channels, 0), stream.NewFloats(s.Channels, 7)
	for {
		got, err := r.Read(context.Background(), buffer)
		if err == io.EOF {
			return applied, x, gaps
		}
		must(t, err)
		if got.Gap {
			gaps = append(gaps, stream.Gap{At: int64(x.Len()), Lost: got.Lost})
		}
		for c := range x {
			x[c] = append(x[c], buffer[c][:got.Samples]...)
		}
	}
}

func TestARecordingPlaysWithItsOwnSettingsAndGaps(t *testing.T) {
	path := filepath.Join(t.TempDir(), "take.sigmf-meta")
	w, err := capture.Create(path, capture.Metadata{Format: capture.CS16, Channels: 2, SampleRateHz: 2e6, CenterFreqHz: 915e6, Waveform: waveform.WiFiLongTraining()})
	must(t, err)
	sent := stream.NewFloats(2, 100)
	for n := range sent.Len() {
		sent[0][n], sent[1][n] = complex(float32(n)/256, -0.25), complex(0.5, float32(n)/512)
	}
	must(t, errors.Join(w.Write(sent.Slice(0, 30)), w.MarkGap(1000), w.Write(sent.Slice(30, 100)), w.Close()))

	for channels := 1; channels <= 2; channels++ {
		r := open(t, path)
		applied, x, gaps := play(t, r, radio.Settings{SampleRateHz: 8e6, CenterFreqHz: 1e9, Channels: channels})
		if applied != (radio.Applied{SampleRateHz: 2e6, CenterFreqHz: 915e6, SampleBits: 16}) || r.Info().RxChannels != 2 || r.Waveform().Subcarriers() != 64 {
			t.Errorf("%+v from %+v", applied, r.Info())
		}
		if !slices.EqualFunc(x, sent[:channels], slices.Equal) || !slices.Equal(gaps, []stream.Gap{{At: 30, Lost: 1000}}) {
			t.Errorf("gaps %v in %v", gaps, x)
		}
	}
}

func TestARawFileTakesTheSettingsAndRefusesMisuse(t *testing.T) {
	path := filepath.Join(t.TempDir(), "take.cs8")
	must(t, os.WriteFile(path, []byte{1, 2, 3, 4}, 0o666))
	r := open(t, path)
	for _, s := range []radio.Settings{{Channels: 1}, {Channels: 2, SampleRateHz: 1e6}} {
		if _, err := r.ConfigureRx(s); !errors.Is(err, radio.ErrUnsupported) {
			t.Errorf("%+v: %v", s, err)
		}
	}
	if _, err := r.Read(context.Background(), nil); err == nil || r.StartRx() == nil {
		t.Error("an unconfigured receiver plays")
	}
	applied, x, _ := play(t, r, radio.Settings{SampleRateHz: 8e6, CenterFreqHz: 1e9, Channels: 1})
	if applied != (radio.Applied{SampleRateHz: 8e6, CenterFreqHz: 1e9, SampleBits: 8}) || x.Len() != 2 {
		t.Errorf("%+v, %v", applied, x)
	}
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, err := r.Read(ctx, x); err != context.Canceled {
		t.Errorf("a cancelled read gives %v", err)
	}
}

func TestFilesOfMixedFormatsLoseNoBits(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, format := range map[string]capture.Format{"a": capture.CS8, "b": capture.CS8, "c": capture.CF32} {
		w, err := capture.Create(name+".sigmf-meta", capture.Metadata{Format: format, SampleRateHz: 2e6})
		must(t, err)
		must(t, errors.Join(w.Write([][]complex64{{0.25, 0.001i}}), w.Close()))
	}
	for second, bits := range map[string]int{"b": 8, "c": 32} {
		must(t, os.WriteFile("pair.sigmf-collection", []byte(`{"collection": {"core:streams": [["a"], ["`+second+`"]]}}`), 0o666))
		if applied, _, _ := play(t, open(t, "pair"), radio.Settings{Channels: 2}); applied.SampleBits != bits {
			t.Errorf("a and %s: %d bits, want %d", second, applied.SampleBits, bits)
		}
	}
}

func TestARetuneEndsTheStream(t *testing.T) {
	base := filepath.Join(t.TempDir(), "hop")
	must(t, os.WriteFile(base+".sigmf-data", make([]byte, 100), 0o666))
	must(t, os.WriteFile(base+".sigmf-meta", []byte(`{
		"global": {"core:datatype": "ci8", "core:sample_rate": 1e6, "core:version": "1.2.0"},
		"captures": [
			{"core:sample_start": 0, "core:frequency": 1e9},
			{"core:sample_start": 20, "core:frequency": 2e9},
			{"core:sample_start": 25, "core:frequency": 1e9}],
		"annotations": []}`), 0o666))
	r := open(t, base)
	_, x, _ := play(t, r, radio.Settings{Channels: 1})
	_, err := r.Read(context.Background(), x)
	notices := slices.DeleteFunc(r.Notices(), func(n capture.Notice) bool { return n.Code != "retuned" })
	if x.Len() != 20 || err != io.EOF || len(notices) != 1 {
		t.Errorf("%d samples, then %v; notices %v", x.Len(), err, r.Notices())
	}
}
