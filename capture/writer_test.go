package capture

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"reflect"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/waveform"
)

func singles(channels ...[]complex128) [][]complex64 {
	out := make([][]complex64, len(channels))
	for c, x := range channels {
		for _, v := range x {
			out[c] = append(out[c], complex64(v))
		}
	}
	return out
}

func create(t testing.TB, path string, m Metadata) *Writer {
	t.Helper()
	w, err := Create(path, m)
	must(t, err)
	t.Cleanup(func() { w.Close() })
	return w
}

func TestWrittenBytes(t *testing.T) {
	t.Chdir(t.TempDir())
	// Multiples of 2⁻²⁰ plus a little are exact in a float32 and never a tie.
	coarse := func(_ int, x complex128) complex128 {
		return complex(float64(int(real(x)*(1<<20))), float64(int(imag(x)*(1<<20))))/(1<<20) + (1+1i)/(1<<21)
	}
	a, b := mapped(noise(6, 20000, 0.7), coarse), mapped(noise(7, 20000, 0.7), coarse)
	for _, format := range []Format{CS8, CU8, CS16, CF32, CF64, "ci16_be", "cu16_le", "ci32_le", "cf32_be"} {
		for _, channels := range [][][]complex128{{a}, {a, b, a}} {
			name := fmt.Sprintf("%d.%s", len(channels), format.Name())
			w := create(t, name, Metadata{Channels: len(channels)})
			must(t, w.Write(singles(channels...)))
			must(t, w.Close())
			if got, _ := os.ReadFile(name); !bytes.Equal(got, encode(format, channels...)) {
				t.Errorf("%s differs from the reference", name)
			}
		}
	}
}

func TestEveryCodeSurvivesReadingAndWriting(t *testing.T) {
	var codes []byte
	for i := range 1 << 16 {
		codes = append(codes, byte(i), byte(i>>8))
	}
	for _, format := range []Format{CS8, CU8, CS16} {
		samples, again := make([]complex64, len(codes)/format.SampleBytes()), make([]byte, len(codes))
		format.encoding().Decode(samples, codes)
		if format.encoding().Encode(again, samples); !bytes.Equal(again, codes) {
			t.Errorf("%s changes", format)
		}
	}
}

func TestRecordingReplaysBeforeItIsClosed(t *testing.T) {
	t.Chdir(t.TempDir())
	training, err := waveform.New(64, 16, 2)
	must(t, err)
	m := Metadata{Format: CS16, Channels: 2, SampleRateHz: 8e6, CenterFreqHz: 2.43e9, Hardware: `<"radio">`, Description: "é", Recorder: "test", Waveform: training, Setup: json.RawMessage(`7`)}
	w := create(t, "a.sigmf-data", m)
	if got, err := ReadMetadata("a"); err != nil || !reflect.DeepEqual(got, m) {
		t.Errorf("metadata %+v, %v; want %+v", got, err, m)
	}
	for i, gaps := range [][]int64{{9}, {0}, {5}, {0}, {1, 2}, {4, 0}} {
		for _, lost := range gaps {
			must(t, w.MarkGap(lost))
		}
		must(t, w.Write(singles(left[500*i:][:500], right[500*i:][:500])))
	}
	must(t, w.MarkGap(3))
	p := mustPlay(t, Options{}, "a")
	p.want(t, "", left, right)
	const f = 2.43e9
	if want := []event{{500, true, 0, f}, {1000, true, 5, f}, {1500, true, 0, f}, {2000, true, 3, f}, {2500, true, 0, f}}; !slices.Equal(p.events, want) {
		t.Errorf("events %v, want %v", p.events, want)
	}
	if !reflect.DeepEqual(p.Waveform, training) || string(p.Setup) != "7" {
		t.Errorf("waveform %v and setup %s", p.Waveform, p.Setup)
	}
}

