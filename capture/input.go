package capture

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"
)

// le is the byte order of every binary header.
var le = binary.LittleEndian

// An input is a run of bytes that is read once, front to back, with a look
// ahead. It hides whether they come from a file, a pipe or an archive.
type input struct {
	name string // for messages
	pos  int64
	end  int64 // -1 until a stream shows it

	file   io.ReaderAt // nil for a stream
	stream io.Reader
	ahead  []byte // taken from stream by peek
	packed bool   // stream is a decompressor, whose checksum comes last
	cut    bool   // the bytes ran out before their container said they would
	digest hash.Hash
}

func streamInput(name string, r io.Reader) *input {
	return &input{name: name, end: -1, stream: r}
}

func fileInput(name string, f *os.File) (*input, error) {
	info, err := f.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, fmt.Errorf("%s is a folder; name the recording in it", name)
	case !info.Mode().IsRegular():
		return streamInput(name, f), nil
	}
	return &input{name: name, end: info.Size(), file: f}, nil
}

// left returns how many bytes remain, or -1 if that is unknown.
func (in *input) left() int64 {
	if in.end < 0 {
		return -1
	}
	return in.end - in.pos
}

// atMost limits n to the bytes that remain.
func (in *input) atMost(n int64) int64 {
	if in.end < 0 {
		return n
	}
	return min(n, in.left())
}

// endAfter ends the input n bytes from here, and notes if it is shorter.
func (in *input) endAfter(n int64) {
	n = min(n, maxBytes)
	in.cut = in.cut || in.atMost(n) < n
	in.end = in.pos + in.atMost(n)
}

// peek returns the next n bytes, or fewer at the end, and leaves them unread.
func (in *input) peek(n int) ([]byte, error) {
	n = int(in.atMost(int64(n)))
	if in.file != nil {
		buf := make([]byte, n)
		got, err := in.file.ReadAt(buf, in.pos)
		return buf[:got], in.failure(err)
	}
	if have := len(in.ahead); have < n {
		buf := append(in.ahead, make([]byte, n-have)...)
		got, err := in.pull(buf[have:])
		in.ahead = buf[:have+got]
		return in.ahead, err
	}
	return in.ahead[:n], nil
}

// fill reads len(buf) bytes, or fewer at the end, which is no error.
func (in *input) fill(buf []byte) (n int, err error) {
	buf = buf[:in.atMost(int64(len(buf)))]
	if in.file != nil {
		n, err = in.file.ReadAt(buf, in.pos)
		err = in.failure(err)
	} else {
		n = copy(buf, in.ahead)
		in.ahead = in.ahead[n:]
		var more int
		more, err = in.pull(buf[n:])
		n += more
	}
	in.pos += int64(n)
	if n < len(buf) {
		in.cut = in.cut || in.end >= 0
		in.end = in.pos
	}
	if in.digest != nil {
		in.digest.Write(buf[:n])
	}
	return n, err
}

// pull differs from io.ReadFull in telling a stream's own io.ErrUnexpectedEOF,
// by which gzip and tar report a cut file, from a plain end.
func (in *input) pull(buf []byte) (n int, err error) {
	for n < len(buf) && err == nil {
		var got int
		got, err = in.stream.Read(buf[n:])
		n += got
	}
	return n, in.failure(err)
}

func (in *input) failure(err error) error {
	switch {
	case err == nil || err == io.EOF:
		return nil
	case errors.Is(err, io.ErrUnexpectedEOF):
		in.cut = true
		return nil
	}
	return fmt.Errorf("reading %s: %w", in.name, err)
}

// Read implements io.Reader.
func (in *input) Read(buf []byte) (int, error) {
	n, err := in.fill(buf)
	if err == nil && n < len(buf) {
		err = io.EOF
	}
	return n, err
}

// skip passes n bytes, or all that remain.
func (in *input) skip(n int64) error {
	if in.file != nil && in.digest == nil {
		in.pos += in.atMost(n)
		return nil
	}
	_, err := io.Copy(io.Discard, io.LimitReader(in, n))
	return err
}

// header returns the next n bytes, which must exist.
func (in *input) header(n int) ([]byte, error) {
	buf := make([]byte, n)
	got, err := in.fill(buf)
	if err == nil && got < n {
		err = in.headerCut()
	}
	return buf, err
}

func (in *input) headerCut() error {
	return fmt.Errorf("%s ends inside its header; copy or record it again", in.name)
}

// text returns all that remains of a metadata file.
func (in *input) text() ([]byte, error) {
	tooLarge := fmt.Errorf("%s is larger than the %d MiB allowed for metadata; remove its annotations, or check that it is not the data file", in.name, maxMetadataBytes>>20)
	if in.left() > maxMetadataBytes {
		return nil, tooLarge
	}
	data, err := io.ReadAll(io.LimitReader(in, maxMetadataBytes+1))
	if len(data) > maxMetadataBytes {
		return nil, tooLarge
	}
	return data, err
}
