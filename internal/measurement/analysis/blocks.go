package analysis

import (
	"fmt"
	"math"
	"slices"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/dsp/parallel"
	"github.com/hiltest/hiltest/internal/fault"
)

const (
	blockBatch = 256
	// toleratedFlags is the share of a stream's estimates that noise may push out of range.
	toleratedFlags = 0.5
	// outOfRange are the flags that say an offset may lie outside what was searched.
	outOfRange = estimator.EpsilonAtEdge | estimator.EtaAtEdge | estimator.MMLOutOfRange
)

// A block is ready for the estimator.
type block struct {
	sample  int64
	samples [][]complex128
	coarse  float64 // the ε that has been taken off
	// tracked is the whole capture's ε at this block, or 0 where there is none.
	tracked float64
}

// A blockLog estimates blocks on all cores and writes blocks.jsonl in order.
type blockLog struct {
	m          *measurement
	crew       *parallel.Crew
	algorithms []estimator.Algorithm
	estimators []*estimator.Estimator
	entries    []*blockEntry // reused from batch to batch
	// lines were written; flagged of them were outOfRange, and empty more had no estimate.
	lines, flagged, empty int
}

// A blockEntry is a line that waits for its turn to be written.
type blockEntry struct {
	line *blockLine
	text []byte
}

func (m *measurement) newBlockLog() (*blockLog, error) {
	e, err := estimator.New(m.Estimator)
	if err != nil {
		return nil, fault.Mark(fault.ErrInvalid, err)
	}
	log := &blockLog{m: m, crew: parallel.NewCrew(), algorithms: m.Algorithms, estimators: []*estimator.Estimator{e}}
	for len(log.estimators) < log.crew.Size() {
		log.estimators = append(log.estimators, e.Clone())
	}
	return log, nil
}

// add logs each block by each algorithm, and shows each line to each.
func (l *blockLog) add(blocks []block, each func(block, *blockLine)) {
	for batch := range slices.Chunk(blocks, blockBatch) {
		count := len(batch) * len(l.algorithms)
		for len(l.entries) < count {
			l.entries = append(l.entries, new(blockEntry))
		}
		entries := l.entries[:count]
		work := l.crew.Start(len(entries), func(worker, i int) {
			e := entries[i]
			e.text = e.text[:0]
			if e.line = l.estimate(l.estimators[worker], batch[i/len(l.algorithms)], l.algorithms[i%len(l.algorithms)]); e.line != nil {
				e.text = e.line.appendTo(e.text)
			}
		})
		for i, e := range entries {
			work.Await(i)
			if len(e.text) == 0 {
				l.empty++
				continue
			}
			l.lines++
			if e.line.Flags&outOfRange != 0 {
				l.flagged++
			}
			_, _ = l.m.BlockLog.Write(e.text)
			each(batch[i/len(l.algorithms)], e.line)
		}
		work.Wait()
	}
}

// estimate returns nil for a block of zeros.
func (l *blockLog) estimate(e *estimator.Estimator, b block, a estimator.Algorithm) *blockLine {
	r, err := e.Estimate(a, b.samples)
	if err != nil {
		return nil
	}
	line := &blockLine{Result: r, sample: b.sample, algorithm: a, spacingHz: l.m.rateHz / float64(len(b.samples[0])), txGainDB: l.m.TxGainDB}
	line.Epsilon += b.coarse
	if l.m.Signal != nil {
		line.sample = int64(math.Round(l.m.recorded(float64(b.sample))))
	}
	if bounds, err := e.Bounds(r.Params, r.NoiseVar); err == nil {
		line.bounds = &bounds
	}
	return line
}

// warnOfFlags warns if more than the share tolerated of the lines were flagged.
func (m *measurement) warnOfFlags(l *blockLog, tolerated float64) {
	if float64(l.flagged) > tolerated*float64(l.lines) {
		m.warn("search_edge", fmt.Sprintf("%d of %d single-block estimates lie on the edge of their search range, or outside MML's |ε| < 0.1; "+
			"blocks.jsonl flags them. Raise the SNR, widen Options.Estimator.CFO or Options.Estimator.SFO, or use Options.Algorithms ml.", l.flagged, l.lines))
	}
	if l.empty > 0 {
		m.warn("empty_blocks", fmt.Sprintf("%d single-block estimates are missing from blocks.jsonl, because their samples are all zero or out of range.", l.empty))
	}
}
