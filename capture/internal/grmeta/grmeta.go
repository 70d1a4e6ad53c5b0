// Package grmeta reads the headers that GNU Radio's File Meta Sink writes for each
// segment of samples (gr-blocks/lib/file_meta_sink_impl.cc). A header is two
// serialised PMT dictionaries: a fixed one, and one of the stream's other tags.
package grmeta

import (
	"errors"
	"fmt"

	"github.com/hiltest/hiltest/capture/internal/pcm"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// FixedBytes holds the fixed dictionary, of 149 bytes, with room to spare.
	FixedBytes = 512
	// maxBytes bounds a whole header. Tags are seldom more than a few numbers.
	maxBytes = 1 << 20
	// maxWhole is as far as a float64 counts.
	maxWhole = 1 << 53
)

// ErrShort means that the bytes end inside a dictionary.
var ErrShort = errors.New("it is cut short")

// A Header describes the segment of samples that follows it.
type Header struct {
	// DataBytes stays 0 until the segment is complete.
	DataBytes int64
	// Encoding is that of each number, and zero if it is none that samples have.
	Encoding pcm.Encoding
	// Paired reports that the items are complex, or pairs of real numbers.
	Paired bool
	// RateHz and FreqHz are 0 where the header has none.
	RateHz, FreqHz float64
	// WholeS and FractionS are the time of the first sample.
	WholeS, FractionS float64
}

// encodings is indexed by gr_file_types.
var encodings = map[float64]pcm.Encoding{0: pcm.Int8, 1: pcm.Int16, 2: pcm.Int32, 3: pcm.Int32, 5: pcm.Float32, 6: pcm.Float64}

// Size returns the length of the header that starts with head, which has
// FixedBytes unless the file ends.
func Size(head []byte) (int, error) {
	d, fields := decoder{data: head}, dictionary{}
	if d.dictionary(fields); d.err != nil {
		return 0, d.err
	}
	switch size := fields.number("strt"); {
	case size > maxBytes:
		return 0, fmt.Errorf("it is larger than the %d MiB allowed", maxBytes>>20)
	case !(size >= float64(len(head)-len(d.data))):
		return 0, errors.New("it does not say where its samples start")
	default:
		return int(size), nil
	}
}

// Parse reads a whole header.
func Parse(header []byte) (Header, error) {
	d, fields := decoder{data: header}, dictionary{}
	if d.dictionary(fields); len(d.data) > 0 {
		d.dictionary(fields)
	}
	if d.err != nil {
		return Header{}, d.err
	}
	dataBytes := fields.number("bytes")
	if !(dataBytes >= 0 && dataBytes <= maxWhole) {
		return Header{}, fmt.Errorf("it states %g bytes of samples", dataBytes)
	}
	h := Header{DataBytes: int64(dataBytes), RateHz: fields.number("rx_rate"), FreqHz: fields.number("rx_freq")}
	if fields["type"] != nil {
		h.Encoding = encodings[fields.number("type")]
	}
	h.Paired = fields.number("cplx") != 0 || fields.number("size") == float64(h.Encoding.SampleBytes())
	if time := fields["rx_time"]; len(time) == 2 {
		h.WholeS, h.FractionS = time[0], time[1]
	}
	if sum := h.RateHz + h.FreqHz + h.WholeS + h.FractionS; !scalar.Finite(sum) {
		return Header{}, errors.New("its rate, frequency or time is not a number")
	}
	return h, nil
}
