package report

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/measure/summary"
)

// A reader takes a value from a tick's label and the factor in the axis's title.
func TestTicksReadAsTheValuesPlacedOnThem(t *testing.T) {
	rng := seeded()
	for i := range 3000 {
		size := math.Pow(10, 30*rng.Float64()-18)
		a, values := axis{name: "x", unit: unit{"k", 1e3}}, []float64{size * rng.NormFloat64(), 0}
		values[1] = values[0] + size*math.Pow(10, -8*rng.Float64())
		if i%3 == 0 {
			a, values = axis{log: true, zeroRow: true, unit: unit{size: 1}}, []float64{0, size, size * math.Pow(10, 20*rng.Float64())}
		}
		s, factor := a.fit(values), a.unit.size
		if _, after, ok := strings.Cut(s.label, "×"); ok {
			f, _ := strconv.ParseFloat(strings.Fields(after)[0], 64)
			factor *= f
		}
		labels := 0
		for _, tick := range s.ticks {
			if tick.IsMinor() {
				continue
			}
			labels++
			if v, err := strconv.ParseFloat(tick.Label, 64); err != nil || !(math.Abs(s.place(v*factor)-tick.Value) < 1e-6) {
				t.Fatalf("%v: tick %q of %q is at %v, its value at %v", values, tick.Label, s.label, tick.Value, s.place(v*factor))
			}
		}
		if labels < 2 || labels > maxTicks+1 {
			t.Fatalf("%v: %d labels", values, labels)
		}
		for _, v := range values {
			if at := s.place(v); !(at > 0 && at < 1) {
				t.Fatalf("%v: %v is off the axis, at %v", values, v, at)
			}
		}
	}
}

func TestFewerPointsKeepExtremesAndBreaks(t *testing.T) {
	points := make([]point, 100_000)
	for i := range points {
		points[i] = point{x: float64(i) / float64(len(points)), y: 0.5}
	}
	points[1234].y, points[77_777].y, points[60_000].afterBreak = 1, 0, true
	points = slices.Delete(points, 50_000, 60_000)
	lines := decimate(points, columns)
	for _, kept := range [][]point{lines, thin(points, columns)} {
		at := func(y float64) bool { return slices.ContainsFunc(kept, func(p point) bool { return p.y == y }) }
		if len(kept) > 2*columns || !at(0) || !at(1) {
			t.Errorf("%d points; lowest kept: %v, highest: %v", len(kept), at(0), at(1))
		}
	}
	for i, p := range lines[1:] {
		if p.low < p.high {
			t.Errorf("at %v: an interval from nowhere", p.x)
		}
		if across := p.x-lines[i].x > 0.05; across != p.afterBreak {
			t.Errorf("from %v to %v: broken is %v", lines[i].x, p.x, p.afterBreak)
		}
	}
}

func TestLineBreaksAtGapsAndMissingValues(t *testing.T) {
	readings := series(9, 9, 1, 1, math.Sqrt)
	readings[3].AfterGap, readings[6].CFOHz = true, math.NaN()
	s := &summary.Summary{Gaps: []summary.Gap{{TimeS: 3}}}
	l := offsetsFigure(s, readings).charts[0].layout()
	if len(l.rules) != 1 || l.rules[0].at[0] != l.x.place(3) {
		t.Errorf("the gap is not marked at 3 s: %v", l.rules)
	}
	var pieces []int
	for line := range strings.Lines(string(l.svg())) {
		if strings.Contains(line, "stroke:#0072B2") {
			for _, piece := range strings.Split(strings.Split(line, `"`)[1], "M")[1:] {
				pieces = append(pieces, 1+strings.Count(piece, "L"))
			}
		}
	}
	if want := []int{3, 3, 2}; !slices.Equal(pieces, want) {
		t.Errorf("pieces of %v points, want %v", pieces, want)
	}
}

func TestTinyVariationIsShownLessItsMean(t *testing.T) {
	c := offsetChart("Carrier", "ppm", []point{{x: 0, y: 11.75 - 2e-7}, {x: 1, y: 11.75 + 2e-7}})
	if want := "Carrier, less its mean of +11.750000000 ppm"; c.title != want {
		t.Errorf("title %q, want %q", c.title, want)
	}
	if got := c.traces[0].points[1].y; math.Abs(got-2e-7) > 1e-12 {
		t.Errorf("deviation %v, want 2e-7", got)
	}
}
