package capture

import (
	"github.com/hiltest/hiltest/capture/internal/pcm"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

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
	// late, if not nil, has the bytes from offset on, and data is empty.
	late   *lateFile
	offset int64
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
		b.with(p, from, n, func(src []byte) {
			if p.channels == 1 && p.gain == 1 {
				p.encoding.Decode(dst[0][:n], src)
			} else {
				p.deinterleave(dst[:p.channels], src, n)
			}
		})
		dst = dst[p.channels:]
	}
}

// WithCS8 calls use on the stored bytes of n samples, starting at sample from, if
// the block is one channel in format CS8, and reports whether it is. That spares
// the fastest radios' recordings a conversion. use must not keep or change the
// bytes. WithCS8 is safe for concurrent use.
func (b *Block) WithCS8(from, n int, use func([]byte)) bool {
	if len(b.parts) != 1 || b.parts[0].channels != 1 || b.parts[0].encoding != pcm.Int8 {
		return false
	}
	b.with(&b.parts[0], from, n, use)
	return true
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
			vec.Gather(channel[at:at+count], run[c:], p.channels)
		}
	}
}

// Decode128 is Decode in double precision, which is exact for every format.
func (b *Block) Decode128(dst [][]complex128, from int) {
	n := len(dst[0])
	for _, p := range b.parts {
		b.with(&p, from, n, func(src []byte) {
			for i := range n {
				for _, channel := range dst[:p.channels] {
					channel[i] = p.encoding.Sample(src) * complex(float64(p.gain), 0)
					src = src[p.encoding.SampleBytes():]
				}
			}
		})
		dst = dst[p.channels:]
	}
}

func (p *part) frameBytes() int { return p.channels * p.encoding.SampleBytes() }

// with calls use on the bytes of n samples of p.
func (b *Block) with(p *part, from, n int, use func([]byte)) {
	if from < 0 || from+n > b.samples {
		panic("capture: Decode outside the Block")
	}
	start, size := from*p.frameBytes(), n*p.frameBytes()
	if p.late != nil {
		p.late.with(p.offset+int64(start), size, use)
	} else {
		use(p.data[start : start+size])
	}
}
