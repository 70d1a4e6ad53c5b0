package lte

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/sim/station"
	"github.com/hiltest/hiltest/measure/summary"
)

func TestStaysWithItsCell(t *testing.T) {
	s, other := plain(0.3), plain(0.3)
	other.sites = []site{{station.LTE{CellID: 7, Load: 0.5}, [][]station.Path{{path(0, 0.5, 0)}}, 0}}
	other.carrierHz += 300
	x := s.clean()
	clear(x[160000:400000])
	for n, z := range other.clean() {
		x[n] += z
	}
	m := expect(t, s, pieces(s.addNoise(x)), 1, narrow)
	if len(m.Gaps) != 1 || m.Gaps[0].Cause != summary.GapSignalLost || m.Blocks < 30 || m.Blocks > 35 {
		t.Errorf("got %+v", m.Outcome)
	}
}

func TestLateStartIsMeasuredFromItsBeginning(t *testing.T) {
	s := plain(0.4)
	x := s.clean()
	clear(x[:500000])
	m := expect(t, s, pieces(s.addNoise(x)), 1, reference.Config{CarrierHz: 900e6})
	if late := m.observations[0].TimeS - 500000/rateHz; late < 0 || late > 0.012 || len(m.Gaps) > 0 {
		t.Errorf("began %g s after the signal, with gaps %+v", late, m.Gaps)
	}
}

func TestSilentLoss(t *testing.T) {
	const at = 100000
	s := plain(0.12)
	whole := s.receive()
	for _, lost := range []int{1, 3, 43, 1000, halfFrame} {
		m := expect(t, s, pieces(slices.Delete(slices.Clone(whole), at, at+lost)), 1, narrow)
		if len(m.Gaps) != 1 || m.Gaps[0].Cause != summary.GapSamplesLost || math.Abs(float64(m.Gaps[0].Sample-at)) > 2*halfFrame {
			t.Errorf("%d lost: gaps %+v", lost, m.Gaps)
		}
	}
}

func TestReportedLossCountsIntoTime(t *testing.T) {
	const at, lost = 100000, 50000
	s := plain(0.15)
	x := s.receive()
	after := *pieces(x[at+lost:])
	after[0].Gap, after[0].Lost = true, lost
	source := append(*pieces(x[:at]), after...)
	m := expect(t, s, &source, 1, narrow)
	want := []reference.Gap{{Sample: at, TimeS: at / rateHz, Lost: lost, Cause: summary.GapSamplesLost}}
	if !reflect.DeepEqual(m.Gaps, want) {
		t.Errorf("gaps %+v", m.Gaps)
	}
	if endS := m.observations[m.Blocks-1].TimeS; endS < s.seconds-0.01 {
		t.Errorf("the last observation is at %g s", endS)
	}
}

func TestTwoReportedLossesAreListedAsTwo(t *testing.T) {
	const apart, lost = 7680, 3001 // 4 ms
	s := plain(0.15)
	x := s.receive()
	for at := 100000; at < 100000+halfFrame; at += halfFrame / 2 {
		for _, reported := range []int64{lost, 0} {
			second, third := *pieces(x[at+lost:][:apart]), *pieces(x[at+apart+2*lost:])
			second[0].Gap, second[0].Lost = true, reported
			third[0].Gap, third[0].Lost = true, reported
			source := slices.Concat(*pieces(x[:at]), second, third)
			m := expect(t, s, &source, 1, narrow)
			first, next := int64(at), int64(at+apart)
			want := []reference.Gap{
				{Sample: first, TimeS: float64(first) / rateHz, Lost: reported, Cause: summary.GapSamplesLost},
				{Sample: next, TimeS: float64(next+reported) / rateHz, Lost: reported, Cause: summary.GapSamplesLost},
			}
			if !reflect.DeepEqual(m.Gaps, want) {
				t.Errorf("got %+v, want %+v", m.Gaps, want)
			}
		}
	}
}

// A radio that cannot count its losses may report them long after the cell showed them.
func TestTwoLateReportsAreListedAsTwo(t *testing.T) {
	const at, apart, lost, late = 100000, 7680, 3001, 576000 // 4 ms apart, 0.3 s late
	s := plain(0.42)
	x := s.receive()
	x = slices.Concat(x[:at], x[at+lost:][:apart], x[at+apart+2*lost:])
	second, third := *pieces(x[at+late:][:apart]), *pieces(x[at+late+apart:])
	second[0].Gap, third[0].Gap = true, true
	source := slices.Concat(*pieces(x[:at+late]), second, third)
	m := expect(t, s, &source, 1, narrow)
	if len(m.Gaps) != 2 || m.Gaps[0].Cause != summary.GapSamplesLost || m.Gaps[1].Cause != summary.GapSamplesLost {
		t.Errorf("gaps %+v", m.Gaps)
	}
}

func TestGapsAnywhere(t *testing.T) {
	s := plain(0.12)
	x := s.receive()
	found := 0
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 4))
		var source streamtest.Pieces
		for _, p := range *pieces(x[:len(x)-rng.IntN(len(x))]) {
			if rng.IntN(60) == 0 {
				p = stream.Piece{Samples: stream.NewFloats(1, rng.IntN(2)), Gap: true, Lost: 1000 * rng.Int64N(2)}
			}
			source = append(source, p)
		}
		m, err := measure(&source, 1, reference.Config{CarrierHz: 120e6})
		if errors.Is(err, fault.ErrNoSignal) {
			continue
		}
		found++
		if math.Abs(m.CFOHz.Value-s.carrierHz) > 5*m.CFOHz.Std || math.Abs(m.SFOPPM.Value-s.sfoPPM) > 5*m.SFOPPM.Std {
			t.Errorf("seed %d: %+v, %v", seed, m.Estimate, err)
		}
	}
	if found < 6 {
		t.Errorf("only %d were measured", found)
	}
}

// A radio is a source that repeats its samples, counts how many are held, and
// ends in an error.
type radio struct {
	x                    stream.Floats
	left, held, mostHeld int
}

var errInterrupted = errors.New("interrupted")

func (r *radio) Next() (stream.Piece, error) {
	if r.left--; r.left < 0 {
		return stream.Piece{}, errInterrupted
	}
	r.held += r.x.Len()
	r.mostHeld = max(r.mostHeld, r.held)
	return stream.Piece{Samples: r.x, Release: func() { r.held -= r.x.Len() }}, nil
}

func TestLiveRunHoldsLittleAndSurvivesInterruption(t *testing.T) {
	s := plain(0.02)
	s.carrierHz, s.sfoPPM = 5000, 0 // so that it repeats without a seam
	r := &radio{x: stream.Floats{s.receive()}, left: 100}
	m, err := measure(r, 1, narrow)
	if err != nil || m.Blocks < 395 || math.Abs(m.CFOHz.Value-5000) > 0.01 || r.mostHeld > 2*longestDwell {
		t.Errorf("got %+v, %v at %g Hz, holding %d samples", m.Outcome, err, m.CFOHz.Value, r.mostHeld)
	}

	s.sites = nil
	r = &radio{x: stream.Floats{s.receive()}, left: 125}
	if _, err := measure(r, 1, reference.Config{CarrierHz: 1}); !errors.Is(err, fault.ErrNoSignal) || r.mostHeld > 3*longestDwell {
		t.Errorf("without a cell: %v, holding %d samples", err, r.mostHeld)
	}
}
