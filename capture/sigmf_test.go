package capture

import (
	"archive/tar"
	"bytes"
	"crypto/sha512"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
)

func TestSigMFDatatypes(t *testing.T) {
	datatypes := []Format{CS8, CU8}
	for _, kind := range []Format{"ci16", "cu16", "ci32", "cu32", "cf32", "cf64"} {
		datatypes = append(datatypes, kind+"_le", kind+"_be")
	}
	third := noise(3, len(left), 0.1)
	for _, datatype := range datatypes {
		files{
			"a.sigmf-meta": meta(datatype, ""), "a.sigmf-data": encode(datatype, left),
			"b.sigmf-meta": meta(datatype, `, "core:num_channels": 3`), "b.sigmf-data": encode(datatype, left, right, third),
		}.enter(t)
		mustPlay(t, Options{}, "a.sigmf-meta").want(t, "", left)
		p := mustPlay(t, Options{}, "b.sigmf-meta")
		p.want(t, "", left, right, third)
		if datatype == CF64 && !slices.Equal(p.samples[1], right) {
			t.Error("cf64 is not exact")
		}
	}
}

func TestSigMFGoesByAnyName(t *testing.T) {
	data := encode(CS8, left)
	utf16 := []byte{0xff, 0xfe}
	for _, c := range meta(CS8, `, "core:num_channels": 1.0, "core:hw": {"model": 1}, "core:offset": "0"`) {
		utf16 = append(utf16, c, 0)
	}
	files{
		"run/a.1.sigmf-meta": utf16, "run/a.1.sigmf-data": data, "B.SIGMF-META": meta(CS8, ""), "B.SIGMF-DATA": data,
		"c.sigmf-meta": meta(CS8, `, "core:dataset": "c.dat"`), "c.dat": data,
	}.enter(t)
	for _, name := range []string{"run/a.1.sigmf-meta", "run/a.1.sigmf-data", "run/a.1", "run/a.1.", "run", "B.SIGMF-META", "B", "c", "c.dat"} {
		p := mustPlay(t, Options{}, name)
		p.want(t, "", left)
		p.wantTuning(t, 2e6, 915e6)
	}
	mustPlay(t, Options{}, "B.SIGMF-DATA", "B.SIGMF-META").want(t, "", left)
}

func TestSigMFHeadersTrailerAndChecksum(t *testing.T) {
	data := join([]byte("header!"), encode(CS16, left[:1000]), []byte("two"), encode(CS16, left[1000:]), []byte("trailer"))
	files{"a.dat": data, "a.sigmf-meta": meta(CS16, fmt.Sprintf(`, "core:dataset": "a.dat", "core:trailing_bytes": 7, "core:sha512": "%X"`, sha512.Sum512(data)),
		`"core:sample_start": 0, "core:header_bytes": 7`, `"core:sample_start": 1000, "core:header_bytes": 3`)}.enter(t)
	p := mustPlay(t, Options{}, "a")
	p.want(t, "", left)
	if p.events != nil || p.Samples != 3000 {
		t.Errorf("%d samples with events %v", p.Samples, p.events)
	}
	data[0]++
	must(t, os.WriteFile("a.dat", data, 0o666))
	mustPlay(t, Options{}, "a").want(t, "checksum_mismatch", left)
	mustPlay(t, Options{StartS: 1e-3}, "a").want(t, "", left[2000:])
	mustPlay(t, Options{DurationS: 1e-3}, "a").want(t, "", left[:2000])
}

func TestSigMFGapsAndRetunes(t *testing.T) {
	files{"a.sigmf-data": encode(CS16, left), "a.sigmf-meta": meta(CS16, `, "core:offset": 10000`,
		`"core:sample_start": 10000, "core:global_index": 50, "core:frequency": 915e6`,
		`"core:sample_start": 10100, "core:global_index": 150`,
		`"core:sample_start": 10200, "core:global_index": 257`,
		`"core:sample_start": 10300, "core:datetime": "2026-01-02T03:04:05.001Z"`,
		`"core:sample_start": 10400, "core:datetime": "2026-01-02T03:04:05.002Z"`,
		`"core:sample_start": 10500, "core:datetime": "2026-01-02T03:04:09Z"`,
		`"core:sample_start": 10600, "core:global_index": 0`,
		`"core:sample_start": 10700, "core:global_index": 103`,
		`"core:sample_start": 10700, "core:global_index": 105`,
		`"core:sample_start": 12000, "core:frequency": 916e6`,
	)}.enter(t)
	p := mustPlay(t, Options{CenterFreqHz: 1e9}, "a")
	p.want(t, "metadata_overridden", left)
	if want := []event{{200, true, 7, 1e9}, {500, true, 0, 1e9}, {600, true, 0, 1e9}, {700, true, 5, 1e9}, {2000, false, 0, 1.001e9}}; !slices.Equal(p.events, want) {
		t.Errorf("events %v, want %v", p.events, want)
	}
	p = mustPlay(t, Options{StartS: 1e-3}, "a")
	p.wantTuning(t, 2e6, 916e6)
	if p.events != nil {
		t.Errorf("events %v after the last retune", p.events)
	}
	must(t, os.Truncate("a.sigmf-data", 4*150))
	mustPlay(t, Options{}, "a").want(t, "truncated", left[:150])
}

