package training

import (
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/stream"
)

// A Block is one training block without its prefix, with the receiver's DC
// offset, IQ imbalance and inversion taken out.
type Block struct {
	Sample  int64
	Samples stream.Floats
	// CarrierHz is the carrier offset there; it has not been taken off.
	CarrierHz float64
}

// A sampler keeps every stride-th block, and doubles the stride whenever it has
// twice as many as it wants. So it need not know the capture's length.
type sampler struct {
	want   int
	stride int64
	due    int64 // counted in periods observed
	kept   []Block
}

func (s *sampler) offer(t *tracker, l *lock, fold slot) {
	for seen := t.result.Periods; s.want > 0 && s.due < seen+int64(fold.periods); s.due += s.stride {
		if len(s.kept) == 2*s.want {
			for i := range s.want {
				s.kept[i] = s.kept[2*i]
			}
			s.kept, s.stride = s.kept[:s.want], 2*s.stride
		}
		n := t.Waveform.Subcarriers()
		start := int64(math.Round(l.arrival(fold.first+s.due-seen))) + int64(t.Waveform.Prefix()-t.BlockDelay)
		if start < fold.start || start+int64(n) > t.window.End() {
			continue
		}
		b, all := Block{Sample: start, CarrierHz: l.freq * t.SampleRateHz}, stream.NewFloats(t.window.Channels(), n)
		t.window.Read(all, start)
		for v, x := range all {
			if !slices.Contains(l.front.unused, v) {
				l.front.correct(v, x)
				b.Samples = append(b.Samples, x)
			}
		}
		s.kept = append(s.kept, b)
	}
}

// spread returns as many blocks as are wanted, or all that there are.
func (s *sampler) spread() []Block {
	blocks := make([]Block, min(s.want, len(s.kept)))
	for i := range blocks {
		blocks[i] = s.kept[i*len(s.kept)/len(blocks)]
	}
	return blocks
}
