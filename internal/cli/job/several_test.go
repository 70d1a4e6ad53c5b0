package job

import (
	"errors"
	"math"
	"testing"

	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/internal/fault"
)

// briefLink is a mock link that takes next to no time to measure.
func briefLink() config.Config {
	c := config.Default()
	c.Radio.SampleRateHz, c.Radio.CenterFreqHz = 1e6, new(config.Hertz(915e6))
	c.Radio.DurationS, c.Characterize.DurationS = 0.02, 0.02
	c.Waveform.TxAntennas, c.Radio.RxChannels, c.Estimator.SingleBlocks = new(1), new(1), 2
	return c
}

// The mock's transmitter is 7.5 ppm fast, and its receiver 4.25 ppm slow.
func TestSeveralTransmittersEachGetTheirOwnError(t *testing.T) {
	for end, wantPPM := range map[string]float64{"": 11.75, "rx": 7.5} {
		c := briefLink()
		if end != "" {
			c.Characterize.ReferenceEnd, c.Characterize.ReferencePPM = end, new(-4.25)
		}
		r := newRequest("characterize", t.TempDir(), c)
		r.TX, r.Said.Estimator = []string{"mock", "mock"}, true
		result, err := Characterize(t.Context(), r)
		if err != nil || len(result.Summary.Radios) != 2 {
			t.Fatal(result, err)
		}
		for _, row := range result.Summary.Radios {
			if got := row.Correction; got.Radio != "transmitter" || got.Absolute != (end != "") || math.Abs(got.ErrorPPM.Value-wantPPM) > 0.05 {
				t.Errorf("reference end %q: %+v", end, got)
			}
		}
	}
}

func TestARadioMayBeListedOnce(t *testing.T) {
	for _, c := range []struct {
		radios  []string
		refused bool
	}{
		{[]string{"hackrf:a1", "hackrf:b2", "HackRF:A1"}, true},
		{[]string{"file:a.cs8", "file:a.cs8"}, true},
		{[]string{"file:a.cs8", "file:A.cs8"}, false},
		{[]string{"mock", "MOCK"}, false},
	} {
		if err := checkDistinct(c.radios); errors.Is(err, fault.ErrInvalid) != c.refused {
			t.Errorf("%v: %v", c.radios, err)
		}
	}
}
