package station

import "testing"

func TestNRLoopIsWholePeriodsOfSSBs(t *testing.T) {
	for _, c := range []NR{{}, {Case: 'B', PeriodMS: 40}, {Case: 'C', Frames: 2}} {
		l, sent := c.Loop(), 0
		for _, z := range l.Samples {
			if z != 0 {
				sent++
			}
		}
		// One SSB is four symbols, each with a prefix of 9/128.
		seconds, want := float64(len(l.Samples))/l.RateHz, 4*nrFFT*137/128
		if seconds != float64(max(20, c.PeriodMS))/1e3 || sent > want || sent < want-8 {
			t.Errorf("%+v: %g s, with %d samples sent", c, seconds, sent)
		}
	}
}
