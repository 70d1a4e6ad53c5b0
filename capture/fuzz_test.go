package capture

import (
	"encoding/binary"
	"math/cmplx"
	"os"
	"path/filepath"
	"testing"

	"github.com/hiltest/hiltest/capture/internal/signature"
	"github.com/hiltest/hiltest/capture/internal/unpack"
)

// holds checks what must be true of any recording that is read without an error.
func holds(t *testing.T, o Options, path string) {
	p, err := play(o, path)
	if err != nil {
		return
	}
	if n := int64(len(p.samples[0])); n == 0 || p.Samples >= 0 && n != p.Samples && p.notices == nil {
		t.Errorf("%d samples read, %d promised", n, p.Samples)
	}
	for _, x := range p.samples[0] {
		if cmplx.IsNaN(x) || cmplx.IsInf(x) {
			t.Fatalf("sample %v", x)
		}
	}
}

func FuzzContainers(f *testing.F) {
	data := encode(CS16, left[:64])
	archive := files{"a.sigmf-meta": meta(CS16, ""), "a.sigmf-data": data, "c.sigmf-collection": collection(`["a"]`)}.packed()
	for _, seed := range [][]byte{
		wave(waveFormat(1, 2, 16), auxi(1e6), whole("data", data), auxi(2e6)), rf64(data), sdriq(24, data),
		npy("<c8", "False", "2, 32", encode(CF32, left[:64])), archive, zipped(archive),
	} {
		f.Add(seed, uint8(0))
	}
	path := filepath.Join(f.TempDir(), "a.tar.gz")
	f.Fuzz(func(t *testing.T, body []byte, start uint8) {
		must(t, os.WriteFile(path, body, 0o666))
		o := Options{FallbackRateHz: 1, StartS: float64(start) / 2e6, Stdin: stdin(body)}
		holds(t, o, path)
		holds(t, o, "-")
	})
}

func FuzzSigMF(f *testing.F) {
	v1, err := os.ReadFile("testdata/v1.sigmf-meta")
	must(f, err)
	f.Add(v1, collection(`["a", "00"]`), uint8(0))
	f.Add(meta(CS16, `, "core:trailing_bytes": 3, "core:offset": 1, "core:num_channels": 2, "core:sha512": "00"`,
		`"core:sample_start": 1, "core:header_bytes": 4`, `"core:sample_start": 9, "core:global_index": 20`), collection(`{"name": "a"}, {"name": "a"}`), uint8(3))
	base := filepath.Join(f.TempDir(), "a")
	must(f, os.WriteFile(base+dataExt, encode(CS16, left[:40]), 0o666))
	f.Fuzz(func(t *testing.T, recording, group []byte, start uint8) {
		for ext, body := range map[string][]byte{metaExt: recording, collectionExt: group} {
			must(t, os.WriteFile(base+ext, body, 0o666))
		}
		holds(t, Options{StartS: float64(start) / 2e6}, base+metaExt)
		holds(t, Options{}, base+collectionExt)
	})
}

func FuzzRaw(f *testing.F) {
	for i, row := range formats {
		f.Add(encode(row.format, left[:64]), uint8(i), uint8(i), "g001_433.92M_250k.cu8")
	}
	f.Fuzz(func(t *testing.T, body []byte, format, channels uint8, name string) {
		holds(t, Options{Format: formats[int(format)%len(formats)].format, Channels: int(channels % 17), Stdin: stdin(body)}, "-")
		var named track
		if named.learnFromName(name); !(named.rate.value >= 0 && named.freq.value >= 0) {
			t.Errorf("%q gives %v and %v", name, named.rate, named.freq)
		}
	})
}

// fuzzFile reads each body as the named file and from a pipe.
func fuzzFile(f *testing.F, name string, o Options, seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	path := filepath.Join(f.TempDir(), name)
	// A few compressed bytes can stand for any number of samples.
	o.SampleRateHz, o.DurationS = 2e6, 0.01
	f.Fuzz(func(t *testing.T, body []byte) {
		must(t, os.WriteFile(path, body, 0o666))
		o.Stdin = stdin(body)
		holds(t, o, path)
		holds(t, o, "-")
	})
}

func FuzzCompression(f *testing.F) {
	var seeds [][]byte
	for _, compress := range compressors {
		seeds = append(seeds, compress(encode(CS16, left[:64])), compress(make([]byte, 999)))
	}
	fuzzFile(f, "a.bin", Options{Format: CS16}, seeds...)
}

func FuzzGNURadio(f *testing.F) {
	first, second := grSegment{samples: left[:8], tags: oddTags}, grSegment{samples: left[8:16], timeS: 1, freqHz: 916e6}
	fuzzFile(f, "a.bin", Options{}, grInline(first, second), grInline(first, grSegment{}, second)[:500])
}

func FuzzZIQ(f *testing.F) {
	data := encode(CS16, left[:64])
	fuzzFile(f, "a.ziq", Options{}, ziq(false, 16, "{}", data), ziq(true, 16, "", zstded(data)))
}

func FuzzKiwi(f *testing.F) {
	fuzzFile(f, "a.wav", Options{}, kiwi(left[:32], 8, 0, 1, 2, 5))
}

func FuzzMATLAB(f *testing.F) {
	m := matWriter{binary.LittleEndian}
	samples := m.complexArray("Y", matSingle, []int{8, 2}, left[:16])
	fuzzFile(f, "a.mat", Options{}, m.file(m.scalar("XDelta", 5e-7), samples), m.file(m.compressed(samples)))
}

func FuzzSidecars(f *testing.F) {
	f.Add([]byte("center_frequency=915000000\r\nsample_rate=500000\r\n"), []byte{})
	f.Add([]byte{}, grSegment{samples: left[:8], tags: oddTags}.header())
	base := filepath.Join(f.TempDir(), "a")
	must(f, os.WriteFile(base+".C16", encode(CF32, left[:16]), 0o666))
	f.Fuzz(func(t *testing.T, text, headers []byte) {
		must(t, os.WriteFile(base+".TXT", text, 0o666))
		must(t, os.WriteFile(base+".C16.hdr", headers, 0o666))
		holds(t, Options{}, base+".C16")
	})
}

func FuzzSignatures(f *testing.F) {
	for _, body := range foreignFiles() {
		f.Add(body[:min(len(body), 1200)])
	}
	f.Fuzz(func(t *testing.T, head []byte) {
		kind := signature.Of(head)
		if read := containers[kind] != nil || unpack.Reads(kind); read == (kind.Refusal("a", head) != nil) {
			t.Errorf("%q must be either read or refused", kind)
		}
	})
}