func TestSigMFRefusals(t *testing.T) {
	for words, text := range map[string][]byte{
		"real-only":              meta("ri16_le", ""),
		"core:datatype":          meta("", ""),
		"line 2":                 []byte("{\n,}"),
		"is empty":               []byte(" "),
		"the whole file":         []byte("[]"),
		"core:sample_rate":       meta(CS8, `, "core:sample_rate": "2 MHz"`),
		"Options.SampleRateHz":   meta(CS8, `, "core:sample_rate": -1`),
		"1 to 16":                meta(CS8, `, "core:num_channels": 1e9`),
		"core:header_bytes":      meta(CS8, "", `"core:header_bytes": -1`),
		"rate changes":           meta(CS8, "", `"core:sample_start": 0`, `"core:sample_start": 4, "sdrangel:sample_rate": 1e6`),
		"sort the captures":      meta(CS8, "", `"core:sample_start": 5`, `"core:sample_start": 4`),
		"100000 capture":         meta(CS8, "", make([]string, maxCaptures+1)...),
		"core:trailing_bytes":    meta(CS8, `, "core:trailing_bytes": 1e6`),
		`"b.dat" is missing`:     meta(CS8, `, "core:dataset": "b.dat"`),
		"metadata only":          meta(CS8, `, "core:dataset": "b.dat", "core:metadata_only": true`),
		"recording's own folder": meta(CS8, `, "core:dataset": "../outside.dat"`),
		"update hiltest":         meta(CS8, `, "core:extensions": [{"name": "hiltest", "version": "2.0.0", "optional": true}]`),
		"hiltest:waveform":       meta(CS8, `, "hiltest:waveform": {"subcarriers": 1e9}`),
	} {
		files{"d/a.sigmf-meta": text, "d/a.sigmf-data": encode(CS8, left), "outside.dat": encode(CS8, left)}.enter(t)
		wantRefusal(t, words, Options{}, "d/a.sigmf-meta")
	}
	must(t, os.Truncate("d/a.sigmf-meta", maxMetadataBytes+1))
	wantRefusal(t, "32 MiB", Options{}, "d/a.sigmf-meta")
	must(t, os.Remove("d/a.sigmf-meta"))
	wantRefusal(t, "no a.sigmf-meta beside it", Options{}, "d/a.sigmf-data")
	mustPlay(t, Options{Format: CS8}, "d/a.sigmf-data").want(t, "", left)
}

func TestLinksStayInTheFolder(t *testing.T) {
	files{"d/in.sigmf-meta": meta(CS8, ""), "d/out.sigmf-meta": meta(CS8, ""), "d/samples": encode(CS8, left), "samples": encode(CS8, right)}.enter(t)
	if err := os.Symlink("samples", "d/in.sigmf-data"); err != nil {
		t.Skip(err)
	}
	must(t, os.Symlink("../samples", "d/out.sigmf-data"))
	mustPlay(t, Options{}, "d/in").want(t, "", left)
	wantRefusal(t, "own folder", Options{}, "d/out")
}

func collection(streams string) []byte {
	return []byte(`{"collection": {"core:version": "1.2.0", "core:streams": [` + streams + `]}}`)
}

