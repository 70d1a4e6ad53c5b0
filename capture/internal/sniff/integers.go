package sniff

import (
	"math"
	"slices"

	"github.com/hiltest/hiltest/capture/internal/pcm"
)

func flipped(e pcm.Encoding) pcm.Encoding {
	if e.Kind == pcm.Signed {
		e.Kind = pcm.Unsigned
	} else {
		e.Kind = pcm.Signed
	}
	return e
}

// near is how close to zero or to full scale counts as being there.
const near = 3.0 / 16

// wrongSignedness uses that the wrong reading swaps the middle of the I/Q
// plane with its corners. A signal is denser in the middle than in the corners
// however hard it clips, once the clipped values themselves are left out, and a
// tone never reaches the corners.
func wrongSignedness(data []byte, e pcm.Encoding) bool {
	if !wraps(data, e) {
		return false
	}
	low, high := rails(data, e)
	step := math.Ldexp(1, 1-8*e.Bytes)
	atEdge := func(x float64) bool { return math.Abs(x) > 1-near && x != low && x != high }
	// The two codes at zero are where the other reading clips.
	atZero := func(x float64) bool { return -step <= x && x < step }
	var samples, corner, middle, quiet, below, above, beside int
	for at := 0; at+e.SampleBytes() <= len(data); at += e.SampleBytes() {
		x := e.Sample(data[at:])
		i, q := real(x), imag(x)
		samples++
		switch {
		case atEdge(i) && atEdge(q):
			corner++
		case math.Abs(i) >= near:
		case math.Abs(q) < near && (atZero(i) || atZero(q)):
			quiet++
		case math.Abs(q) < near:
			middle++
		case !atZero(i):
			beside++
		case i < 0:
			below++
		default:
			above++
		}
	}
	if e.Kind == pcm.Signed && e.Bytes > 1 {
		// Such files are rarely unsigned, and a filter after the clipping smears the rails.
		return corner >= 16 && middle+quiet == 0
	}
	clipsAtZero := min(below, above) > max(16, samples/200, beside/8)
	return corner >= 16+4*middle && (quiet < corner || clipsAtZero) || clipsAtZero && 2*corner > middle
}

// wraps reports whether I or Q reaches both ends of the range. If neither does,
// the two readings differ only by a DC offset.
func wraps(data []byte, e pcm.Encoding) bool {
	var least, most [2]float64
	for n := range len(data) / e.Bytes {
		x := e.Value(data[n*e.Bytes:])
		least[n%2], most[n%2] = min(least[n%2], x), max(most[n%2], x)
	}
	return max(min(-least[0], most[0]), min(-least[1], most[1])) > 1-near
}

// rails returns the commonest values near each end of the range.
func rails(data []byte, e pcm.Encoding) (low, high float64) {
	counts := map[float64]int{}
	for at := 0; at+e.Bytes <= len(data); at += e.Bytes {
		x := e.Value(data[at:])
		if math.Abs(x) <= 1-near {
			continue
		}
		counts[x]++
		if x < 0 && counts[x] > counts[low] {
			low = x
		} else if x > 0 && counts[x] > counts[high] {
			high = x
		}
	}
	return low, high
}

// A lane is the histogram of every second byte.
type lane struct {
	counts [256]int
	total  int
}

func lanes(data []byte) (even, odd lane) {
	for ; len(data) >= 2; data = data[2:] {
		even.counts[data[0]]++
		odd.counts[data[1]]++
		even.total++
	}
	odd.total = even.total
	return even, odd
}

// spread returns the standard deviation, as signed or unsigned bytes, whichever is less.
func (l *lane) spread() float64 {
	least := math.Inf(1)
	for _, flip := range []int{0, 0x80} {
		var sum, squares float64
		for code, n := range l.counts {
			x := float64(code ^ flip)
			sum += x * float64(n)
			squares += x * x * float64(n)
		}
		mean := sum / float64(l.total)
		least = min(least, math.Sqrt(max(0, squares/float64(l.total)-mean*mean)))
	}
	return least
}

// uniform reports whether each eighth of the range holds about its share.
func (l *lane) uniform() bool {
	var eighths [8]int
	for code, n := range l.counts {
		eighths[code/32] += n
	}
	return 12*slices.Min(eighths[:]) > l.total && 6*slices.Max(eighths[:]) < l.total
}

// signExtended returns the share of 16-bit words that would fit a signed byte.
func signExtended(data []byte) float64 {
	n := 0
	for at := 0; at+1 < len(data); at += 2 {
		if int8(data[at+1]) == int8(data[at])>>7 {
			n++
		}
	}
	return float64(2*n) / float64(len(data))
}

// holdsWords reports 16-bit numbers read as bytes: I is then a low byte, which
// fills its range or, if the signal is weak, has only its sign in Q.
func holdsWords(data []byte) bool {
	even, odd := lanes(data)
	return even.spread() > max(4, 2*odd.spread()) && odd.spread() > 0 && (even.uniform() || signExtended(data) > 0.8)
}

// lowBytesCarrySignal reports bytes, or the other byte order, read as 16-bit
// numbers. Away from zero a true low byte is uniform. Counting each value once
// discounts clipping, and needing more than 256 spares 8-bit samples scaled up.
func lowBytesCarrySignal(data []byte, e pcm.Encoding) bool {
	var seen [1 << 16]bool
	var values, nearZero int
	for at := 0; at+2 <= len(data); at += 2 {
		w := e.Word(data[at:])
		if high := int8(w >> 8); seen[w] || -3 <= high && high < 3 {
			continue
		}
		seen[w] = true
		values++
		if low := int8(w); -48 <= low && low < 48 {
			nearZero++
		}
	}
	// Unsigned bytes gather at 128 instead, and a uniform byte has 3/8 near zero.
	return values > 300 && (5*nearZero > 4*values || 20*nearZero < values)
}

// integerEncoding returns the likeliest of the common integers. I and Q spread
// alike, and a low byte more widely than its high byte.
func integerEncoding(data []byte) pcm.Encoding {
	even, odd := lanes(data)
	switch {
	case even.spread() > 1.25*odd.spread(), even.spread() == 0:
		return pcm.Int16
	case odd.spread() > 1.25*even.spread():
		return pcm.Encoding{Kind: pcm.Signed, Bytes: 2, BigEndian: true}
	case wrongSignedness(data, pcm.Int8):
		return pcm.Uint8
	}
	return pcm.Int8
}
