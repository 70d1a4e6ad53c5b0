// Package matfile finds the complex array in a level 5 MAT-file, as MATLAB's
// save -v6 and -v7, Octave and scipy.io.savemat write it, and streams its samples.
// The layout is that of MathWorks' "MAT-File Format", chapter 1.
package matfile

import (
	"bufio"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

const (
	headerBytes = 128
	tagBytes    = 8

	maxVariables = 10_000
	// maxFieldBytes bounds a variable's flags, dimensions and name. MATLAB's names
	// have 63 characters, or 2048 in its latest releases.
	maxFieldBytes = 4 << 10
	// maxElements is what the 32-bit size of a part can hold.
	maxElements = 1 << 32

	typeMatrix, typeCompressed = 14, 15
	complexFlag                = 0x800
)

// A File is what a MAT-file holds of a recording.
type File struct {
	// Samples is the one complex array.
	Samples *Array
	// Scalars are the real numbers that are exact as a float64, by name.
	Scalars map[string]float64
}

// Read lists the variables of a file whose signature has been checked. It unpacks
// no more of each than its name and shape, but for the real part of the samples.
func Read(r io.ReaderAt, size int64) (*File, error) {
	var head [headerBytes]byte
	if _, err := r.ReadAt(head[:], 0); err != nil {
		return nil, damaged(err)
	}
	var order binary.ByteOrder = binary.LittleEndian
	if string(head[126:]) == "MI" {
		order = binary.BigEndian
	}
	f := &File{Scalars: map[string]float64{}}
	for at, count := int64(headerBytes), 0; at+tagBytes <= size; count++ {
		if count == maxVariables {
			return nil, fmt.Errorf("it has more than %d variables; save the samples alone", maxVariables)
		}
		var tag [tagBytes]byte
		if _, err := r.ReadAt(tag[:], at); err != nil {
			return nil, damaged(err)
		}
		kind, end := order.Uint32(tag[:]), at+tagBytes+int64(order.Uint32(tag[4:]))
		if (kind == typeMatrix || kind == typeCompressed) && end > at+tagBytes {
			if err := f.add(variable{r, order, at, min(end, size), kind == typeCompressed}); err != nil {
				return nil, err
			}
		}
		at = end
	}
	if f.Samples == nil {
		return nil, errors.New("it holds no complex array outside a struct or cell; save the samples as one, as in x = complex(I, Q); save take.mat x")
	}
	return f, damaged(f.Samples.findParts())
}

func damaged(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("it is cut short; copy or save it again")
	}
	return fmt.Errorf("it is damaged (%w); copy or save it again", err)
}

// add takes note of v if it is a complex array or a real scalar.
func (f *File) add(v variable) error {
	c, err := v.open(0)
	if err != nil {
		return damaged(err)
	}
	a, err := c.arrayHeader()
	if a == nil {
		return damaged(err)
	}
	switch {
	case a.complex && a.elements > 1 && f.Samples != nil:
		return fmt.Errorf("it holds more than one complex array, such as %.63q and %.63q; save the one to measure alone, with antennas as its columns", f.Samples.Name, a.Name)
	case a.complex && a.elements > 1:
		a.variable, a.partsAt = v, c.pos
		f.Samples = a
	case !a.complex && a.elements == 1:
		kind, data, err := c.field()
		if err != nil {
			return damaged(err)
		}
		if e, ok := numberTypes[kind]; ok && len(data) == e.Bytes && kind != typeSingle {
			f.Scalars[a.Name] = number(e, v.order, data)
		}
	}
	return nil
}

// A variable is where a matrix lies in the file.
type variable struct {
	file       io.ReaderAt
	order      binary.ByteOrder
	start, end int64
	compressed bool
}

// A cursor reads a variable, unpacked.
type cursor struct {
	from  io.Reader
	order binary.ByteOrder
	pos   int64
}

// open returns a cursor that is pos bytes past the start of the matrix's tag.
func (v variable) open(pos int64) (*cursor, error) {
	c := &cursor{order: v.order}
	if !v.compressed {
		c.from, c.pos = io.NewSectionReader(v.file, v.start+pos, max(0, v.end-v.start-pos)), pos
		return c, nil
	}
	var err error
	packed := io.NewSectionReader(v.file, v.start+tagBytes, v.end-v.start-tagBytes)
	if c.from, err = zlib.NewReader(bufio.NewReader(packed)); err == nil {
		_, err = io.CopyN(io.Discard, c, pos)
	}
	return c, err
}

func (c *cursor) Read(buf []byte) (int, error) {
	n, err := c.from.Read(buf)
	c.pos += int64(n)
	return n, err
}

// tag reads the type and size of the next element, and returns where the one after
// it starts. An element of up to 4 bytes may share 8 bytes with a short tag.
func (c *cursor) tag() (kind uint32, size, next int64, err error) {
	var word [4]byte
	if _, err := io.ReadFull(c, word[:]); err != nil {
		return 0, 0, 0, err
	}
	if kind = c.order.Uint32(word[:]); kind>>16 != 0 {
		return kind & 0xffff, min(int64(kind>>16), 4), c.pos + 4, nil
	}
	_, err = io.ReadFull(c, word[:])
	size = int64(c.order.Uint32(word[:]))
	return kind, size, c.pos + (size+7)&^7, err
}

// field reads a whole small element.
func (c *cursor) field() (kind uint32, data []byte, err error) {
	kind, size, next, err := c.tag()
	if err != nil {
		return 0, nil, err
	}
	if size > maxFieldBytes {
		return 0, nil, fmt.Errorf("a name or shape of more than %d bytes", maxFieldBytes)
	}
	data = make([]byte, next-c.pos)
	_, err = io.ReadFull(c, data)
	return kind, data[:size], err
}

// arrayHeader reads up to the first part of a numeric array. It is nil for anything else.
func (c *cursor) arrayHeader() (*Array, error) {
	if kind, size, _, err := c.tag(); err != nil || kind != typeMatrix || size == 0 {
		return nil, err
	}
	_, flags, err := c.field()
	if err != nil || len(flags) < 4 {
		return nil, err
	}
	word := c.order.Uint32(flags)
	a := &Array{classType: classTypes[word&0xff], complex: word&complexFlag != 0, elements: 1}
	if a.classType == 0 {
		return nil, nil
	}
	_, dims, err := c.field()
	if err != nil {
		return nil, err
	}
	for ; len(dims) >= 4; dims = dims[4:] {
		n := int64(c.order.Uint32(dims))
		if n > 0 && a.elements > maxElements/n {
			return nil, errors.New("an array of impossible size")
		}
		a.Dims, a.elements = append(a.Dims, n), a.elements*n
	}
	_, name, err := c.field()
	if err != nil {
		return nil, err
	}
	a.Name = string(name)
	return a, nil
}
