package training

import (
	"cmp"

	"github.com/hiltest/hiltest/internal/dsp/parallel"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
)

// highestCarrierHz sets the search range where the frequency is unknown. It is
// the top of a HackRF's range.
const highestCarrierHz = 6e9

// A tracker is what lasts from one run to the next.
type tracker struct {
	pulledCycles float64 // how far channels on another clock moved the phase before they were left out

	reference.Config
	window      *stream.Window
	maxOffsetHz float64

	period     int
	sent       [][]complex128 // the waveform's lines, [tx][line], of unit power
	crew       *parallel.Crew
	workspaces []*workspace // one for each core
	searcher   *searcher
	sampler    sampler
	comparer   *comparer // made on first use

	// searchAt is the first sample that no search has covered.
	searchAt int64
	// lock is what Acquire leaves for Follow.
	lock *lock
	// foldPeriods is K. The first run that is observed sets it for good, so that
	// all observations lie on one grid.
	foldPeriods int

	observedPeriods int64
	// These are of the run that gave the last observation.
	lastTemplate *template
	lastShift    float64
	findings     reference.Findings
	link         reference.Link
}

func newTracker(w *stream.Window, c reference.Config) *tracker {
	period := c.Waveform.Subcarriers() + c.Waveform.Prefix()
	crew := parallel.NewCrew()
	t := &tracker{
		Config: c, window: w, period: period,
		maxOffsetHz: c.MaxOffsetPPM * 1e-6 * cmp.Or(c.CarrierHz, highestCarrierHz),
		crew:        crew, workspaces: newWorkspaces(w, period, crew.Size()),
		searcher: newSearcher(period, w.Channels(), c.RateHz),
		sampler:  newSampler(c, w.Channels()),
	}
	for _, samples := range c.Waveform.Period() {
		t.sent = append(t.sent, t.workspaces[0].unitLines(samples))
	}
	return t
}

// Acquire implements reference.Tracker. The run may reach back to sample from,
// but the search starts a fold later, past the jump that ended the last run.
func (t *tracker) Acquire(from int64) bool {
	t.searchAt = max(t.searchAt, from+t.foldSamples())
	t.searcher.long.restart(from + t.foldSamples())
	for {
		d, ok := t.search(from)
		if !ok {
			return false
		}
		t.searchAt = max(t.searchAt, d.start+d.samples)
		if t.lock, ok = t.newLock(d); ok {
			return true
		}
	}
}

// Follow implements reference.Tracker.
func (t *tracker) Follow(emit func(reference.Observation)) reference.Stop {
	return newFollower(t, emit).run()
}

// Finish implements reference.Tracker.
func (t *tracker) Finish() (reference.Findings, error) {
	if t.observedPeriods == 0 {
		return reference.Findings{}, t.noSignal()
	}
	findings, link := t.findings, t.link
	link.Blocks, link.BlockDelay = t.sampler.spread(), t.sampler.delay
	findings.Blocks, findings.Link = t.observedPeriods, &link
	findings.ExtraCFOStdHz = t.pulledCycles * t.RateHz / float64(t.observedPeriods*int64(t.period))
	return findings, nil
}

func (t *tracker) foldSamples() int64 { return int64(t.foldPeriods * t.period) }

// noSignal says how far the search got, and what would take it further.
func (t *tracker) noSignal() error {
	switch {
	case t.window.End() < int64(minPeriods*t.period):
		return fault.Errorf(fault.ErrNoSignal, "no training signal found: the capture has %d samples, and a measurement needs at least %d; record for longer",
			t.window.End(), minPeriods*t.period)
	case t.searcher.identified:
		return fault.Errorf(fault.ErrNoSignal, "no training signal found for long enough to measure: the waveform is there, but too weak, too brief or too often broken; "+
			"raise the transmit gain, make the transmitter loop it without a pause, or lower the sample rate")
	case t.searcher.periodic:
		return fault.Errorf(fault.ErrNoSignal, "no training signal found: something repeats every %d samples, but does not match the pilots within ±%.4g kHz of the tuning; "+
			"check Options.WaveformFile, the number of transmit antennas and the frequency, or raise Options.MaxOffsetPPM", t.period, t.maxOffsetHz/1e3)
	}
	return fault.Errorf(fault.ErrNoSignal, "no training signal found: check that the transmitter is on and connected, that both ends use the same frequency, "+
		"sample rate and waveform, and that the gains are high enough")
}
