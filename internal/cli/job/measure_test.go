package job

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hiltest/hiltest/internal/cli/config"
)

// A watcher reads the report at each reading of a run.
type watcher struct {
	noDisplay
	path  string
	pages map[string]bool
}

func (w *watcher) Reading(string) {
	if page, err := os.ReadFile(w.path); err == nil {
		w.pages[string(page)] = true
	}
}

func TestTheReportGrowsWithoutChangingTheResult(t *testing.T) {
	defer func(usual time.Duration) { reportEvery = usual }(reportEvery)
	characterize := func(every time.Duration) (*Result, *watcher) {
		reportEvery = every
		c := config.Default()
		c.Radio.SampleRateHz, c.Radio.CenterFreqHz, c.Characterize.DurationS = 0.5e6, new(config.Hertz(915e6)), 0.1
		c.Waveform.TxAntennas, c.Radio.RxChannels, c.Mock.LinewidthHz = new(1), new(1), 1
		c.Characterize.ReferenceEnd, c.Characterize.ReferencePPM, c.Characterize.ReferenceStdPPM = "tx", new(7.5), 0.02
		r := newRequest("characterize", t.TempDir(), c)
		w := &watcher{path: filepath.Join(r.OutDir, reportFile), pages: map[string]bool{}}
		r.Display = w
		result, err := Characterize(t.Context(), r)
		if err != nil {
			t.Fatal(err)
		}
		return result, w
	}
	unwatched, _ := characterize(time.Hour)
	watched, w := characterize(0)
	lines := func(r *Result) []string {
		text, _ := os.ReadFile(filepath.Join(filepath.Dir(r.Report), summaryFile))
		return strings.Split(string(text), "\n")
	}
	want := lines(unwatched)
	for i, line := range lines(watched) {
		if i >= len(want) || line != want[i] {
			t.Fatalf("watched, line %d of the summary is %s", i+1, line)
		}
	}
	if std := watched.Summary.Correction.ErrorPPM.Std; std < 0.02 || std > 0.021 {
		t.Errorf("the reference is known to 0.02 ppm, and the result to %g", std)
	}
	if len(w.pages) < 3 {
		t.Errorf("the report had %d versions", len(w.pages))
	}
	for page := range w.pages {
		if !strings.HasSuffix(strings.TrimSpace(page), "</html>") || !strings.Contains(page, "still going") || !strings.Contains(page, "11.75") {
			t.Fatalf("a report in mid-run is not whole, or does not say so:\n%.2000s", page)
		}
	}
	last, _ := os.ReadFile(watched.Report)
	for text, want := range map[string]bool{"still going": false, "refresh": false, "[simulate]": false, "[mock]": true, "<details>": true} {
		if strings.Contains(string(last), text) != want {
			t.Errorf("the last report holds %q: %v", text, !want)
		}
	}
	if files, _ := filepath.Glob(filepath.Join(filepath.Dir(watched.Report), ".*")); len(files) > 0 {
		t.Errorf("left %v", files)
	}
}