func TestManyGapsCostLinearWork(t *testing.T) {
	t.Chdir(t.TempDir())
	w := create(t, "a.sigmf-meta", Metadata{})
	written := 0
	for i := range left {
		must(t, w.MarkGap(1))
		if w.meta.unsaved == 0 {
			written += w.meta.savedBytes
		}
		must(t, w.Write(singles(left[i:i+1])))
	}
	must(t, w.Close())
	if written > 20*w.meta.savedBytes {
		t.Errorf("%d bytes written for metadata of %d", written, w.meta.savedBytes)
	}
	if p := mustPlay(t, Options{}, "a"); len(p.events) != len(left)-1 {
		t.Errorf("%d gaps", len(p.events))
	}
}

func TestCreateLeavesNothingBehind(t *testing.T) {
	files{"a.sigmf-data": {1}, "b.sigmf-meta": {1}, "c.cs8": {1}}.enter(t)
	for _, name := range []string{"a.sigmf-meta", "b.sigmf-data", "c.cs8"} {
		if _, err := Create(name, Metadata{}); !errors.Is(err, fs.ErrExist) {
			t.Errorf("%s: %v", name, err)
		}
	}
	for name, m := range map[string]Metadata{"d.wav": {}, "e.sigmf-meta": {Setup: []byte("{")}, "f.sigmf-meta": {SampleRateHz: -1}, "g.cs8": {Channels: 17}, "h.sigmf-meta": {Format: "ci24_le"}} {
		if _, err := Create(name, m); err == nil {
			t.Errorf("%s was created", name)
		}
	}
	entries, _ := os.ReadDir(".")
	for _, e := range entries {
		if body, _ := os.ReadFile(e.Name()); len(entries) != 3 || !bytes.Equal(body, []byte{1}) {
			t.Errorf("%s holds %q", e.Name(), body)
		}
	}
}

var errFull = errors.New("no space left")

type fillingDisk struct {
	dataFile
	room int
}

func (d fillingDisk) Write(data []byte) (int, error) {
	n, _ := d.dataFile.Write(data[:d.room])
	return n, errFull
}

func TestFullDiskLeavesWholeSamples(t *testing.T) {
	t.Chdir(t.TempDir())
	w := create(t, "a.sigmf-meta", Metadata{Format: CS16, Channels: 2})
	w.file = fillingDisk{w.file, 8005}
	for range 2 {
		if err := w.Write(singles(left, right)); !errors.Is(err, errFull) {
			t.Fatal(err)
		}
	}
	must(t, w.Close())
	mustPlay(t, Options{}, "a").want(t, "", left[:1000], right[:1000])
}

// The files in testdata stand for recordings that users keep: never write them again.
func TestVersion1Recording(t *testing.T) {
	p := mustPlay(t, Options{}, "testdata/v1.sigmf-meta")
	var want []complex128
	for i := range 8 {
		want = append(want, complex(float64(i), float64(-2*i))/128)
	}
	p.want(t, "", want)
	p.wantTuning(t, 8e6, 2.43e9)
	if want := []event{{3, true, 100, 2.43e9}, {6, true, 0, 2.43e9}}; !slices.Equal(p.events, want) {
		t.Errorf("events %v, want %v", p.events, want)
	}
	if w := p.Waveform; w.Subcarriers() != 64 || w.Prefix() != 16 || w.Pilots()[0][1] != 1-1i || !json.Valid(p.Setup) {
		t.Errorf("waveform %v and setup %s", w, p.Setup)
	}
}

type discard struct{ dataFile }

func (discard) Write(data []byte) (int, error) { return len(data), nil }

// BenchmarkWrite leaves out the disk.
func BenchmarkWrite(b *testing.B) {
	for _, format := range []Format{CS8, CS16, CF32} {
		for _, samples := range [][][]complex64{singles(left), singles(left, right)} {
			b.Run(fmt.Sprintf("%s/%d", format.Name(), len(samples)), func(b *testing.B) {
				w := create(b, b.TempDir()+"/a.sigmf-meta", Metadata{Format: format, Channels: len(samples)})
				w.file = discard{w.file}
				for b.Loop() {
					w.Write(samples)
				}
				reportRate(b, len(samples)*len(left))
			})
		}
	}
}
