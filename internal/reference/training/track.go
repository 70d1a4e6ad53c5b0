// Package training finds a looped training waveform in a stream and follows its
// carrier phase and its delay to the end.
//
// A waveform of period P is P spectral lines. Derotating K periods, adding them
// up and taking one P-point transform gives all the lines of that fold. Against
// a template learnt from the capture itself, each fold yields a phase and a
// delay: the observations from which package offset fits carrier and clock.
//
// Frequencies are in cycles per sample, phases in cycles and delays in samples.
// A slice of lines is in ascending order of frequency, with the carrier at P/2.
package training

import (
	"fmt"
	"math"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/parallel"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/waveform"
)

// Config says what to look for.
type Config struct {
	Waveform     *waveform.Waveform
	SampleRateHz float64
	// CarrierHz, if not 0, lets the clock decide among carriers a sample rate apart.
	CarrierHz float64
	// MaxOffsetHz is how far from the tuning the carrier is searched for.
	MaxOffsetHz float64
	// GiveUpS, if not 0, ends a search that has found nothing in that time.
	GiveUpS float64
	// Blocks is how many single blocks to keep, evenly spread. Each is cut so
	// that the strongest path has a delay of BlockDelay samples.
	Blocks, BlockDelay int
}

// Result is what Track learns besides the observations. Where the signal was
// acquired more than once, the channel and the receiver are those of the first time.
type Result struct {
	Periods int64 // of the waveform, that went into the observations
	// ArrivalSample is where the first whole period starts, by the strongest path.
	ArrivalSample float64
	Gaps          []summary.Gap // those found in the signal; Sample and Cause are set
	Blocks        []Block
	// Response is the channel, [rx][tx][FFT bin of the waveform], with the
	// strongest path at delay 0.
	Response [][][]complex128

	// Unused lists the channels that held no signal, or not the others' clock.
	// They count as zeros, and Blocks leave them out.
	Unused []int

	Inverted bool
	// Ambiguous reports that another carrier offset fits the pilots as well.
	Ambiguous bool
	// DC and Image are the worst channel's DC offset, in full scales, and image
	// amplitude, relative to the signal. Both were taken out.
	DC, Image float64
	// ToneHz is the offset from the tuning of a tone that stands above the noise.
	ToneHz *float64
	// StepHz is the largest change of carrier across a gap.
	StepHz float64
}

type tracker struct {
	Config
	window  *stream.Window
	observe func(offset.Observation)

	period    int
	reference [][]complex128 // the waveform's lines, [tx][line], of unit power
	crew      *parallel.Crew
	folders   []*folder // one for each core
	searcher  *searcher
	sampler   sampler

	// foldPeriods is K. The first acquisition sets it for good, so that all
	// observations lie on one grid.
	foldPeriods int
	lost        lostCount
	lastFreq    float64 // and lastEnd: of the last fold observed
	lastEnd     int64
	result      Result
}

// Track calls observe for each fold of the signal in w. An error that ends the
// stream is left in w.Err: what came before it still counts.
func Track(w *stream.Window, c Config, observe func(offset.Observation)) (Result, error) {
	t := newTracker(w, c, observe)
	// No period before from may be used: it was counted, or lies before a gap.
	var from int64
	for at := int64(0); ; {
		found, ok := t.search(at, from)
		if !ok {
			break
		}
		at = found.start + found.samples
		if l, ok := t.train(found); ok {
			if from, ok = t.follow(l, max(from, found.earliest)); !ok {
				break
			}
			at = max(at, from+t.foldSamples()) // past the fold that holds the jump
		}
	}
	if t.result.Periods == 0 {
		return Result{}, t.noSignal()
	}
	t.result.Blocks = t.sampler.spread()
	return t.result, nil
}

func newTracker(w *stream.Window, c Config, observe func(offset.Observation)) *tracker {
	period := c.Waveform.Subcarriers() + c.Waveform.Prefix()
	crew := parallel.NewCrew()
	t := &tracker{
		Config: c, window: w, observe: observe, period: period,
		crew: crew, folders: newFolders(w, period, crew.Size()),
		sampler: sampler{want: c.Blocks, stride: 1},
	}
	for _, samples := range c.Waveform.Period() {
		t.reference = append(t.reference, t.folders[0].unitLines(samples))
	}
	t.searcher = newSearcher(period, w.Channels())
	return t
}

func (t *tracker) foldSamples() int64 { return int64(t.foldPeriods * t.period) }

func (t *tracker) noSignal() error {
	switch {
	case t.window.End() < int64(minPeriods*t.period):
		return fmt.Errorf("%w: the capture has %d samples, and a measurement needs at least %d; record for longer",
			fault.ErrNoSignal, t.window.End(), minPeriods*t.period)
	case t.searcher.identified:
		return fmt.Errorf("%w for long enough to measure: the waveform is there, but too weak, too brief or too often broken; "+
			"raise the transmit gain, make the transmitter loop it without a pause, or lower the sample rate", fault.ErrNoSignal)
	case t.searcher.periodic:
		return fmt.Errorf("%w: something repeats every %d samples, but does not match the pilots within ±%.4g kHz of the tuning; "+
			"check --waveform, --tx-antennas and the frequency, or raise estimator.max_offset_ppm", fault.ErrNoSignal, t.period, t.MaxOffsetHz/1e3)
	}
	return fmt.Errorf("%w: check that the transmitter is on and connected, that both ends use the same frequency, "+
		"sample rate and waveform, and that the gains are high enough", fault.ErrNoSignal)
}

// wrap brings cycles into −½ … ½.
func wrap(cycles float64) float64 { return cycles - math.Round(cycles) }
