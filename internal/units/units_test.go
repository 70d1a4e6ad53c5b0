package units

import (
	"math"
	"testing"
)

func TestNumberForms(t *testing.T) {
	for _, c := range []struct {
		parse func(string) (float64, error)
		good  map[string]float64
		bad   []string
	}{
		{ParseHertz, map[string]float64{
			"2430e6": 2430e6, "2430M": 2430e6, "2.43GHz": 2430e6, "2000k": 2e6, "8MS/s": 8e6, " 433.92 mhz ": 433920000,
			"1.001M": 1001000, "2.4Msps": 2.4e6, ".5G": 5e8, "1E3k": 1e6, "915000000Hz": 915e6,
		}, []string{"M", "2,43G", "2430MM", "0x10", "2 430M", "5ms"}},
		{ParseSeconds, map[string]float64{
			"0.5": 0.5, "500ms": 0.5, "10m": 600, "2h": 7200, "1h30m": 5400, "1e-3": 1e-3, "2 s": 2, "10 min": 600,
			"1h 30min": 5400, "250 ms": 0.25, "100us": 1e-4, "0": 0,
			"10 mins": 600, "5mins": 300, "1 Minute 30 secs": 90, "2 hrs": 7200, "1.5 hours": 5400, "1e-3 seconds": 1e-3, "20 msec": 0.02, "3 µs": 3e-6,
		}, []string{"s", "-1m", "1,5", "1 5m", "1h30", "2MHz", "10 m s", "10 min s", "2 months", "1.2.3m", "9999999 hours"}},
	} {
		for text, want := range c.good {
			if got, err := c.parse(text); got != want || err != nil {
				t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
			}
		}
		for _, text := range append(c.bad, "", "NaN", "inf", "-1", "1e999") {
			if got, err := c.parse(text); err == nil {
				t.Errorf("%q read as %v", text, got)
			}
		}
	}
}

func FuzzNumberForms(f *testing.F) {
	for _, seed := range []string{"2.43GHz", "1e308G", "1h30m", "500ms"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, parse := range []func(string) (float64, error){ParseHertz, ParseSeconds} {
			if x, err := parse(text); err == nil && !(x >= 0 && x <= math.MaxFloat64) {
				t.Fatalf("%q read as %v", text, x)
			}
		}
	})
}
