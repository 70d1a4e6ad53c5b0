package capture

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"runtime"
	"testing"
)

func pack(values ...any) []byte {
	var out []byte
	for _, v := range values {
		out, _ = binary.Append(out, binary.LittleEndian, v)
	}
	return out
}

func chunk(id string, size int64, body []byte) []byte {
	return join([]byte(id), pack(uint32(size)), body)
}

func whole(id string, body []byte) []byte { return chunk(id, int64(len(body)), body) }

func wave(chunks ...[]byte) []byte { return whole("RIFF", join([]byte("WAVE"), join(chunks...))) }

func waveFormat(tag, channels, bits uint16, more ...any) []byte {
	align := channels * bits / 8
	return whole("fmt ", join(pack(tag, channels, uint32(2e6), 2e6*uint32(align), align, bits), pack(more...)))
}

func auxi(freqHz uint32) []byte { return whole("auxi", pack([32]byte{}, freqHz, [128]byte{})) }

func TestWAVEncodings(t *testing.T) {
	for format, tag := range map[Format]uint16{CU8: 1, CS16: 1, "ci24_le": 1, "ci32_le": 1, CF32: 3, CF64: 3} {
		bits := uint16(4 * format.SampleBytes())
		plain := wave(whole("JUNK", []byte{1, 2, 3}), []byte{0}, waveFormat(tag, 2, bits), whole("odd ", []byte{1}), whole("data", encode(format, left)), auxi(915e6))
		files{"plain.dat": plain, "four.WAV": wave(waveFormat(0xfffe, 4, bits, uint16(22), bits, uint32(0), tag, [14]byte{}), whole("data", encode(format, left, right)))}.enter(t)
		p := mustPlay(t, Options{}, "plain.dat")
		p.want(t, "", left)
		p.wantTuning(t, 2e6, 915e6)
		mustPlay(t, Options{Stdin: stdin(plain)}, "-").want(t, "", left)
		mustPlay(t, Options{}, "four.WAV").want(t, "", left, right)
	}
}

func TestWAVTuning(t *testing.T) {
	var xml []byte
	for _, c := range []byte(`<?xml version="1.0"?><SDR-XML-Root><Definition RadioCenterFreq="162550000"/></SDR-XML-Root>`) {
		xml = append(xml, c, 0)
	}
	for name, c := range map[string]struct {
		extra  []byte
		freqHz float64
	}{
		"HackRF_20260102_030405Z_915000kHz_IQ.wav":     {nil, 915e6},
		"SDRSharp_20260102_030405Z_915000001Hz_IQ.wav": {nil, 915000001},
		"HDSDR_20260102_030405Z_7255kHz_RF.wav":        {auxi(7255123), 7255123},
		"SDRuno_20260102_030405Z_1125kHz.wav":          {auxi(0), 1125e3},
		"HDSDR_20260102_030405Z_5800000kHz_RF.wav":     {auxi(5800e6 - 1<<32), 5800e6},
		"baseband_100000000Hz_03-04-05_02-01-2026.wav": {nil, 100e6},
		"console.wav": {whole("auxi", xml), 162.55e6},
		"other.wav":   {whole("auxi", xml[:80]), 0},
	} {
		files{name: wave(waveFormat(1, 2, 16), c.extra, whole("data", encode(CS16, left)))}.enter(t)
		mustPlay(t, Options{}, name).wantTuning(t, 2e6, c.freqHz)
	}
}

// Chunks may lie before, between and after the samples, and are passed alike in each place.
func TestWAVChunksWithOrWithoutPadding(t *testing.T) {
	data, odd := encode(CS16, left), whole("note", []byte{1})
	format, all := waveFormat(1, 2, 16), whole("data", data)
	first, second, third := whole("data", data[:4000]), whole("data", data[4000:8000]), whole("data", data[8000:])
	tags := map[string][]byte{"no tag": nil, "ID3v2": join([]byte("ID3\x03"), make([]byte, 40)), "ID3v1": join([]byte("TAG"), make([]byte, 125))}
	for _, pad := range []string{"", "\x00", " ", "\xff"} {
		extra := join(whole("ID3 ", []byte{1, 2}), odd, []byte(pad))
		for tagName, tag := range tags {
			for name, body := range map[string][]byte{
				"one":  join(wave(extra, format, extra, all, extra, whole("LIST", []byte("INFO")), extra), tag),
				"many": join(wave(format, first, second, extra, third, extra), tag),
			} {
				t.Run(fmt.Sprintf("%s, pad %q, %s", name, pad, tagName), func(t *testing.T) {
					files{"a.wav": body}.enter(t)
					mustPlay(t, Options{}, "a.wav").want(t, "", left)
					mustPlay(t, Options{Stdin: stdin(body)}, "-").want(t, "", left)
				})
			}
		}
	}
}

func rf64(data []byte) []byte {
	sizes := whole("ds64", pack(uint64(0), uint64(len(data)), uint64(0), uint32(0)))
	return chunk("RF64", math.MaxUint32, join([]byte("WAVE"), sizes, waveFormat(1, 2, 16), chunk("data", math.MaxUint32, data), whole("LIST", []byte("INFO"))))
}

