package report

import (
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/hiltest/hiltest/measure/summary"
)

// A spoiler overwrites a share of a result's numbers and text, and cuts or drops its parts.
type spoiler struct {
	rng    *rand.Rand
	share  float64
	number float64
	text   string
}

func (s spoiler) spoil(v reflect.Value) {
	hit := s.rng.Float64() < s.share
	switch v.Kind() {
	case reflect.Float64:
		if hit {
			v.SetFloat(s.number)
		}
	case reflect.Int:
		if hit && s.rng.IntN(4) == 0 {
			v.SetInt(int64(s.rng.IntN(12) - 1))
		}
	case reflect.String:
		if hit {
			v.SetString(s.text)
		}
	case reflect.Pointer:
		if hit && s.rng.IntN(8) == 0 && v.CanSet() {
			v.SetZero()
		} else if !v.IsNil() {
			s.spoil(v.Elem())
		}
	case reflect.Slice:
		v.SetLen(min(v.Len(), 24))
		if hit && s.rng.IntN(4) == 0 {
			v.SetLen(min(v.Len(), s.rng.IntN(3)))
		}
		for i := range v.Len() {
			s.spoil(v.Index(i))
		}
	case reflect.Struct:
		for _, field := range v.Fields() {
			s.spoil(field)
		}
	}
}

func FuzzAnyResultIsShown(f *testing.F) {
	const hostile = "<b>&\"'</svg>\x1b[2J\u009b\r\x00\xff\u202e]]>"
	names := slices.Sorted(maps.Keys(fixtures))
	for i, number := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), 0, -1, 5e-324, 1e-149, 1e149, -math.MaxFloat64} {
		for kind := range names {
			f.Add(uint64(i), uint8(kind), uint8(255), number, hostile)
			f.Add(uint64(i), uint8(kind), uint8(50), number, hostile)
		}
	}
	brokenSVG := regexp.MustCompile(`(?m)^<(path|text) [^>]*(NaN|Inf|e\+)`)
	f.Fuzz(func(t *testing.T, seed uint64, kind, share uint8, number float64, text string) {
		r := fixtures[names[int(kind)%len(names)]]()
		s := spoiler{rand.New(rand.NewPCG(seed, 0)), float64(share) / 255, number, text}
		s.spoil(reflect.ValueOf(r.Summary))
		s.spoil(reflect.ValueOf(r.plots))

		page := htmlOf(t, r)
		if strings.Contains(page, "<b>") || strings.Count(page, "<svg") != strings.Count(page, "</svg>") {
			t.Error("text became markup")
		}
		if bad := brokenSVG.FindString(page); bad != "" {
			t.Errorf("no place on the page: %s", bad)
		}
		status := Status(summary.Reading{TimeS: number, CFOHz: number, SFOPPM: new(0.0), SFOStdPPM: &number, SNRdB: number}, number)
		for _, shown := range []string{textOf(t, r.Summary), status, strings.ReplaceAll(page, "\t", " ")} {
			if !utf8.ValidString(shown) || strings.ContainsFunc(shown, func(r rune) bool { return r != '\n' && unicode.IsControl(r) || r == '\u202e' }) {
				t.Errorf("control characters in %.300q", shown)
			}
			if !strings.Contains(text, "NaN") && strings.Contains(shown, "NaN") {
				t.Errorf("NaN in %.300q", shown)
			}
		}
		if outline := junitOutline(t, r.Summary, errors.New(text)); !strings.Contains(outline, " 1 [{measurement [] [{") {
			t.Errorf("the failure is not an error: %s", outline)
		}
	})
}
