package analysis

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/waveform"
)

// minAlignedSNR is well above what fitting noise alone appears to give.
const minAlignedSNR = 0.3

func withPilots(c estimator.Config, w *waveform.Waveform) estimator.Config {
	c.Pilots = w.Pilots()
	return c
}

// MeasureAligned estimates each N samples of a recording alone, in double
// precision, with no detection and no correction. The summary has the means over
// the blocks by the first algorithm.
func MeasureAligned(ctx context.Context, r *capture.Reader, in Input, o Options) (*Outcome, error) {
	m, err := newMeasurement(in, o)
	if err != nil {
		return nil, err
	}
	c := m.Estimator
	log, err := m.newBlockLog()
	if err != nil {
		return nil, err
	}
	cutter := blockCutter{reader: r, channels: in.Channels, size: in.Waveform.Subcarriers(), next: in.FirstSample}
	var epsilon, eta tally
	var total, noise float64
	for m.Cut == nil {
		var blocks []block
		if blocks, m.Cut = cutter.cut(blockBatch); m.Cut == nil {
			m.Cut = ctx.Err()
		}
		log.add(blocks, func(b block, line *blockLine) {
			m.sketch(b, line)
			if line.algorithm != log.algorithms[0] || line.bounds == nil {
				return
			}
			epsilon.add(line.Epsilon, line.bounds.EpsilonWC)
			eta.add(line.Eta, line.bounds.EtaWC)
			noise += line.NoiseVar
			for _, row := range b.samples {
				for _, y := range row {
					total += scalar.Power(y) / float64(len(row)*len(b.samples))
				}
			}
		})
		m.Summary.Blocks += int64(len(blocks))
		if o.OnProgress != nil && in.RateHz != 0 {
			o.OnProgress(float64(cutter.next-in.FirstSample) / in.RateHz)
		}
	}
	if errors.Is(m.Cut, io.EOF) {
		m.Cut = nil
	}
	if log.lines == 0 {
		return m.Outcome, fault.Errorf(fault.ErrNoSignal,
			"the file holds no block of %d samples that are not all zero; check Options.Channels, Options.Format and the number of subcarriers", cutter.size)
	}
	if cutter.filled > 0 {
		m.warn("truncated", fmt.Sprintf("The last %d samples are less than a block of %d, and were left out. "+
			"Check Options.Channels, and that the prefix has been removed.", cutter.filled, cutter.size))
	}
	m.centreSketch()
	m.warnOfFlags(log, 0)
	if !(total > (1+minAlignedSNR)*noise) {
		m.warn("no_fit", "The blocks fit the pilots little better than noise would, so their estimates mean nothing. "+
			"Check the pilots, Options.TxSettings.Channels, Options.Channels and Options.Estimator.TimingMax.")
		return m.Outcome, nil
	}
	if noise > 0 {
		m.Summary.SNRdB = new(10 * math.Log10(total/noise-1))
	}
	// On a grid, all blocks may round the same way, which averaging does not cure.
	if c.Refine {
		c.CFO.Step, c.SFO.Step = 0, 0
	}
	m.Summary.SFOPPM = scaled(eta.measurement(c.SFO.Step), 1e6)
	if in.RateHz != 0 {
		m.setCarrier(*scaled(epsilon.measurement(c.CFO.Step), in.RateHz/float64(cutter.size)))
	}
	return m.Outcome, nil
}

// A tally is the running mean and scatter of estimates, and the sum of their bounds.
type tally struct{ n, mean, squares, bounds float64 }

func (t *tally) add(x, bound float64) {
	t.n++
	step := x - t.mean
	t.mean += step / t.n
	t.squares, t.bounds = t.squares+step*(x-t.mean), t.bounds+bound
}

func (t *tally) measurement(gridStep float64) summary.Measurement {
	bound := t.bounds / (t.n * t.n)
	variance := max(bound, t.squares/max(t.n-1, 1)/t.n) + gridStep*gridStep/12
	return summary.Measurement{Value: t.mean, Std: math.Sqrt(variance), CRLBStd: new(math.Sqrt(bound))}
}

// A blockCutter reads a recording as consecutive blocks.
type blockCutter struct {
	reader         *capture.Reader
	raw            capture.Block
	channels, size int
	next           int64
	open           [][]complex128
	filled         int
}

// cut returns up to count blocks, with the error that ended the recording, if it has ended.
func (c *blockCutter) cut(count int) ([]block, error) {
	var blocks []block
	view := make([][]complex128, c.channels)
	for len(blocks) < count {
		if err := c.reader.Next(&c.raw, (count-len(blocks))*c.size-c.filled); err != nil {
			return blocks, err
		}
		for from := 0; from < c.raw.Len(); {
			if c.open == nil {
				for range c.channels {
					c.open = append(c.open, make([]complex128, c.size))
				}
			}
			n := min(c.size-c.filled, c.raw.Len()-from)
			for v := range view {
				view[v] = c.open[v][c.filled : c.filled+n]
			}
			c.raw.Decode128(view, from)
			if from, c.filled = from+n, c.filled+n; c.filled == c.size {
				blocks = append(blocks, block{sample: c.next, samples: c.open})
				c.next, c.open, c.filled = c.next+int64(c.size), nil, 0
			}
		}
	}
	return blocks, nil
}
