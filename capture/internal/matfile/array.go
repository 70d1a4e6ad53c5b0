package matfile

import (
	"encoding/binary"
	"errors"
	"io"
	"math"

	"github.com/hiltest/hiltest/capture/internal/pcm"
)

const typeSingle = 7

// numberTypes are the data types in which numbers are stored.
var numberTypes = map[uint32]pcm.Encoding{
	1: pcm.Int8, 2: pcm.Uint8,
	3: pcm.Int16, 4: {Kind: pcm.Unsigned, Bytes: 2},
	5: pcm.Int32, 6: {Kind: pcm.Unsigned, Bytes: 4},
	typeSingle: pcm.Float32, 9: pcm.Float64,
	12: {Kind: pcm.Signed, Bytes: 8}, 13: {Kind: pcm.Unsigned, Bytes: 8},
}

// classTypes has the data type that goes with each numeric class, from double to uint64.
var classTypes = map[uint32]uint32{6: 9, 7: typeSingle, 8: 1, 9: 2, 10: 3, 11: 4, 12: 5, 13: 6, 14: 12, 15: 13}

// An Array is a numeric variable. A complex one stores all of I, and then all of Q.
type Array struct {
	Name string
	// Dims has the fastest axis first.
	Dims []int64
	// Encoding is that of the samples from Open.
	Encoding pcm.Encoding

	variable
	classType uint32
	complex   bool
	elements  int64
	partsAt   int64
	parts     [2]part
	// widened reports that the samples are not as stored, but float64. MATLAB
	// stores whole numbers in the smallest type that holds them, for I and Q apart.
	widened bool
}

type part struct {
	encoding pcm.Encoding
	start    int64
}

func (a *Array) findParts() error {
	at := a.partsAt
	for i := range a.parts {
		c, err := a.open(at)
		if err != nil {
			return err
		}
		kind, size, next, err := c.tag()
		if err != nil {
			return err
		}
		e, ok := numberTypes[kind]
		if !ok || size != a.elements*int64(e.Bytes) {
			return errors.New("the array's size does not fit its shape")
		}
		a.parts[i], at = part{e, c.pos}, next
		a.widened = a.widened || kind != a.classType || e.Bytes == 8 && e.Kind != pcm.Float
	}
	if a.Encoding = a.parts[0].encoding; a.widened {
		a.Encoding = pcm.Float64
	}
	a.Encoding.BigEndian = a.order == binary.BigEndian && a.Encoding.Bytes > 1
	return nil
}

// Open returns count samples, starting at element first, with I and Q interleaved.
// Where the file is cut short, the last error is io.ErrUnexpectedEOF.
func (a *Array) Open(first, count int64) (io.Reader, error) {
	s := &samples{array: a, left: count}
	for i, p := range a.parts {
		var err error
		if s.cursors[i], err = a.open(p.start + first*int64(p.encoding.Bytes)); err != nil {
			return nil, damaged(err)
		}
	}
	return s, nil
}

// runSamples at a time are interleaved, in 128 KiB at most.
const runSamples = 8 << 10

type samples struct {
	array   *Array
	cursors [2]*cursor
	left    int64
	ready   []byte // what Read has yet to take of woven
	err     error

	stored [8 * runSamples]byte
	woven  [16 * runSamples]byte
}

func (s *samples) Read(buf []byte) (int, error) {
	if len(s.ready) == 0 && s.err == nil {
		s.err = s.weave()
	}
	n := copy(buf, s.ready)
	if s.ready = s.ready[n:]; len(s.ready) > 0 {
		return n, nil
	}
	return n, s.err
}

// weave makes the next run ready.
func (s *samples) weave() error {
	a, width := s.array, s.array.Encoding.Bytes
	wanted := int(min(s.left, runSamples))
	count := wanted
	for i, p := range a.parts {
		size := p.encoding.Bytes
		got, err := io.ReadFull(s.cursors[i], s.stored[:count*size])
		if isDamage(err) {
			return damaged(err)
		}
		count = got / size
		for k := range count {
			from, to := s.stored[k*size:][:size], s.woven[(2*k+i)*width:]
			if a.widened {
				a.order.PutUint64(to, math.Float64bits(number(p.encoding, a.order, from)))
			} else {
				copy(to, from)
			}
		}
	}
	s.ready = s.woven[:2*count*width]
	s.left -= int64(count)
	switch {
	case count < wanted:
		return io.ErrUnexpectedEOF
	case s.left > 0:
		return nil
	}
	// zlib's checksum comes after the last part's padding.
	if _, err := io.ReadFull(s.cursors[1], s.stored[:tagBytes]); isDamage(err) {
		return damaged(err)
	}
	return io.EOF
}

func isDamage(err error) bool {
	return err != nil && err != io.EOF && !errors.Is(err, io.ErrUnexpectedEOF)
}

// number returns the value of the one number in data, unscaled.
func number(e pcm.Encoding, order binary.ByteOrder, data []byte) float64 {
	e.BigEndian = order == binary.BigEndian
	word, unused := e.Word(data), 64-8*e.Bytes
	switch e.Kind {
	case pcm.Unsigned:
		return float64(word)
	case pcm.Signed:
		return float64(int64(word<<unused) >> unused)
	}
	return e.Value(data)
}
