package capture

import "github.com/hiltest/hiltest/capture/internal/pcm"

// A Block is a stretch of a recording with no gap or retune inside it. It holds
// the samples as the file stores them, so that each core can convert its own
// share. The zero Block is ready for [Reader.Next].
type Block struct {
	// Gap reports that samples were lost just before this block. Lost is how
	// many, or 0 where that is unknown.
	Gap  bool
	Lost int64
	// CenterFreqHz is this block's tuning. It differs from that in [Info] only
	// after a retune.
	CenterFreqHz float64

	samples int
	parts   []part
}

// A part is one file's share of a Block: its channels, interleaved by sample.
type part struct {
	data     []byte
	encoding pcm.Encoding
	channels int
	gain     float32
}

// interleaveRun is how many samples, over all channels, are converted at a time
// on their way to or from separate channels. They fit the first-level cache.
const interleaveRun = 512

// Len returns the number of samples in each channel.
func (b *Block) Len() int { return b.samples }

// Decode fills dst, indexed [channel][sample], with len(dst[0]) samples of each
// channel, starting at sample from of the block. I and Q each have a full scale
// of 1. Decode does not allocate, and is safe for concurrent use.
func (b *Block) Decode(dst [][]complex64, from int) {
	n := len(dst[0])
	for i := range b.parts {
		p := &b.parts[i]
		src := p.span(from, n)
		if p.channels == 1 && p.gain == 1 {
			p.encoding.Decode(dst[0][:n], src)
		} else {
			p.deinterleave(dst[:p.channels], src, n)
		}
		dst = dst[p.channels:]
	}
}

func (p *part) deinterleave(dst [][]complex64, src []byte, n int) {
	var scratch [interleaveRun]complex64
	step := interleaveRun / p.channels &^ 15
	for at := 0; at < n; at += step {
		count := min(step, n-at)
		run := scratch[:count*p.channels]
		p.encoding.Decode(run, src[at*p.frameBytes():])
		if p.gain != 1 {
			for i, x := range run {
				run[i] = complex(real(x)*p.gain, imag(x)*p.gain)
			}
		}
		for c, channel := range dst {
			gather(channel[at:at+count], run[c:], p.channels)
		}
	}
}

func gather(dst, src []complex64, stride int) {
	for i := range dst {
		dst[i] = src[i*stride]
	}
}

// Decode128 is Decode in double precision, which is exact for every format.
func (b *Block) Decode128(dst [][]complex128, from int) {
	n := len(dst[0])
	for _, p := range b.parts {
		src := p.span(from, n)
		for i := range n {
			for _, channel := range dst[:p.channels] {
				channel[i] = p.encoding.Sample(src) * complex(float64(p.gain), 0)
				src = src[p.encoding.SampleBytes():]
			}
		}
		dst = dst[p.channels:]
	}
}

func (p *part) frameBytes() int { return p.channels * p.encoding.SampleBytes() }

// span panics past the block's end, where the buffer may hold older samples.
func (p *part) span(from, n int) []byte {
	return p.data[from*p.frameBytes() : (from+n)*p.frameBytes() : len(p.data)]
}
