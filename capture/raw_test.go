package capture

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"
)

func zipped(data []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	w.Write(data)
	w.Close()
	return out.Bytes()
}

func TestParseFormat(t *testing.T) {
	for name, want := range map[string]Format{"cs8": CS8, "CU8": CU8, "sc16": CS16, " fc32": CF32, "cf64": CF64, "ci8_le": CS8, "cu32_be": "cu32_be", "ri16_le": "", "s8": "", "": ""} {
		if got, err := ParseFormat(name); got != want || (err != nil) != (want == "") {
			t.Errorf("%q: %q, %v; want %q", name, got, err, want)
		}
	}
}

func TestFileNames(t *testing.T) {
	for name, want := range map[string]struct {
		format         Format
		rateHz, freqHz float64
	}{
		"gqrx_20260102_030405_915000000_2000000_fc.raw":               {CF32, 2e6, 915e6},
		"g001_433.92M_250k.cu8":                                       {CU8, 250e3, 433.92e6},
		"G017_868.3M_1024K.CS16":                                      {CS16, 1024e3, 868.3e6},
		"sigdigger_20260102_030405Z_2000000_915000000_float32_iq.raw": {CF32, 2e6, 915e6},
		"sigdigger_2000000_915000000_float32_iq.raw":                  {CF32, 2e6, 915e6},
		"2026-01-02_03-04-05-123_2000000SPS_915000000Hz.cs16":         {CS16, 2e6, 915e6},
		"2026-01-02_03-04-05_2000000SPS_915000000Hz.s8":               {CS8, 2e6, 915e6},
		"lte_10M_2000k.cs16":                                          {CS16, 0, 0},
		"nr_100M_122880k.cs16":                                        {CS16, 0, 0},
		"take.FC32":                                                   {CF32, 0, 0},
		"cable_10m_100k2.sc8":                                         {CS8, 0, 0},
		"tone_100kHz.sc16":                                            {CS16, 0, 0},
	} {
		files{name: encode(want.format, left)}.enter(t)
		p := mustPlay(t, Options{}, name)
		p.want(t, "", left)
		p.wantTuning(t, want.rateHz, want.freqHz)
	}
}

func TestFlagsBeatTheFileWhichBeatsTheConfig(t *testing.T) {
	const name = "g001_915M_2000k.cs8"
	files{name: encode(CS8, left), "a.cs8": encode(CS8, left)}.enter(t)
	o := Options{FallbackRateHz: 8e6, FallbackFreqHz: 1e9}
	mustPlay(t, o, "a.cs8").wantTuning(t, 8e6, 1e9)
	mustPlay(t, o, name).wantTuning(t, 2e6, 915e6)
	o.SampleRateHz, o.CenterFreqHz = 2e6, 916e6
	p := mustPlay(t, o, name)
	p.wantTuning(t, 2e6, 916e6)
	p.want(t, "metadata_overridden", left)
}

func TestSelection(t *testing.T) {
	data := join([]byte("header!"), encode(CS16, left, right))
	files{"a.bin": data, "a.bin.gz": zipped(data)}.enter(t)
	for _, path := range []string{"a.bin", "a.bin.gz", "-"} {
		o := func(startS, durationS float64) Options {
			return Options{Format: CS16, Channels: 2, SampleRateHz: 1000, SkipBytes: 7, StartS: startS, DurationS: durationS, Stdin: stdin(data)}
		}
		p := mustPlay(t, o(0.5, 2), path)
		p.want(t, "", left[500:2500], right[500:2500])
		if p.FirstSample != 500 || p.Samples != map[bool]int64{true: 2000, false: -1}[path == "a.bin"] {
			t.Errorf("%s: %d samples from %d", path, p.Samples, p.FirstSample)
		}
		mustPlay(t, o(1, 2), path).want(t, "", left[1000:], right[1000:])
		mustPlay(t, o(2, 2), path).want(t, "shorter_than_asked", left[2000:], right[2000:])
		wantRefusal(t, "Options.StartS", o(3, 0), path)
		wantRefusal(t, "Options.StartS", o(math.Inf(1), 0), path)
	}
}

func TestOneFilePerAntenna(t *testing.T) {
	files{
		"a.cs16": encode(CS16, left), "b.cf32": encode(CF32, right), "short.cs16": encode(CS16, right[:2000]), "even.cs16": encode(CS16, right[:1402]),
		"g1_915M_250k.cs8": encode(CS8, left), "g2_916M_250k.cs8": encode(CS8, left), "g3_915M_500k.cs8": encode(CS8, left),
	}.enter(t)
	mustPlay(t, Options{Channels: 2}, "a.cs16", "b.cf32").want(t, "", left, right)
	mustPlay(t, Options{}, "a.cs16", "short.cs16").want(t, "truncated", left[:2000], right[:2000])
	mustPlay(t, Options{}, "even.cs16", "a.cs16").want(t, "truncated", right[:1402], left[:1402])
	wantRefusal(t, "Options.Channels 3", Options{Channels: 3}, "a.cs16", "b.cf32")
	wantRefusal(t, "one recording", Options{}, "g1_915M_250k.cs8", "g2_916M_250k.cs8")
	wantRefusal(t, "one recording", Options{}, "g1_915M_250k.cs8", "g3_915M_500k.cs8")
}

