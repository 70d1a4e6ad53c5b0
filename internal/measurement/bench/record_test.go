package bench

import (
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/mock"
)

func mustOpen(t *testing.T, c Request) *Bench {
	t.Helper()
	b, err := Open(c)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = b.Close() })
	return b
}

func create(t *testing.T, b *Bench) (*capture.Writer, string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "capture.sigmf-meta")
	w, err := capture.Create(path, capture.Metadata{
		Format: b.Format(), Channels: b.Channels, SampleRateHz: b.RX.SampleRateHz, CenterFreqHz: b.RX.CenterFreqHz, Waveform: b.Waveform,
	})
	if err != nil {
		t.Fatal(err)
	}
	return w, path
}

func TestTheDefaultBenchIsAMockLinkWhoseGainCanBeStepped(t *testing.T) {
	b := mustOpen(t, mockRequest())
	// Oscillators at +7.5 and −4.25 ppm.
	if !b.IsMock() || b.Waveform.Antennas() != 2 || b.Channels != 2 || b.RX.CenterFreqHz != 2430e6 || math.Abs(b.Truth(1).SFOPPM-11.75) > 1e-3 {
		t.Fatalf("%+v, truth %+v", b, b.Truth(1))
	}
	var power [2]float64
	for i, gainDB := range []float64{20, 26} {
		if _, err := b.SetTxGain(gainDB); err != nil {
			t.Fatal(err)
		}
		samples, _, _ := drain(start(t, b, 0.001), 2)
		for _, x := range samples[0] {
			power[i] += float64(real(x)*real(x) + imag(x)*imag(x))
		}
	}
	if db := 10 * math.Log10(power[1]/power[0]); !(math.Abs(db-6) < 0.2) {
		t.Errorf("6 dB of gain raised the power by %.2f dB", db)
	}
}

func TestARecordingPlaysBackAsItWasReceived(t *testing.T) {
	for bits, format := range map[int]capture.Format{8: capture.CS8, 12: capture.CS16, 0: capture.CF32} {
		c := mockRequest()
		c.RxSettings = radio.Settings{CenterFreqHz: 915e6, SampleRateHz: 2e6}
		c.TxSettings, c.NewWaveform = c.RxSettings, builtIn(64)
		c.Mock.Bits, c.Mock.Losses = bits, []mock.Loss{{Sample: 5000, Count: 123}}
		b := mustOpen(t, c)
		w, path := create(t, b)
		s := start(t, b, 0.04)
		s.Tee(w)
		live, gaps, err := drain(s, 2)
		if err != io.EOF || w.Close() != nil || b.Format() != format || live.Len() != 80_000 || !slices.Equal(gaps, []stream.Gap{{At: 5000, Lost: 123}}) {
			t.Fatalf("%d bits: %v, format %s, %d samples, gaps %v", bits, err, b.Format(), live.Len(), gaps)
		}

		c = mockRequest()
		c.RX = "file:" + path
		file := mustOpen(t, c)
		if file.TX != nil || file.RX.SampleRateHz != 2e6 || file.RX.CenterFreqHz != 915e6 || file.Channels != 2 || !reflect.DeepEqual(file.Waveform, b.Waveform) {
			t.Fatalf("%d bits: opened as %+v", bits, file)
		}
		played, playedGaps, err := drain(start(t, file, 60), 2)
		if err != io.EOF || !reflect.DeepEqual(played, live) || !slices.Equal(playedGaps, gaps) {
			t.Errorf("%d bits: %v; other samples, or gaps %v", bits, err, playedGaps)
		}
	}
}

func TestARawFileIsGivenNoRateOrFrequencyByDefault(t *testing.T) {
	path := filepath.Join(t.TempDir(), "take.cs8")
	if err := os.WriteFile(path, slices.Repeat([]byte{1, 2, 255, 254}, 100), 0o644); err != nil {
		t.Fatal(err)
	}
	c := mockRequest()
	c.RX = "file:" + path
	_, err := Open(c)
	wantKind(t, err, fault.ErrInvalid, "Options.SampleRateHz")
	c.File.SampleRateHz = 2e6
	b, err := Open(c)
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	if b.RX.SampleRateHz != 2e6 || b.RX.CenterFreqHz != 0 || b.Waveform.Antennas() != 1 {
		t.Errorf("opened as %+v", b)
	}
}

func TestACutRecordingLeavesANotice(t *testing.T) {
	path := filepath.Join(t.TempDir(), "g001_915M_2000k.cs8")
	if err := os.WriteFile(path, []byte{1, 2, 255, 254, 3}, 0o644); err != nil {
		t.Fatal(err)
	}
	c := mockRequest()
	c.RX = "file:" + path
	b := mustOpen(t, c)
	samples, _, err := drain(start(t, b, 1), 1)
	if err != io.EOF || samples.Len() != 2 || !slices.ContainsFunc(b.Notices(), func(n capture.Notice) bool { return n.Code == "truncated" }) {
		t.Errorf("%v, %d samples, notices %v", err, samples.Len(), b.Notices())
	}
}

func TestAWriteErrorEndsTheStream(t *testing.T) {
	for _, durationS := range []float64{0.001, 60} {
		r := newRig()
		b := r.mustOpen(t, pairRequest())
		w, _ := create(t, b)
		if err := w.Close(); err != nil {
			t.Fatal(err)
		}
		s := start(t, b, durationS)
		s.Tee(w)
		_, _, err := drain(s, 1)
		wantKind(t, err, fault.ErrDisk, "disk")
		wantCalls(t, r, wholeRun)
	}
}
