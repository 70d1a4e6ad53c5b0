package report

import (
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/measure/summary"
)

func htmlOf(t testing.TB, r result) string {
	t.Helper()
	var b strings.Builder
	if err := HTML(&b, r.Summary, r.plots); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

// keep leaves a page to look at after go test -artifacts -outputdir DIR.
func keep(t *testing.T, name, page string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(t.ArtifactDir(), name+".html"), []byte(page), 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestPageShowsWhatApplies(t *testing.T) {
	heading := regexp.MustCompile(`<h2>(.*)</h2>`)
	for name, want := range map[string]struct {
		headings string
		charts   int
	}{
		"run":          {"Details|Spectrum|Offsets over time|Single blocks against the bound|Channel", 9},
		"characterize": {"Limits|Warnings|Correction|Details|Spectrum|Offsets over time|Single blocks against the bound|Channel|Allan deviation|Phase noise|Phase error and spurs|Deviations", 9},
		"lte":          {"Correction|Details|Spectrum|Offsets over time", 3},
		"wifi":         {"Details|Spectrum|Single blocks against the bound", 2},
		"aligned":      {"Details", 0},
		"radios":       {"Radios|Corrections", 0},
		"simulate":     {"Error against SNR|Coupling of the bounds|Distance from the bound", 6},
		"sweep":        {"Warnings|Error against SNR|Distance from the bound", 2},
	} {
		page := htmlOf(t, fixtures[name]())
		keep(t, name, page)
		var got []string
		for _, m := range heading.FindAllStringSubmatch(page, -1) {
			got = append(got, m[1])
		}
		if want := append(strings.Split(want.headings, "|"), "To repeat this run"); !slices.Equal(got, want) {
			t.Errorf("%s: headings %q, want %q", name, got, want)
		}
		if got := strings.Count(page, `<svg width="340pt"`); got != want.charts {
			t.Errorf("%s: %d charts, want %d", name, got, want.charts)
		}
		for _, outside := range []string{"<script", "<link", "src=", "href=", "url(", "@import", "<?xml"} {
			if strings.Contains(page, outside) {
				t.Errorf("%s: the page contains %s", name, outside)
			}
		}
		if page != htmlOf(t, fixtures[name]()) {
			t.Errorf("%s: the same result gave two pages", name)
		}
	}
}

func TestOneFailedLimitFailsThePage(t *testing.T) {
	r := alignedResult()
	for want, limits := range map[string][]summary.Verdict{
		"replay</h1>":      nil,
		"PASS</span></h1>": {{Pass: true}},
		"FAIL</span></h1>": {{Pass: true}, {Pass: false}},
	} {
		if r.Limits = limits; !strings.Contains(htmlOf(t, r), want) {
			t.Errorf("the heading does not end in %s", want)
		}
	}
}

func TestLargestPageIsUnder2MB(t *testing.T) {
	r := hourResult()
	r.plots = &plots.Data{
		Spectrum: spectrum(8, 8192, 20e6), Channels: channels(4, 8, 2048), Scatter: scatter(20_000, "ml", "mml", "sml"),
		Series: series(50_000, 36_000, 2, 0.004, math.Sqrt),
	}
	rng := seeded()
	for _, c := range r.plots.Channels {
		for i := range c.FrequencyDB {
			c.FrequencyDB[i] -= rng.Float64()
		}
	}
	for i := range r.plots.Series {
		r.plots.Series[i].AfterGap = true
		r.Gaps = append(r.Gaps, summary.Gap{TimeS: r.plots.Series[i].TimeS})
	}
	page := htmlOf(t, r)
	keep(t, "largest", page)
	if t.Log(len(page), "bytes"); len(page) >= 2e6 {
		t.Error("the page is too large")
	}
}

func TestShellWord(t *testing.T) {
	for word, want := range map[string]string{
		"--freq=2.43G": "--freq=2.43G", "": "''", "my runs": "'my runs'", "$HOME": "'$HOME'", "it's": `'it'\''s'`,
	} {
		if got := shellWord(word); got != want {
			t.Errorf("%q: got %s, want %s", word, got, want)
		}
	}
}

func BenchmarkHTML(b *testing.B) {
	r := runResult()
	b.ReportAllocs()
	for b.Loop() {
		if err := HTML(io.Discard, r.Summary, r.plots); err != nil {
			b.Fatal(err)
		}
	}
}
