// Package sniff tells from the first samples of a recording whether they are
// being read in the wrong format. Every test errs toward believing the format.
package sniff

import (
	"bytes"
	"math"

	"github.com/hiltest/hiltest/capture/internal/pcm"
)

const (
	windowBytes = 64 << 10
	// minSamples is the fewest on which any verdict rests.
	minSamples = 48
)

// A Problem is a way in which samples do not fit their format.
type Problem int

// The problems. Signedness and WrongType come with the encoding that fits.
const (
	None Problem = iota
	Signedness
	WrongType
	RealOnly
	Text
)

// A Verdict is what the samples show.
type Verdict struct {
	Problem Problem
	Fits    pcm.Encoding
	Sign    string // the evidence, in words
}

// A Sniffer collects samples until it can judge them.
type Sniffer struct {
	encoding pcm.Encoding
	channels int
	window   []byte
}

// New returns a Sniffer for interleaved channels that are said to have encoding e.
func New(e pcm.Encoding, channels int) *Sniffer {
	return &Sniffer{encoding: e, channels: channels}
}

// Add takes the next whole samples, and reports whether there are enough.
func (s *Sniffer) Add(data []byte) bool {
	// The unit is whole samples in this format and in any that could fit instead.
	frame := s.channels * s.encoding.SampleBytes()
	size := windowBytes / (16 * frame) * 16 * frame
	for len(data) > 0 && len(s.window) < size {
		take := min(len(data), size-len(s.window))
		s.window, data = append(s.window, data[:take]...), data[take:]
		if len(s.window) == size {
			s.window = dropSilence(s.window, 16*frame)
			if len(s.window) >= size/2 {
				return true
			}
		}
	}
	return len(s.window) == size
}

// dropSilence removes, in place, each unit in which one 16-byte value repeats.
func dropSilence(data []byte, unit int) []byte {
	kept := data[:0]
	for ; len(data) >= unit; data = data[unit:] {
		if !bytes.Equal(data[:unit-16], data[16:unit]) {
			kept = append(kept, data[:unit]...)
		}
	}
	return append(kept, data...)
}

// onePeriod cuts data that repeats exactly, as a generated waveform does, to
// one period: repeats would pass for further evidence.
func onePeriod(data []byte, frame int) []byte {
	for period := frame; 2*period <= len(data); period += frame {
		if bytes.Equal(data[period:], data[:len(data)-period]) {
			return data[:period]
		}
	}
	return data
}

// Verdict judges the samples so far.
func (s *Sniffer) Verdict() Verdict {
	e, frame := s.encoding, s.channels*s.encoding.SampleBytes()
	s.window = dropSilence(s.window, 16*frame)
	data := onePeriod(s.window, frame)
	if len(data) < minSamples*e.SampleBytes() {
		return Verdict{}
	}
	if isText(data) {
		return Verdict{Problem: Text}
	}
	if fits, ok := floatEncoding(data); ok && fits != e && !(e.Kind == pcm.Float && tame(data, e, fits)) {
		return Verdict{WrongType, fits, "they are plausible only as those floats"}
	}
	switch {
	case e.Kind == pcm.Float && wildFloats(data, e):
		return Verdict{WrongType, integerEncoding(data), "as floats, many are NaN or absurdly large or small"}
	case e.Bytes == 1 && (holdsWords(data) || holdsWords(data[1:])):
		return Verdict{WrongType, integerEncoding(data), "every other byte looks like the low half of a 16-bit number"}
	case e.Bytes == 2 && lowBytesCarrySignal(data, e):
		if fits := integerEncoding(data); fits != e {
			return Verdict{WrongType, fits, "their low bytes vary as high bytes do"}
		}
	}
	if e.Kind != pcm.Float && wrongSignedness(data, e) {
		return Verdict{Signedness, flipped(e), "they crowd at both ends of the range, not around zero"}
	}
	for c := range s.channels {
		if sign := realOnly(data[c*e.SampleBytes():], e, frame); sign != "" {
			return Verdict{Problem: RealOnly, Sign: sign}
		}
	}
	return Verdict{}
}

// Guess returns the common encoding that data most resembles, or the zero
// Encoding if it is silence or text.
func Guess(data []byte) pcm.Encoding {
	data = dropSilence(bytes.Clone(data[:len(data)&^15]), 64)
	if len(data) < 16*minSamples || isText(data) {
		return pcm.Encoding{}
	}
	if e, ok := floatEncoding(data); ok {
		return e
	}
	return integerEncoding(data)
}

func isText(data []byte) bool {
	data = bytes.TrimPrefix(data, []byte("\xef\xbb\xbf"))
	digits := 0
	for _, c := range data {
		if c > '~' || c < ' ' && c != '\t' && c != '\n' && c != '\r' {
			return false
		}
		if '0' <= c && c <= '9' {
			digits++
		}
	}
	return bytes.Contains(data, []byte("\n")) && 3*digits > len(data)
}

// realOnly says how the channel that starts data lacks a second dimension, or "".
func realOnly(data []byte, e pcm.Encoding, frame int) string {
	first := e.Sample(data)
	var spanI, spanQ, spanDifference float64
	for at := 0; at < len(data); at += frame {
		d := e.Sample(data[at:]) - first
		spanI, spanQ = max(spanI, math.Abs(real(d))), max(spanQ, math.Abs(imag(d)))
		spanDifference = max(spanDifference, math.Abs(real(d)-imag(d)))
	}
	// One part can also be constant if the signal spans a few codes, or if it clips.
	floor, clips := 0.0, math.Inf(1)
	if e.Kind != pcm.Float {
		floor, clips = math.Ldexp(4, 1-8*e.Bytes), 0.99
	}
	switch span := max(spanI, spanQ); {
	case !(span > floor) || math.IsInf(span, 0):
		return ""
	case spanQ <= 1e-12*span && math.Abs(imag(first)) < clips:
		return "Q never changes"
	case spanI <= 1e-12*span && math.Abs(real(first)) < clips:
		return "I never changes"
	case spanDifference <= 1e-12*span:
		return "I equals Q"
	}
	return ""
}
