package survey

import (
	"errors"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference/scan"
	"github.com/hiltest/hiltest/internal/reference/signals"
)

// examine searches 20 ms of a receiver that is stuck at its rail, at 940 MHz.
func examine(t *testing.T, reference string, bandNames ...string) *Survey {
	t.Helper()
	c := Capture{Snapshot: scan.Snapshot{Samples: make([]complex64, 20_000), RateHz: 1e6, TunedHz: 940e6}}
	for i := range c.Samples {
		c.Samples[i] = 1
	}
	var bands []Band
	for _, name := range bandNames {
		band, err := ParseBand(name)
		if err != nil {
			t.Fatal(err)
		}
		bands = append(bands, band)
	}
	s := &Survey{Signals: signals.Stations(reference), MaxOffsetPPM: 100}
	if err := s.Examine(t.Context(), c, bands); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestNothingSaysWhatWasSought(t *testing.T) {
	const outside = "The recording, 939.5 to 940.5 MHz, holds no channel of gsm1800 for any LTE cell, GSM cell, NR cell."
	for _, c := range []struct {
		bands, want, not []string
	}{
		{[]string{"gsm900"}, []string{"Searched gsm900 for any GSM cell, within", "antenna"}, []string{"DAB", "no channel"}},
		{[]string{"gsm1800"}, []string{outside, "Options.Bands"}, []string{"Searched", "antenna", "clipped"}},
		{[]string{"gsm1800", "gsm900"}, []string{outside, "Searched gsm900 for"}, nil},
		{[]string{"lte20"}, []string{"holds no channel of lte20", "Options.Bands"}, []string{"Searched", "antenna", "too low"}},
	} {
		err := examine(t, "", c.bands...).Nothing(false)
		if !errors.Is(err, fault.ErrNoSignal) {
			t.Fatalf("%v: %v", c.bands, err)
		}
		for _, text := range c.want {
			if !strings.Contains(err.Error(), text) {
				t.Errorf("%v: no %q in %v", c.bands, text, err)
			}
		}
		for _, text := range c.not {
			if strings.Contains(err.Error(), text) {
				t.Errorf("%v: %q in %v", c.bands, text, err)
			}
		}
	}
}

func TestARecordingIsLoggedOnce(t *testing.T) {
	s := examine(t, "gsm", "gsm900", "gsm1800", "gsm850")
	if w := s.Warnings(); len(w) != 1 || !strings.Contains(w[0].Message, "1 of 1 captures") || len(s.Spectra()) != 1 {
		t.Errorf("%d spectra, and warnings %v", len(s.Spectra()), w)
	}
}