func TestWAVSizes(t *testing.T) {
	data := encode(CS16, left)
	sized := func(size int64) []byte { return wave(waveFormat(1, 2, 16), chunk("data", size, data)) }
	for i, c := range []struct {
		body             []byte
		asFile, asStream string
	}{
		{rf64(data), "", ""},
		{sized(0), "wrong_size", ""},
		{sized(math.MaxUint32), "wrong_size", ""},
		{sized(20000), "truncated", "truncated"},
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			files{"a.wav": c.body}.enter(t)
			mustPlay(t, Options{}, "a.wav").want(t, c.asFile, left)
			mustPlay(t, Options{Stdin: stdin(c.body)}, "-").want(t, c.asStream, left)
		})
	}
	files{"stale.wav": sized(4000)}.enter(t)
	mustPlay(t, Options{}, "stale.wav").want(t, "wrong_size", left)
	mustPlay(t, Options{Stdin: stdin(join(sized(4000), make([]byte, 1<<16)))}, "-").want(t, "truncated", left[:1000])
}

func TestWAVWrappedAt4GiB(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs sparse files")
	}
	data := encode(CS16, left)
	head := wave(waveFormat(1, 2, 16), chunk("data", int64(len(data)), nil))
	files{"a.wav": head}.enter(t)
	f, err := os.OpenFile("a.wav", os.O_WRONLY, 0)
	must(t, err)
	_, err = f.WriteAt(join(data, auxi(915e6)), int64(len(head))+1<<32)
	must(t, err)
	must(t, f.Close())
	p := mustPlay(t, Options{StartS: (1 << 30) / 2e6}, "a.wav")
	p.want(t, "wrong_size", left)
	p.wantTuning(t, 2e6, 915e6)
}

func sdriq(bits uint32, data []byte) []byte {
	head := pack(uint32(2e6), uint64(5800e6), uint64(1.7e12), bits, uint32(0))
	return join(head, pack(crc32.ChecksumIEEE(head)), data)
}

func TestSDRangel(t *testing.T) {
	var wide []byte
	for _, x := range left {
		wide = append(wide, pack(int32(math.Round(real(x)*(1<<23))), int32(math.Round(imag(x)*(1<<23))))...)
	}
	files{
		"16.sdriq": sdriq(16, encode(CS16, left)), "24.sdriq": sdriq(24, wide),
		"a.sigmf-data": wide, "a.sigmf-meta": meta("ci32_le", `, "sdrangel:rx_bits": 24, "core:sample_rate": 1e6`, `"core:frequency": 5.8e9, "sdrangel:sample_rate": 2e6`),
	}.enter(t)
	for _, name := range []string{"16.sdriq", "24.sdriq", "a.sigmf-meta"} {
		p := mustPlay(t, Options{}, name)
		p.want(t, "", left)
		p.wantTuning(t, 2e6, 5800e6)
	}
}

func npy(dtype, fortran, shape string, data []byte) []byte {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", dtype, fortran, shape)
	return join([]byte("\x93NUMPY\x01\x00"), pack(uint16(len(header))), []byte(header), data)
}

func TestNumPy(t *testing.T) {
	interleaved, planar := encode(CF32, left, right), join(encode(CF32, left), encode(CF32, right))
	for _, body := range [][]byte{
		npy("<c8", "False", "3000, 2", interleaved), npy("<c8", "True", "2, 3000", interleaved),
		npy("<c8", "False", "2, 1, 3000", planar), npy("<c8", "True", "3000, 2", planar),
	} {
		files{"a.npy": body}.enter(t)
		mustPlay(t, Options{}, "a.npy").want(t, "", left, right)
	}
	mustPlay(t, Options{Stdin: stdin(npy(">c16", "False", "3000,", encode("cf64_be", left)))}, "-").want(t, "", left)
	mustPlay(t, Options{Stdin: stdin(npy("<c8", "False", "4000,", encode(CF32, left)))}, "-").want(t, "truncated", left)
}

func TestHeaderRefusals(t *testing.T) {
	data := encode(CS16, left)
	damaged := sdriq(16, data)
	damaged[0]++
	for words, f := range map[string]files{
		"record both I and Q":   {"a.wav": wave(waveFormat(1, 1, 16), whole("data", data))},
		"encoding 0x55":         {"a.wav": wave(waveFormat(0x55, 2, 16), whole("data", data))},
		"no fmt chunk":          {"a.wav": wave(whole("data", data))},
		"no whole sample":       {"a.wav": wave(waveFormat(1, 2, 16), whole("data", nil))},
		"inside its header":     {"a.wav": wave(waveFormat(1, 2, 16))},
		"no WAV header":         {"a.wav": data},
		"Options.SkipBytes 32":  {"a.sdriq": damaged},
		"real-only":             {"a.npy": npy("<f4", "False", "3000,", data)},
		"shape (30, 50)":        {"a.npy": npy("<c8", "False", "30, 50", data)},
		"empty array":           {"a.npy": npy("<c8", "False", "0,", nil)},
		"rename it to .cf32":    {"a.npy": data},
		"not a plain NumPy arr": {"a.npy": npy("<c8", "False", "x", data)},
	} {
		f.enter(t)
		for name := range f {
			wantRefusal(t, words, Options{}, name)
		}
	}
	files{"a.sdriq": damaged}.enter(t)
	mustPlay(t, Options{SkipBytes: 32, Format: CS16}, "a.sdriq").want(t, "", left)
}
