package training

import (
	"math"
	"slices"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/reference"
)

// maxKeptSamples bounds the memory of the single blocks that wait for the
// whole-capture value.
const maxKeptSamples = 1 << 21

// A sampler keeps every stride-th block, and doubles the stride whenever it has
// twice as many as it wants. So it need not know the capture's length.
type sampler struct {
	want   int
	delay  int // of the strongest path in each block
	stride int64
	due    int64 // counted in periods observed
	kept   []keptBlock
}

// A keptBlock is a reference.Block in half the memory.
type keptBlock struct {
	start     int64
	samples   stream.Floats
	carrierHz float64
}

func newSampler(c reference.Config, channels int) sampler {
	return sampler{
		want:   min(c.KeptBlocks, maxKeptSamples/c.Waveform.Subcarriers()/channels),
		delay:  blockDelay(c.BlockSetup, c.Waveform.Prefix()),
		stride: 1,
	}
}

// blockDelay returns where in a block the strongest path goes: mid-prefix,
// furthest from the neighbouring blocks, provided that the timing error θ, a
// few taps earlier, lies inside its range.
func blockDelay(c estimator.Config, prefix int) int {
	// Echoes follow the strongest path, so it goes a little before the middle.
	const echoRoom = 2
	precursors := precursorTaps(c.Taps)
	earliest := c.TimingMin + precursors + 1
	midRange := (c.TimingMin+c.TimingMax)/2 + precursors + 1
	lastTap := c.TimingMax + c.Taps - 1
	return clamp(prefix/2-echoRoom, earliest, min(midRange, lastTap))
}

// offer keeps the blocks that are due within a fold that is being observed.
func (s *sampler) offer(t *tracker, fold span) {
	n := t.Waveform.Subcarriers()
	for seen := t.observedPeriods; s.want > 0 && s.due < seen+int64(fold.periods); s.due += s.stride {
		if len(s.kept) == 2*s.want {
			s.thin()
		}
		arrival := t.lock.loop.arrival(fold.first + s.due - seen)
		start := int64(math.Round(arrival)) + int64(t.Waveform.Prefix()-s.delay)
		if start >= fold.start && start+int64(n) <= t.window.End() {
			s.kept = append(s.kept, t.readBlock(start, arrival))
		}
	}
}

func (s *sampler) thin() {
	for i := range s.want {
		s.kept[i] = s.kept[2*i]
	}
	s.kept, s.stride = s.kept[:s.want], 2*s.stride
}

// readBlock returns the channels that are in use, with both radios' flaws taken out.
func (t *tracker) readBlock(start int64, arrival float64) keptBlock {
	b := keptBlock{start: start, carrierHz: t.lock.loop.freq * t.RateHz}
	all := stream.NewFloats(t.window.Channels(), t.Waveform.Subcarriers())
	t.window.Read(all, start)
	for v, x := range all {
		if !slices.Contains(t.lock.front.unused, v) {
			t.lock.front.correct(v, x)
			t.removeTransmitterFlaws(x, v, start, arrival)
			b.samples = append(b.samples, x)
		}
	}
	return b
}

// spread returns as many blocks as are wanted, or all that there are.
func (s *sampler) spread() []reference.Block {
	blocks := make([]reference.Block, min(s.want, len(s.kept)))
	for i := range blocks {
		b := s.kept[i*len(s.kept)/len(blocks)]
		samples := newLines(len(b.samples), b.samples.Len())
		for v, row := range b.samples {
			for n, x := range row {
				samples[v][n] = complex128(x)
			}
		}
		blocks[i] = reference.Block{Sample: b.start, Samples: samples, CarrierHz: b.carrierHz}
	}
	return blocks
}
