// Package lte measures a receiver against an LTE base station. It finds a cell
// by its synchronisation symbols, then follows the phase and the delay of its
// pilots, which give the carrier and the sample clock independently.
package lte

import (
	"cmp"
	"fmt"
	"math"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	defaultOffsetPPM = 100
	maxClockPPM      = 500
	// assumedFreqHz sets the range where the frequency is unknown.
	assumedFreqHz = 1e9
)

// Config sets the range of the search.
type Config struct {
	// CenterFreqHz is the cell's frequency. If it is 0, the range is that at 1 GHz.
	CenterFreqHz float64
	// MaxOffsetPPM bounds the carrier's offset and, separately, the sample
	// clock's; 0 means 100. The search goes no further than ±480 kHz and ±500 ppm.
	MaxOffsetPPM float64
}

// Result says which cell was measured, and how that went.
type Result struct {
	CellID int
	Duplex string // "FDD" or "TDD"
	Blocks int64  // half frames used
	// Inverted reports that I and Q were swapped. The observations have that undone.
	Inverted bool
	// Gaps holds those that the stream reported and those that the cell showed.
	// Sample is in the window's numbering.
	Gaps     []summary.Gap
	Warnings []summary.Warning
	// These are standard errors that the observations do not show, to be added in
	// quadrature to those of the mean offsets. They come from a channel that
	// changes, and from a carrier whose phase could not be followed.
	ExtraCFOStdHz, ExtraSFOStdPPM float64
}

type tracker struct {
	w       *stream.Window
	observe func(offset.Observation)
	stretch *stretch
	finder  *finder
	gaps    gapList

	last            lock // of the last burst observed
	blocks, counted int64
	spanS           float64 // within runs
	wandered        float64 // the sum of the runs' wander
	summedStdHz     float64 // the sum of the deviations of the frequencies that were summed
}

// Track finds the strongest cell in w, which must be sampled at SampleRateHz,
// and follows it to the end of the stream, calling observe for each usable half
// frame up to half a second after reading it. Without a cell, the error wraps
// fault.ErrNoSignal. An error that ended the stream is left in w.Err.
func Track(w *stream.Window, c Config, observe func(offset.Observation)) (Result, error) {
	ppm := cmp.Or(c.MaxOffsetPPM, defaultOffsetPPM)
	spanHz := min(1e-6*ppm*cmp.Or(c.CenterFreqHz, assumedFreqHz), maxCarrierHz)
	if !(ppm > 0 && spanHz > 0) {
		return Result{}, fmt.Errorf("cannot search ±%g ppm at %g Hz: max_offset_ppm and --freq must be positive", ppm, c.CenterFreqHz)
	}
	t := &tracker{
		w: w, observe: observe, gaps: gapList{w: w},
		stretch: newStretch(w.Channels()), finder: newFinder(min(ppm, maxClockPPM)),
	}
	seen, from, ok := t.search(query{spanHz: spanHz}, 0)
	if !ok {
		return Result{}, noCell(w.End(), spanHz)
	}
	t.followCell(seen.lock, from)
	if t.blocks == 0 {
		return Result{}, fmt.Errorf("%w: LTE cell %d was heard, but too weakly or briefly to measure; "+
			"raise --rx-gain, move the antenna or choose a stronger cell", fault.ErrNoSignal, seen.id)
	}
	return t.result(), nil
}

// followCell measures l's cell from sample from on, finding it anew after each break.
func (t *tracker) followCell(l lock, from int64) {
	for retry := int64(halfFrame); ; {
		seen, _, ok := t.search(queryFor(l), from)
		if !ok {
			break
		}
		spanHz := float64(tuneSpanHz)
		if t.blocks > 0 && seen.at-l.at < SampleRateHz/4 {
			seen.carrierHz, spanHz = l.carrierHz, 2*tuneStepHz
		}
		seen.carrierHz = t.stretch.tune(seen, spanHz)
		before := t.blocks
		from = t.follow(seen)
		if t.blocks > before {
			l, retry = t.last, halfFrame
		} else {
			// A cell that is heard but cannot be followed must not cost more than real time.
			from, retry = from+retry, min(2*retry, SampleRateHz)
		}
	}
	if t.blocks > 0 && float64(t.w.End())-t.last.at > 2*maxMisses*halfFrame {
		t.gaps.found = append(t.gaps.found, summary.Gap{Sample: int64(t.last.at) + halfFrame, Cause: summary.GapSignalLost})
	}
}

func (t *tracker) emit(b burst) {
	b.lock.at += b.reading.delay
	if b.Break = b.Break && t.blocks > 0; b.Break {
		t.gaps.between(t.last, b.lock, t.wandered > changingRate*t.spanS)
	} else if t.blocks > 0 {
		t.spanS += (b.lock.at - t.last.at) / SampleRateHz
	}
	t.last = b.lock
	t.blocks++
	if b.counted {
		t.counted++
	} else {
		t.summedStdHz += math.Sqrt(b.reading.freqVar)
	}
	t.observe(b.Observation)
}

func (t *tracker) result() Result {
	r := Result{CellID: t.last.id, Duplex: "FDD", Blocks: t.blocks, Inverted: t.last.inverted, Gaps: t.gaps.all()}
	if t.last.tdd {
		r.Duplex = "TDD"
	}
	// A radian of wander is as much in phase, and in delay a radian at the
	// root-mean-square subcarrier. Of a burst's noise, a quarter is taken to be
	// a neighbour's, which is the same in every frame and does not average out.
	const rmsSubcarrierHz = bandEdge * SampleRateHz / symbolLen / 1.732
	wanderHz := math.Sqrt(t.wandered) / (2 * math.Pi * t.spanS)
	r.ExtraCFOStdHz = math.Hypot(wanderHz, t.summedStdHz/float64(t.blocks)/2)
	r.ExtraSFOStdPPM = 1e6 * wanderHz / rmsSubcarrierHz
	if 2*t.counted < t.blocks {
		r.Warnings = append(r.Warnings, summary.Warning{
			Code: "lte_phase_not_followed",
			Message: "The cell's reference signals were too weak or unsteady to follow the carrier's phase, so the carrier " +
				"comes from single half frames and is far less exact. " +
				"Keep the antenna still, or choose a stronger cell.",
		})
	}
	return r
}

func noCell(samples int64, spanHz float64) error {
	if samples < minLookLen {
		return fmt.Errorf("%w: %.1f ms is too short to find an LTE cell; record 80 ms or more",
			fault.ErrNoSignal, 1e3*float64(samples)/SampleRateHz)
	}
	return fmt.Errorf("%w: no LTE cell within ±%.0f kHz; check that --freq is the centre of an LTE downlink "+
		"(a multiple of 100 kHz), the antenna and --rx-gain, and for a file --rate and --format",
		fault.ErrNoSignal, math.Ceil(spanHz/1e3))
}
