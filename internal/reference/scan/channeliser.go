package scan

import (
	"context"
	"io"
	"math"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/parallel"
	"github.com/hiltest/hiltest/internal/dsp/resample"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
)

const (
	// blockS holds a whole number of samples at every signal's rate, GSM's 13/12 MS/s
	// among them, and at any radio's that is a multiple of 1 kHz.
	blockS = 0.003
	// A tile's filter falls as a raised cosine over edgeHz. Its impulse response is
	// then 80 dB down beyond the 1/guardsPerBlock of a block that each end gives up.
	edgeHz         = 30e3
	guardsPerBlock = 16
)

// A channeliser cuts tiles of any centre and rate out of a snapshot, by overlap-save
// from one set of forward transforms (Borgerding, "Turning Overlap-Save into a
// Multiband Mixing, Downsampling Filter Bank", 2006).
type channeliser struct {
	rateHz  float64
	samples int64
	// Block b is the size samples from b·hop − guard on.
	size, hop, guard int64
	spectra          [][]complex64 // by block, over size, with 0 Hz in bin size/2
}

// newChanneliser transforms s less its DC, with zeros for samples that are not
// finite. It is of no use if ctx ends first.
func newChanneliser(ctx context.Context, crew *parallel.Crew, s Snapshot) *channeliser {
	size, _ := fftLen(s.RateHz * blockS)
	c := &channeliser{rateHz: s.RateHz, samples: int64(len(s.Samples)), size: size, guard: size / guardsPerBlock}
	c.hop = size - 2*c.guard
	c.spectra = make([][]complex64, ceilDiv(c.samples, c.hop))

	plan, dc := fft.New(int(size)), mean(s.Samples)
	scratch := make([][]complex128, crew.Size())
	crew.For(len(c.spectra), func(worker, b int) {
		if ctx.Err() != nil {
			return
		}
		if scratch[worker] == nil {
			scratch[worker] = make([]complex128, 2*size)
		}
		x, spectrum := scratch[worker][:size], scratch[worker][size:]
		clear(x)
		first, end := c.held(b)
		for i, z := range s.Samples[c.start(b)+first:][:end-first] {
			if finite(z) {
				x[first+int64(i)] = complex128(z) - dc
			}
		}
		c.spectra[b] = centred(plan.Forward(spectrum, x))
	})
	return c
}

// start returns the snapshot's number for a block's first sample.
func (c *channeliser) start(block int) int64 { return int64(block)*c.hop - c.guard }

// held returns the part of a block that lies within the snapshot.
func (c *channeliser) held(block int) (first, end int64) {
	return max(0, -c.start(block)), min(c.size, c.samples-c.start(block))
}

func (c *channeliser) binHz() float64 { return c.rateHz / float64(c.size) }

// fftLen returns n if that is whole, and otherwise a quick length above it.
func fftLen(n float64) (size int64, exact bool) {
	const rounding = 1e-13 // of a few operations on float64s
	if math.Abs(n-math.Round(n)) < rounding*n {
		return int64(math.Round(n)), true
	}
	return int64(fft.FastLen(int(math.Ceil(n)))), false
}

func ceilDiv(a, b int64) int64 { return (a + b - 1) / b }

// finite goes by the power, which no finite complex64 overflows in double precision.
func finite(z complex64) bool { return scalar.Power(complex128(z)) <= math.MaxFloat64 }

func mean(x []complex64) (sum complex128) {
	for _, z := range x {
		if finite(z) {
			sum += complex128(z)
		}
	}
	return scalar.Scale(sum, 1/float64(max(len(x), 1)))
}

// centred returns a spectrum over its length, from the lowest frequency up.
func centred(spectrum []complex128) []complex64 {
	n := len(spectrum)
	bins, scale := make([]complex64, 0, n), 1/float64(n)
	for _, half := range [][]complex128{spectrum[n-n/2:], spectrum[:n-n/2]} {
		for _, z := range half {
			bins = append(bins, complex64(scalar.Scale(z, scale)))
		}
	}
	return bins
}

// cut returns the band about offsetHz at rateHz, and the offset that its 0 Hz really
// has: the nearest bin's. Its first sample is at the time of the snapshot's, and it
// ends early if ctx does. Any number of cuts may be read at once.
func (c *channeliser) cut(ctx context.Context, offsetHz, rateHz float64) (w *stream.Window, centreHz float64, err error) {
	size, exact := fftLen(rateHz / c.binHz())
	t := &cutter{
		ctx: ctx, bank: c, centre: int64(math.Round(offsetHz / c.binHz())), size: size,
		plan: fft.New(int(size)), bins: make([]complex128, size), samples: make([]complex128, size),
	}
	t.setGains(rateHz)
	var source stream.Source = t
	if !exact {
		if source, err = resample.New(t, 1, float64(size)*c.binHz(), rateHz, 0); err != nil {
			return nil, 0, err
		}
	}
	return stream.NewWindow(source, 1), float64(t.centre) * c.binHz(), nil
}

// A cutter is the stream.Source of one tile, with a piece for each block.
type cutter struct {
	ctx          context.Context
	bank         *channeliser
	centre, size int64     // in bins
	lowest       int64     // the first bin passed, counted from centre
	gains        []float64 // from there on
	block        int

	plan          *fft.Plan
	bins, samples []complex128
}

// setGains shuts the filter at the tile's edges, and at the snapshot's where those
// come first.
func (t *cutter) setGains(rateHz float64) {
	c := t.bank
	tileEdge, snapshotEdge := int64(rateHz/c.binHz()-1)/2, (c.size-1)/2
	t.lowest = max(-tileEdge, -snapshotEdge-t.centre)
	highest := min(tileEdge, snapshotEdge-t.centre)
	for k := t.lowest; k <= highest; k++ {
		insideHz := float64(min(k-t.lowest, highest-k)) * c.binHz()
		gain := 1.0
		if insideHz < edgeHz {
			gain = (1 - math.Cos(math.Pi*insideHz/edgeHz)) / 2
		}
		t.gains = append(t.gains, gain)
	}
}

// Next implements stream.Source.
func (t *cutter) Next() (stream.Piece, error) {
	c := t.bank
	if err := t.ctx.Err(); err != nil {
		return stream.Piece{}, err
	}
	// The tile's sample k lies at the snapshot's k·c.size/t.size.
	start := c.start(t.block)
	first := ceilDiv((start+c.guard)*t.size, c.size)
	end := ceilDiv(min(start+c.guard+c.hop, c.samples)*t.size, c.size)
	if end <= first {
		return stream.Piece{}, io.EOF
	}
	// A slope of phase brings sample first to the front, and a constant one lets the
	// oscillator that shifts by t.centre run on from block to block.
	slope := float64(first*c.size-start*t.size) / float64(c.size*t.size)
	phasor := scalar.Turn(slope*float64(t.lowest) - float64(t.centre*start%c.size)/float64(c.size))
	step := scalar.Turn(slope)
	at := (t.lowest%t.size + t.size) % t.size
	for i, gain := range t.gains {
		z := c.spectra[t.block][c.size/2+t.centre+t.lowest+int64(i)]
		t.bins[at] = scalar.Scale(complex128(z), gain) * phasor
		phasor *= step
		if at++; at == t.size {
			at = 0
		}
	}
	t.block++

	piece := stream.NewFloats(1, int(end-first))
	for i, z := range t.plan.Inverse(t.samples, t.bins)[:end-first] {
		piece[0][i] = complex64(z)
	}
	return stream.Piece{Samples: piece}, nil
}
