package lte

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/internal/sim/station"
)

func detect(x []complex64, q burst.Query) (ids []int, cells []burst.Detection) {
	cells = Signal{}.NewStandard(0).Detect(dwellOf(x), q)
	for _, c := range cells {
		ids = append(ids, c.ID)
	}
	return ids, cells
}

func TestTrialsAndTheirAliasesCoverTheRange(t *testing.T) {
	for last := -7; last < 60; last++ {
		s, covered := steps{-7, last}, map[trial]bool{}
		for _, tried := range s.trials() {
			for _, p := range s.meanings(peak{trial: tried}) {
				covered[p.trial] = true
			}
		}
		if len(covered) != shapes*s.count() || s.count() == 60 && len(s.trials()) != len(covered)/3 {
			t.Errorf("%+v: %d trials cover %d", s, len(s.trials()), len(covered))
		}
	}
}

// The shortest dwell keeps this quick, and the CFOs fall on every side of an alias.
func TestLoneCellIsFoundAloneAtAnyCFO(t *testing.T) {
	for i := range 24 {
		rng := rand.New(rand.NewPCG(7, uint64(i)))
		id := 3*rng.IntN(nID1Count) + i%3
		s := scene{
			sites:   []site{{station.LTE{CellID: id, TDD: i%2 == 1, Load: float64(i%4) / 3}, direct, 0.01 * rng.Float64()}},
			seconds: (shortestDwell + 1) / rateHz, carrierHz: 300e3*rng.Float64() - 150e3, snrDB: []float64{1, 40}[i/12],
		}
		ids, cells := detect(s.receive(), burst.Query{SpanHz: 150e3, ClockPPM: 100})
		if !slices.Equal(ids, []int{id}) || math.Abs(cells[0].CFOHz-s.carrierHz) > 1000 || math.Abs(cells[0].SNRdB-min(s.snrDB, 20)) > 3 {
			t.Errorf("cell %d at %.0f Hz and %g dB: got %+v", id, s.carrierHz, s.snrDB, cells)
		}
	}
}

// underStronger has two sectors in step with the strongest, one with its PSS.
func underStronger() scene {
	s := plain(0.085)
	s.snrDB = 25
	s.sites = []site{
		{station.LTE{CellID: 301, Load: 0.1}, twoPorts[:1], 0},
		{station.LTE{CellID: 302, Load: 0.1}, [][]station.Path{{path(0.3, 0.25i, 0)}}, 0},
		{station.LTE{CellID: 40, Load: 0.1}, [][]station.Path{{path(0.8, -0.16, 0)}}, 0},
	}
	return s
}

func TestCellsUnderAStrongerOne(t *testing.T) {
	s := underStronger()
	if ids, cells := detect(s.receive(), burst.Query{SpanHz: 30e3, ClockPPM: 100}); !slices.Equal(ids, []int{301, 302, 40}) {
		t.Errorf("got %+v", cells)
	}
}

func TestTargetPicksTheWeakerCell(t *testing.T) {
	s := underStronger()
	x := s.receive()
	s.sites = s.sites[1:]
	target := &reference.Target{Identity: reference.Identity{ID: 302}, OffsetHz: s.carrierHz + 3000}
	expect(t, s, pieces(x), 1, reference.Config{Target: target})

	for _, wrong := range []reference.Target{
		{Identity: reference.Identity{ID: 303}, OffsetHz: s.carrierHz},
		{Identity: target.Identity, OffsetHz: s.carrierHz + 30e3},
	} {
		_, err := measure(pieces(x), 1, reference.Config{Target: &wrong})
		if !errors.Is(err, fault.ErrNoSignal) || !strings.Contains(err.Error(), "no longer heard") {
			t.Errorf("%+v: %v", wrong, err)
		}
	}
}

func TestClockAThousandPPMOff(t *testing.T) {
	for _, ppm := range []float64{-995, 995} {
		s := plain(0.085)
		s.sfoPPM, s.snrDB = ppm, -3
		expectClean(t, s, reference.Config{CarrierHz: 15e6, MaxOffsetPPM: 1000}, s.receive())
	}
}
