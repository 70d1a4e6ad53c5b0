package report

import (
	"math"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/measure/summary"
)

func flawOf(dB, std float64, antenna int) *summary.Flaw {
	return &summary.Flaw{Measurement: summary.Measurement{Value: dB, Std: std}, UpperBound: std == 0, Antenna: antenna}
}

// linkResult has crossed cables, and a receive channel that was left out.
func linkResult() result {
	s := bare("replay")
	s.Channel = &summary.Channel{
		GainDB:          [][]*float64{{new(-52.7), new(0.0)}, {new(-6.04), new(-31.2)}, {nil, nil}},
		BelowNoise:      [][]bool{{true, false}, {false, false}, {false, false}},
		DelayS:          [][]*float64{{nil, new(0.0)}, {new(12e-9), new(-3e-9)}, {nil, nil}},
		ConditionNumber: new(2.01),
	}
	s.Impairments = &summary.Impairments{
		RxImageDB: flawOf(-33.3, 0.04, 1), RxDCdBFS: flawOf(-100.9, 0, 2), TxImageDB: flawOf(-56.8, 0, 1), LOLeakageDBC: flawOf(-41.2, 0.3, 2),
		EVMdB: flawOf(-25.52, 0.05, 1), FlatnessDB: flawOf(0.11, 0, 2),
	}
	rng, c := seeded(), plots.Constellation{Tx: 1}
	for i := range 256 {
		at := func(bit int) float64 { return float64(2*(i>>bit&1)-1)/math.Sqrt2 + 0.04*rng.NormFloat64() }
		c.Points = append(c.Points, complex(at(0), at(1)))
	}
	return result{s, &plots.Data{Constellations: []plots.Constellation{c}}}
}

func oneClockResult() result {
	s := bare("replay")
	s.Channel = &summary.Channel{GainDB: [][]*float64{{new(0.0)}}}
	s.Impairments = &summary.Impairments{
		BothEnds: &summary.BothEnds{ImageDB: flawOf(-61.5, 0, 0), DCdBFS: flawOf(-39.2, 0.02, 0)},
		EVMdB:    flawOf(-25.8, 0.05, 0), FlatnessDB: flawOf(0.26, 0, 0),
	}
	return result{s, &plots.Data{}}
}

func TestPageShowsTheLink(t *testing.T) {
	page := htmlOf(t, linkResult())
	for _, want := range []string{"Channel matrix", "Delay, ns", "Constellation", "RX 1 from TX 2", "-56.8", "upper bound"} {
		if !strings.Contains(page, want) {
			t.Errorf("no %q on the page", want)
		}
	}
	if page = htmlOf(t, oneClockResult()); !strings.Contains(page, "shared clock") || strings.Contains(page, "Channel matrix") {
		t.Error("one pair on one clock needs the note, and no matrix")
	}
}
