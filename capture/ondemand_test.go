package capture

import (
	"bytes"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// The first samples are read at once, to check the format; these reach far past them.
const onDemandSamples = 300_000

func TestOnDemandGivesTheSameSamples(t *testing.T) {
	a, b := noise(1, onDemandSamples, 0.2), noise(2, onDemandSamples, 0.2)
	holed := slices.Clone(b)
	holed[200_000], holed[onDemandSamples-1] = complex(math.NaN(), 0), complex(0, math.Inf(1))
	for name, c := range map[string]struct {
		files
		Options
		paths []string
	}{
		"raw, cut":  {files{"a.cs8": encode(CS8, a)[:2*onDemandSamples-1]}, Options{}, []string{"a.cs8"}},
		"two files": {files{"a.cs16": encode(CS16, a), "b.cf32": encode(CF32, b)}, Options{}, []string{"a.cs16", "b.cf32"}},
		"NaN":       {files{"b.cf32": encode(CF32, holed)}, Options{}, []string{"b.cf32"}},
		"a part":    {files{"a.cu8": encode(CU8, a, b)}, Options{Channels: 2, SampleRateHz: 1e6, StartS: 0.01, DurationS: 0.2}, []string{"a.cu8"}},
	} {
		t.Run(name, func(t *testing.T) {
			c.enter(t)
			want := mustPlay(t, c.Options, c.paths...)
			c.OnDemand = true
			if got := mustPlay(t, c.Options, c.paths...); !reflect.DeepEqual(got, want) {
				t.Errorf("%d samples and %v, want %d and %v", len(got.samples[0]), got.notices, len(want.samples[0]), want.notices)
			}
		})
	}
}

func TestOnDemandReportsAFileCutMeanwhile(t *testing.T) {
	data := encode(CS8, noise(1, onDemandSamples, 0.2))
	files{"a.cs8": data}.enter(t)
	r, err := Open([]string{"a.cs8"}, Options{OnDemand: true})
	must(t, err)
	var b Block
	must(t, r.Next(&b, 100_000))
	must(t, r.Next(&b, 100_000))
	var stored []byte
	if !b.WithCS8(5, 10, func(x []byte) { stored = bytes.Clone(x) }) || !bytes.Equal(stored, data[200_010:200_030]) {
		t.Errorf("WithCS8 gave %v", stored)
	}
	if err := os.Truncate("a.cs8", 250_000); err != nil {
		t.Skip("this system does not cut an open file:", err, r.Close())
	}
	b.Decode([][]complex64{make([]complex64, 100)}, 99_900)
	for _, err := range []error{r.Next(&b, 1), r.Close()} {
		if err == nil || !strings.Contains(err.Error(), "cut or became unreadable") {
			t.Errorf("got %v", err)
		}
	}
}
