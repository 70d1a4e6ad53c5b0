package capture

import (
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/capture/internal/signature"
)

// vita sends a context packet, and then data packets of two streams, of which one is lost.
func vita(data []byte, payloadBytes int) []byte {
	word := binary.BigEndian.AppendUint32
	out := word(word(word(nil, 0x4000_0003), 1), 0)
	for i := 0; len(data) >= payloadBytes; i, data = i+1, data[payloadBytes:] {
		if i != 20 {
			out = append(word(word(out, uint32(0x1000_0000|i/2%16<<16|(2+payloadBytes/4))), uint32(i%2)), data[:payloadBytes]...)
		}
	}
	return out
}

// foreignFiles maps what the refusal must say to a file.
func foreignFiles() map[string][]byte {
	data := encode(CS16, left)
	var utf16 []byte
	for _, c := range []byte("I;Q\r\n0,5;-0,25\r\n") {
		utf16 = append(utf16, c, 0)
	}
	return map[string][]byte{
		"VITA 49":                      vita(data, 256),
		"VITA 49 packets":              vita(slices.Repeat(data, 9), 8960),
		"payloads":                     join([]byte("VRLP"), data),
		"pcap":                         join([]byte("\xd4\xc3\xb2\xa1"), data),
		"Options.SkipBytes 49":         join([]byte("{TYPE: SMU-WV,0}{CLOCK: 2000000}{WAVEFORM-12001:#"), data, []byte("}")),
		".iq.tar":                      files{"a.complex.1ch.int16": data, "a.xml": []byte("<RS_IQ_TAR_FileFormat>")}.packed(),
		"MIDAS Blue":                   join([]byte("BLUEEEEIEEEI"), data),
		"HDF5":                         join(make([]byte, 1024), []byte("\x89HDF\r\n\x1a\n"), data),
		"save -v7":                     join([]byte("MATLAB 7.3 MAT-file"), data),
		"ZIQ2":                         join([]byte("ZIQ2"), data),
		"zip archive":                  join([]byte("PK\x03\x04"), data),
		"macOS":                        join([]byte("\x00\x05\x16\x07\x00\x02\x00\x00"), data),
		"git lfs pull":                 []byte("version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 12000\n"),
		"HTML":                         []byte("\xef\xbb\xbf<!DOCTYPE html><html><body>" + strings.Repeat("Sign in. ", 900)),
		"name the .C16":                []byte("center_frequency=915000000\r\n"),
		"holds text":                   []byte("404: Not Found"),
		"holds text,":                  []byte(strings.Repeat("0.25-0.5j, ", 900)),
		"holds text, not":              utf16,
		"holds text, not binary":       []byte("Zeit in \xb5s\tI\tQ\n1\t2\t3\n"),
		"text, not binary samples":     []byte(`{"error":"denied"}`),
		"if it lists samples, save th": []byte(strings.Repeat("Запись эфира\n", 900)),
	}
}

func TestForeignFilesAreRefusedByName(t *testing.T) {
	for words, body := range foreignFiles() {
		files{"a.bin": body, "a.wav": body, "b.cs16.gz": zipped(body), "c.sigmf-meta": meta(CS16, ""), "c.sigmf-data": body, "d.sigmf-data": body}.enter(t)
		for _, name := range []string{"a.bin", "a.wav", "b.cs16.gz", "c", "d", "-"} {
			for _, format := range []Format{"", CS16} {
				wantRefusal(t, words, Options{Format: format, Stdin: stdin(body)}, name)
			}
		}
	}
}

func TestAStatedHeaderPassesItsSignature(t *testing.T) {
	data := encode(CS16, left)
	files{
		"a.tmp": join([]byte("BLUEEEEIEEEI"), data), "a.sigmf-meta": meta(CS16, `, "core:dataset": "a.tmp"`, `"core:header_bytes": 12`),
		"b.sigmf-meta": foreignFiles()["git lfs pull"], "c.sigmf-meta": meta(CS16, ""), "c.sigmf-data": ziq(false, 16, "", data),
	}.enter(t)
	mustPlay(t, Options{}, "a").want(t, "", left)
	mustPlay(t, Options{}, "a.tmp").want(t, "", left)
	mustPlay(t, Options{Format: CS16, SkipBytes: 12, Stdin: stdin(join([]byte("BLUEEEEIEEEI"), data))}, "-").want(t, "", left)
	wantRefusal(t, "git lfs pull", Options{}, "b")
	wantRefusal(t, "ziq", Options{}, "c")
}

// Weak signals and DC offsets leave few byte values, as text and headers have.
func TestSamplesHaveNoSignature(t *testing.T) {
	for _, format := range []Format{CS8, CU8, CS16, "ci16_be", CF32} {
		code := 1.0 / 128
		if format.SampleBytes() == 4 {
			code = 1.0 / 32768
		}
		for _, rms := range []float64{0, 0.5, 1, 2, 5, 30} {
			for i, dc := range []float64{0, 1, 2, 10, 33, 45, 50, 70, 110, -3} {
				x := noise(uint64(i), 4000, rms*code)
				for k := range x {
					x[k] += complex(dc*code, dc*code)
				}
				data := encode(format, x)
				for _, head := range [][]byte{data, data[len(data)-256:]} {
					if kind := signature.Of(head); kind != signature.None {
						t.Errorf("%s of %g codes RMS on %g is %s", format, rms, dc, kind)
					}
				}
			}
		}
	}
}