func TestSigMFCollection(t *testing.T) {
	files{
		"a.sigmf-meta": meta(CS16, ""), "a.sigmf-data": encode(CS16, left), "b.sigmf-meta": meta(CS16, ""), "b.sigmf-data": encode(CS16, right),
		"c.sigmf-meta": meta(CS16, "", `"core:sample_start": 0`, `"core:sample_start": 9, "core:global_index": 10`), "c.sigmf-data": encode(CS16, right),
		"good.sigmf-collection":    collection(fmt.Sprintf(`{"name": "b", "hash": "%x"}, ["a", "%[1]x"]`, sha512.Sum512(meta(CS16, "")))),
		"changed.sigmf-collection": collection(`["a", "00"]`),
		"skewed.sigmf-collection":  collection(`["a"], ["c"]`),
		"missing.sigmf-collection": collection(`["z"]`),
		"d/out.sigmf-collection":   collection(`["../a"]`),
	}.enter(t)
	mustPlay(t, Options{}, "good").want(t, "", right, left)
	mustPlay(t, Options{}, "changed").want(t, "checksum_mismatch", left)
	wantRefusal(t, "do not line up", Options{}, "skewed")
	wantRefusal(t, `"z.sigmf-meta" is missing`, Options{}, "missing")
	wantRefusal(t, "own folder", Options{}, "d/out")
}

// packed returns a tar file in the order of the names. A body that starts with "->" is a link.
func (f files) packed() []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(f)) {
		if target, ok := strings.CutPrefix(string(f[name]), "->"); ok {
			w.WriteHeader(&tar.Header{Name: name, Typeflag: tar.TypeSymlink, Linkname: target})
			continue
		}
		w.WriteHeader(&tar.Header{Name: name, Size: int64(len(f[name]))})
		w.Write(f[name])
	}
	w.Close()
	return out.Bytes()
}

func TestSigMFArchive(t *testing.T) {
	data := encode(CS16, left)
	one := files{"./a/a.sigmf-data": data, "./a/a.sigmf-meta": meta(CS16, fmt.Sprintf(`, "core:sha512": "%x"`, sha512.Sum512(data))), "./a/._a.sigmf-meta": {0}}.packed()
	pair := files{"a/a.sigmf-data": data, "a/a.sigmf-meta": meta(CS16, ""), "b.sigmf-data": encode(CS16, right), "b.sigmf-meta": meta(CS16, "")}
	unrelated := pair.packed()
	pair["all.sigmf-collection"] = collection(`["a"], ["b"]`)
	cut := files{"a.sigmf-meta": meta(CS16, `, "core:dataset": "z"`), "z": data}.packed()[:3*512+4000]
	damaged := zipped(one)
	damaged[len(damaged)-5]++
	files{
		"damaged.tgz": damaged, "one.sigmf": one, "one.sigmf.gz": zipped(one), "one.tgz": zipped(one), "zipped.sigmf": zipped(one),
		"pair.sigmf": pair.packed(), "pair.tar.gz": zipped(pair.packed()), "unrelated.sigmf": unrelated,
		"cut.sigmf": cut, "cut.sigmf.gz": zipped(cut), "early.sigmf": one[:5000], "junk.sigmf": data,
		"link.sigmf": files{"a.sigmf-meta": meta(CS16, ""), "a.sigmf-data": []byte("->junk.sigmf")}.packed(),
	}.enter(t)
	for _, name := range []string{"one", "one.sigmf.gz", "one.tgz", "zipped.sigmf"} {
		mustPlay(t, Options{}, name).want(t, "", left)
		mustPlay(t, Options{StartS: 1e-3}, name).want(t, "", left[2000:])
	}
	for _, name := range []string{"pair.sigmf", "pair.tar.gz"} {
		mustPlay(t, Options{}, name).want(t, "", left, right)
	}
	for _, name := range []string{"cut.sigmf", "cut.sigmf.gz"} {
		mustPlay(t, Options{}, name).want(t, "truncated", left[:1000])
	}
	wantRefusal(t, "holds 2 recordings", Options{}, "unrelated.sigmf")
	wantRefusal(t, "cut short", Options{}, "early.sigmf")
	wantRefusal(t, "not a readable tar", Options{}, "junk.sigmf")
	wantRefusal(t, "never followed", Options{}, "link.sigmf")
	wantRefusal(t, "checksum", Options{}, "damaged.tgz")
	wantRefusal(t, "pipe", Options{Stdin: stdin(one)}, "-")
}

func TestReadMetadataGivesTheRateThatOpenDoes(t *testing.T) {
	files{"a.sigmf-meta": meta(CS16, `, "core:sample_rate": 1e6`, `"sdrangel:sample_rate": 3e6`), "a.sigmf-data": encode(CS16, left)}.enter(t)
	m, err := ReadMetadata("a")
	must(t, err)
	if opened := mustPlay(t, Options{}, "a").SampleRateHz; m.SampleRateHz != opened || opened != 3e6 {
		t.Errorf("%g S/s in the metadata, and %g when opened", m.SampleRateHz, opened)
	}
}
