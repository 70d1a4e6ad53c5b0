package grmeta

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// The tags of serialised PMT values (pmt_serial_tags.h). All numbers are big-endian.
const (
	tagTrue = iota
	tagFalse
	tagSymbol
	tagInt32
	tagDouble
	tagComplex
	tagNull
	tagPair
	tagVector
	tagDict // older releases write tagPair
	tagUniformVector
	tagUint64
	tagTuple
	tagInt64
)

// elementBytes is indexed by a uniform vector's subtype, from u8 to c64.
var elementBytes = []uint64{1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16}

// maxDepth is far more nesting than any tag has.
const maxDepth = 32

// A dictionary keeps the numbers in each value: one, or two of a tuple.
type dictionary map[string][]float64

func (d dictionary) number(key string) float64 {
	if len(d[key]) != 1 {
		return 0
	}
	return d[key][0]
}

// A decoder reads zeros after its first error.
type decoder struct {
	data []byte
	err  error
}

func (d *decoder) fail(err error) {
	if d.err == nil {
		d.data, d.err = nil, err
	}
}

func (d *decoder) take(n uint64) []byte {
	if n > uint64(len(d.data)) {
		d.fail(ErrShort)
		return nil
	}
	taken := d.data[:n]
	d.data = d.data[n:]
	return taken
}

func (d *decoder) uint(size uint64) uint64 {
	var word [8]byte
	copy(word[8-size:], d.take(size))
	return binary.BigEndian.Uint64(word[:])
}

func isPair(tag uint64) bool { return tag == tagPair || tag == tagDict }

// dictionary reads a list of (symbol, value) pairs. A key that into has keeps its value.
func (d *decoder) dictionary(into dictionary) {
	for tag := d.uint(1); tag != tagNull && d.err == nil; tag = d.uint(1) {
		if !isPair(tag) || !isPair(d.uint(1)) || d.uint(1) != tagSymbol {
			d.fail(errors.New("it is not a dictionary"))
			return
		}
		key := string(d.take(d.uint(2)))
		if numbers := d.value(0); into[key] == nil {
			into[key] = numbers
		}
	}
}

// value passes any value, and returns the numbers that a dictionary keeps of it.
func (d *decoder) value(depth int) []float64 {
	if depth > maxDepth {
		d.fail(errors.New("its tags are nested too deeply"))
		return nil
	}
	tag := d.uint(1)
	for ; isPair(tag); tag = d.uint(1) {
		d.value(depth + 1)
	}
	switch tag {
	case tagTrue:
		return []float64{1}
	case tagFalse:
		return []float64{0}
	case tagInt32:
		return []float64{float64(int32(d.uint(4)))}
	case tagInt64:
		return []float64{float64(int64(d.uint(8)))}
	case tagUint64:
		return []float64{float64(d.uint(8))}
	case tagDouble:
		return []float64{math.Float64frombits(d.uint(8))}
	case tagVector, tagTuple:
		return d.items(depth)
	case tagNull:
	case tagSymbol:
		d.take(d.uint(2))
	case tagComplex:
		d.take(16)
	case tagUniformVector:
		subtype, count := d.uint(1)&0x7f, d.uint(4)
		if subtype >= uint64(len(elementBytes)) {
			d.fail(fmt.Errorf("it has a vector of unknown type %d", subtype))
			break
		}
		d.take(d.uint(1)) // padding
		d.take(count * elementBytes[subtype])
	default:
		d.fail(fmt.Errorf("it has a value of unknown type %d", tag))
	}
	return nil
}

func (d *decoder) items(depth int) (numbers []float64) {
	for count := d.uint(4); count > 0 && d.err == nil; count-- {
		if item := d.value(depth + 1); len(item) == 1 && len(numbers) < 2 {
			numbers = append(numbers, item[0])
		}
	}
	return numbers
}
