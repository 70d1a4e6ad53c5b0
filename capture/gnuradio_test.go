package capture

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"testing"
)

func pmt(tag byte, values ...any) []byte {
	out := []byte{tag}
	for _, v := range values {
		out, _ = binary.Append(out, binary.BigEndian, v)
	}
	return out
}

func pmtEntry(key string, value []byte) []byte {
	return join([]byte{9, 7}, pmt(2, uint16(len(key)), []byte(key)), value)
}

// oddTags has a symbol, a complex number, a uniform vector and a dictionary.
var oddTags = join(pmtEntry("a", pmt(2, uint16(2), []byte("hi"))), pmtEntry("b", pmt(5, 1.0, 2.0)),
	pmtEntry("c", pmt(10, byte(8), uint32(2), []byte{1, 0}, []float32{1, 2})), pmtEntry("d", join(pmtEntry("rx_freq", pmt(4, 1e9)), []byte{6})))

// A grSegment is cf32 at 2 MS/s and 915 MHz, unless it says otherwise.
type grSegment struct {
	samples               []complex128
	timeS, rateHz, freqHz float64
	tags                  []byte
	unfinished, realOnly  bool
}

func (s grSegment) header() []byte {
	extra := join(s.tags, pmtEntry("rx_freq", pmt(4, cmp.Or(s.freqHz, 915e6))), []byte{6})
	size, itemBytes, cplx := 8*len(s.samples), int32(8), byte(0)
	if s.unfinished {
		size = 0
	}
	if s.realOnly {
		itemBytes, cplx = 4, 1
	}
	wholeS, fractionS := math.Modf(s.timeS)
	return join(pmtEntry("strt", pmt(11, uint64(149+len(extra)))), pmtEntry("bytes", pmt(11, uint64(size))),
		pmtEntry("rx_rate", pmt(4, cmp.Or(s.rateHz, 2e6))), pmtEntry("rx_time", join(pmt(12, uint32(2)), pmt(11, uint64(1.7e9+wholeS)), pmt(4, fractionS))),
		pmtEntry("cplx", []byte{cplx}), pmtEntry("type", pmt(3, int32(5))), pmtEntry("size", pmt(3, itemBytes)), pmtEntry("version", pmt(3, int32(0))),
		[]byte{6}, extra)
}

func grInline(segments ...grSegment) (out []byte) {
	for _, s := range segments {
		out = join(out, s.header(), encode(CF32, s.samples))
	}
	return out
}

func TestGNURadio(t *testing.T) {
	const sampleS = 1 / 2e6
	segments := []grSegment{
		{samples: left[:500], timeS: 0.9999, tags: oddTags},
		{samples: left[500:1000], timeS: 0.9999 + 500*sampleS, freqHz: 915e6 + 1e-6},
		{samples: left[1000:1500], timeS: 0.9999 + 500*sampleS}, // after a tag, the time stands still
		{timeS: 0.9999 + 1000*sampleS},
		{samples: left[1500:2000], timeS: 0.9999 + 1577*sampleS},
		{samples: left[2000:2500], timeS: 0.9999 + 2077.3*sampleS, freqHz: 916e6},
		{samples: left[2500:], timeS: 5, freqHz: 916e6, unfinished: true},
	}
	var headers []byte
	for _, s := range segments {
		headers = join(headers, s.header())
	}
	inline := grInline(segments...)
	files{"a.cs8": inline, "b.dat": encode(CF32, left), "b.dat.hdr": headers, "c.cf32": encode(CF32, left), "c.cf32.hdr": []byte("ENVI\nbands = 1\n")}.enter(t)
	for _, paths := range [][]string{{"a.cs8"}, {"-"}, {"b.dat"}, {"b.dat.hdr"}, {"b.dat", "b.dat.hdr"}} {
		p := mustPlay(t, Options{Stdin: stdin(zipped(inline))}, paths...)
		p.want(t, "", left)
		p.wantTuning(t, 2e6, 915e6)
		if want := []event{{1500, true, 77, 915e6}, {2000, false, 0, 916e6}, {2500, true, 0, 916e6}}; !slices.Equal(p.events, want) {
			t.Errorf("%v: events %v, want %v", paths, p.events, want)
		}
	}
	p := mustPlay(t, Options{StartS: 2100 * sampleS}, "a.cs8")
	p.want(t, "", left[2100:])
	p.wantTuning(t, 2e6, 916e6)
	mustPlay(t, Options{}, "a.cs8", "b.dat").want(t, "", left, left)
	wantRefusal(t, "do not line up", Options{}, "a.cs8", "c.cf32")
}

func TestGNURadioTrouble(t *testing.T) {
	first := grSegment{samples: left[:1000]}
	one, faster := grInline(first), grInline(first, grSegment{samples: left[1000:], rateHz: 4e6})
	piped := func(body []byte) Options { return Options{Stdin: stdin(body)} }
	mustPlay(t, piped(one[:len(one)-800]), "-").want(t, "truncated", left[:900])
	mustPlay(t, piped(faster[:len(one)+100]), "-").want(t, "truncated", left[:1000])
	mustPlay(t, Options{Stdin: stdin(faster), DurationS: 1000 / 2e6}, "-").want(t, "", left[:1000])
	realOnly := grInline(grSegment{samples: left, realOnly: true})
	mustPlay(t, Options{Stdin: stdin(realOnly), Format: CF32}, "-").want(t, "", left)
	huge := slices.Clone(one)
	huge[14] = 1
	for words, body := range map[string][]byte{
		"changes at sample 1000": faster,
		"is damaged":             join(one, encode(CF32, left)),
		"inside its first":       one[:100],
		"real-only":              realOnly,
		"1 MiB":                  huge,
		"nested too deeply":      grInline(grSegment{samples: left, tags: pmtEntry("a", slices.Repeat([]byte{7}, 99))}),
		"in a row":               slices.Repeat(grSegment{}.header(), maxMembers+1),
	} {
		wantRefusal(t, words, piped(body), "-")
	}
	wantRefusal(t, "no whole number", Options{Stdin: stdin(one), Channels: 3}, "-")
	files{"a.dat.hdr": first.header()}.enter(t)
	wantRefusal(t, "put the samples, a.dat,", Options{}, "a.dat.hdr")
}
