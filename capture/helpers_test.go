package capture

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

// files maps names to contents.
type files map[string][]byte

// enter makes a new folder with the files the working directory.
func (f files) enter(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, body := range f {
		must(t, os.MkdirAll(filepath.Dir(name), 0o777))
		must(t, os.WriteFile(name, body, 0o666))
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func noise(seed uint64, n int, rms float64) []complex128 {
	rng := rand.New(rand.NewPCG(seed, 0))
	x := make([]complex128, n)
	for i := range x {
		x[i] = complex(rng.NormFloat64(), rng.NormFloat64()) * complex(rms/math.Sqrt2, 0)
	}
	return x
}

// encode interleaves channels as a SigMF datatype, sharing no code with the package.
func encode(datatype Format, channels ...[]complex128) []byte {
	var order binary.AppendByteOrder = binary.LittleEndian
	name, endian, _ := strings.Cut(string(datatype), "_")
	if endian == "be" {
		order = binary.BigEndian
	}
	var bits int
	fmt.Sscan(name[2:], &bits)
	var out []byte
	for i := range channels[0] {
		for _, c := range channels {
			for _, x := range []float64{real(c[i]), imag(c[i])} {
				scale := math.Ldexp(1, bits-1)
				code := int64(min(max(math.Round(x*scale), -scale), scale-1))
				if name[1] == 'u' {
					code = int64(min(max(math.Round(x*scale+scale-0.5), 0), 2*scale-1))
				}
				switch {
				case name == "cf32":
					out = order.AppendUint32(out, math.Float32bits(float32(x)))
				case name == "cf64":
					out = order.AppendUint64(out, math.Float64bits(x))
				case bits == 8:
					out = append(out, byte(code))
				case bits == 16:
					out = order.AppendUint16(out, uint16(code))
				case bits == 24:
					out = append(out, byte(code), byte(code>>8), byte(code>>16))
				default:
					out = order.AppendUint32(out, uint32(code))
				}
			}
		}
	}
	return out
}

func join(parts ...[]byte) []byte { return slices.Concat(parts...) }

// meta describes a recording at 2 MS/s. more holds further global keys.
func meta(datatype Format, more string, captures ...string) []byte {
	if captures == nil {
		captures = []string{`"core:sample_start": 0, "core:frequency": 915e6`}
	}
	return fmt.Appendf(nil, `{"global": {"core:datatype": %q, "core:sample_rate": 2e6, "core:version": "1.2.0"%s},
		"captures": [{%s}], "annotations": []}`, datatype, more, strings.Join(captures, "}, {"))
}

type event struct {
	sample int
	gap    bool
	lost   int64
	freqHz float64
}

// A playback is everything that a Reader gave.
type playback struct {
	Info
	samples [][]complex128
	events  []event
	notices []Notice
}

func play(o Options, paths ...string) (p playback, err error) {
	r, err := Open(paths, o)
	if err != nil {
		return p, err
	}
	defer r.Close()
	p = playback{Info: r.Info(), samples: make([][]complex128, r.Info().Channels)}
	var b Block
	for freqHz := p.CenterFreqHz; ; freqHz = b.CenterFreqHz {
		if err := r.Next(&b, 701); err == io.EOF {
			break
		} else if err != nil {
			return p, err
		}
		if b.Gap || b.CenterFreqHz != freqHz {
			p.events = append(p.events, event{len(p.samples[0]), b.Gap, b.Lost, b.CenterFreqHz})
		}
		p.add(&b)
	}
	p.notices = r.Notices()
	return p, nil
}

// add decodes b in two parts, in both precisions, which must agree.
func (p *playback) add(b *Block) {
	for _, span := range [][2]int{{0, b.Len() / 7}, {b.Len() / 7, b.Len()}} {
		single, double := make([][]complex64, p.Channels), make([][]complex128, p.Channels)
		for c := range single {
			single[c], double[c] = make([]complex64, span[1]-span[0]), make([]complex128, span[1]-span[0])
		}
		b.Decode(single, span[0])
		b.Decode128(double, span[0])
		for c := range single {
			if !slices.EqualFunc(single[c], double[c], func(x complex64, y complex128) bool { return x == complex64(y) }) {
				panic("Decode and Decode128 differ")
			}
			p.samples[c] = append(p.samples[c], double[c]...)
		}
	}
}

func mustPlay(t *testing.T, o Options, paths ...string) playback {
	t.Helper()
	p, err := play(o, paths...)
	must(t, err)
	return p
}

// want checks the samples to within the format's rounding, and the notices' codes.
func (p playback) want(t *testing.T, codes string, channels ...[]complex128) {
	t.Helper()
	var got []string
	for _, n := range p.notices {
		got = append(got, n.Code)
	}
	if strings.Join(got, " ") != codes {
		t.Errorf("notices %v, want codes %q", p.notices, codes)
	}
	tolerance := max(math.Ldexp(1.5, -4*p.Format.SampleBytes()), 1e-7)
	if len(p.samples) != len(channels) {
		t.Fatalf("%d channels, want %d", len(p.samples), len(channels))
	}
	for c, want := range channels {
		if len(p.samples[c]) != len(want) {
			t.Fatalf("%d samples, want %d", len(p.samples[c]), len(want))
		}
		for i, x := range want {
			if !(cmplx.Abs(p.samples[c][i]-x) <= tolerance) {
				t.Fatalf("channel %d, sample %d: %v, want %v", c, i, p.samples[c][i], x)
			}
		}
	}
}

func (p playback) wantTuning(t *testing.T, rateHz, freqHz float64) {
	t.Helper()
	if p.SampleRateHz != rateHz || p.CenterFreqHz != freqHz || (p.RateFrom == "") != (rateHz == 0) || (p.FreqFrom == "") != (freqHz == 0) {
		t.Errorf("%g S/s from %q at %g Hz from %q, want %g at %g", p.SampleRateHz, p.RateFrom, p.CenterFreqHz, p.FreqFrom, rateHz, freqHz)
	}
}

func wantRefusal(t *testing.T, words string, o Options, paths ...string) {
	t.Helper()
	if _, err := play(o, paths...); err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("%v: got error %v, want one with %q", paths, err, words)
	}
}

func stdin(data []byte) io.Reader { return iotest.HalfReader(bytes.NewReader(data)) }

// Two antennas' worth of samples, for tests that need just any.
var left, right = noise(1, 3000, 0.2), noise(2, 3000, 0.2)