func TestCutFiles(t *testing.T) {
	data := encode(CF32, left)
	files{"a.cf32": data[:len(data)-3], "a.cf32.gz": zipped(data)[:10000]}.enter(t)
	mustPlay(t, Options{}, "a.cf32").want(t, "truncated", left[:2999])
	mustPlay(t, Options{Format: CF32, Stdin: stdin(data[:8*701+1])}, "-").want(t, "truncated", left[:701])
	p := mustPlay(t, Options{}, "a.cf32.gz")
	p.want(t, "truncated", left[:max(1000, len(p.samples[0]))])
}

func TestNonFiniteSamples(t *testing.T) {
	for _, format := range []Format{CF32, CF64, "cf32_be"} {
		bad, want := slices.Clone(left), slices.Clone(left)
		for i := range 900 {
			bad[i], want[i] = cmplx.NaN(), 0
		}
		bad[2999], want[2999] = complex(0.1, math.Inf(-1)), 0
		p := mustPlay(t, Options{Format: format, Stdin: stdin(encode(format, bad))}, "-")
		p.want(t, "non_finite_samples", want)
		if !strings.Contains(p.notices[0].Message, " 901 ") {
			t.Error(p.notices)
		}
		wantRefusal(t, "most samples are NaN", Options{Format: format, Stdin: stdin(encode(format, bad[:1000]))}, "-")
	}
}

func TestRawRefusals(t *testing.T) {
	var text []byte
	for _, x := range left {
		text = fmt.Appendf(text, "%f,%f\r\n", real(x), imag(x))
	}
	files{"empty.cs8": nil, "part.cf32": {1, 2, 3}, "a.bin": encode(CU8, left), "a.cs8": encode(CS8, left), "a.zip": {1}, "text.cs8": text}.enter(t)
	wantRefusal(t, "is empty", Options{}, "empty.cs8")
	wantRefusal(t, "is empty", Options{Format: CS8, Stdin: stdin(nil)}, "-")
	wantRefusal(t, "no whole sample", Options{}, "part.cf32")
	wantRefusal(t, "pass Options.Format", Options{}, "a.bin")
	wantRefusal(t, "look like cu8", Options{}, "a.bin")
	wantRefusal(t, "missing.cs8", Options{}, "missing.cs8")
	wantRefusal(t, "is a folder", Options{}, ".")
	wantRefusal(t, "unpack", Options{}, "a.zip")
	wantRefusal(t, "holds text", Options{}, "text.cs8")
	wantRefusal(t, "pass Options.SampleRateHz", Options{DurationS: 1}, "a.cs8")
	wantRefusal(t, "leaves no samples", Options{SkipBytes: 1 << 62}, "a.cs8")
	wantRefusal(t, "1 to 16", Options{Channels: 1 << 30}, "a.cs8")
	wantRefusal(t, "sample rate", Options{SampleRateHz: math.NaN()}, "a.cs8")
	wantRefusal(t, "twice", Options{}, "a.cs8", "a.cs8")
	wantRefusal(t, "no recording", Options{})
}

// A looped is an endless recording.
type looped struct {
	data []byte
	at   int
}

func (l *looped) Read(buf []byte) (int, error) {
	n := copy(buf, l.data[l.at:])
	l.at = (l.at + n) % len(l.data)
	return n, nil
}

func endless(t testing.TB, format Format, channels, n int) (*Reader, *Block, [][]complex64) {
	r, err := Open([]string{"-"}, Options{Format: format, Channels: channels, Stdin: &looped{data: encode(format, left)}})
	must(t, err)
	b, dst := new(Block), make([][]complex64, channels)
	must(t, r.Next(b, n))
	for c := range dst {
		dst[c] = make([]complex64, n)
	}
	return r, b, dst
}

func TestStreamingDoesNotAllocate(t *testing.T) {
	for _, format := range []Format{CS8, CF32, "ci32_be"} {
		for channels := 1; channels <= 2; channels++ {
			r, b, dst := endless(t, format, channels, 1<<16)
			if n := testing.AllocsPerRun(3, func() { must(t, r.Next(b, 1<<16)); b.Decode(dst, 0) }); n > 0 {
				t.Errorf("%s × %d: %v allocations a block", format, channels, n)
			}
		}
	}
}

func BenchmarkDecode(b *testing.B) {
	const n = 4096
	for _, format := range []Format{CS8, CU8, CS16, CF32, CF64, "ci24_le", "ci16_be"} {
		for _, channels := range []int{1, 2, 4} {
			b.Run(fmt.Sprintf("%s/%d", format.Name(), channels), func(b *testing.B) {
				_, block, dst := endless(b, format, channels, n)
				for b.Loop() {
					block.Decode(dst, 0)
				}
				reportRate(b, n*channels)
			})
		}
	}
}

// BenchmarkReplay shows time in proportion to length, and the same memory for any.
func BenchmarkReplay(b *testing.B) {
	const n = 1 << 16
	for _, format := range []Format{CS8, CF32} {
		for _, blocks := range []int{100, 1000} {
			b.Run(fmt.Sprintf("%s/%d", format.Name(), blocks*n), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					r, block, dst := endless(b, format, 1, n)
					for range blocks {
						must(b, r.Next(block, n))
						block.Decode(dst, 0)
					}
				}
				reportRate(b, blocks*n)
			})
		}
	}
}

func reportRate(b *testing.B, samples int) {
	b.ReportMetric(float64(samples)*float64(b.N)/b.Elapsed().Seconds()/1e6, "MS/s")
}
