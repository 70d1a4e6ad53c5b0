package unpack

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
)

// maxXZBlocks bounds the decoder's index to 16 MiB. The smallest blocks that xz
// makes by itself reach it after 1 TiB.
const maxXZBlocks = 1 << 20

// An xzGuard passes an xz file on unchanged, and stops before a block that is over
// the limits: the decoder allocates whatever a block asks for, up to 4 GiB. The
// guard follows only the framing of "The .xz File Format" 1.x, sections 2 to 4,
// and leaves every other check to the decoder.
type xzGuard struct {
	from *bufio.Reader
	// next looks at the coming part of the file, and returns its size.
	next    func() (int, error)
	cleared int   // bytes that may pass before next is due
	passed  int64 // parts are padded to multiples of 4

	checkBytes   int // that end each block of this stream
	blocks       int
	indexNumbers int // that the index of this stream has yet to show
}

var errXZFraming = errors.New("xz: damaged header")

func newXZGuard(from *bufio.Reader) *xzGuard {
	g := &xzGuard{from: from}
	g.next = g.stream
	return g
}

func (g *xzGuard) Read(buf []byte) (n int, err error) {
	if g.cleared == 0 {
		if g.cleared, err = g.next(); err != nil {
			return 0, err
		}
	}
	n, err = g.from.Read(buf[:min(len(buf), g.cleared)])
	g.cleared -= n
	g.passed += int64(n)
	return n, unexpected(err)
}

func unexpected(err error) error {
	if err == io.EOF {
		return io.ErrUnexpectedEOF
	}
	return err
}

func (g *xzGuard) peek(n int) ([]byte, error) {
	head, err := g.from.Peek(n)
	return head, unexpected(err)
}

// padded rounds a part of n bytes up so that it ends on a multiple of 4.
func (g *xzGuard) padded(n int) int { return n + int(-(g.passed+int64(n))&3) }

// stream passes padding or a stream's header. Only here may the file end.
func (g *xzGuard) stream() (int, error) {
	const headerBytes, paddingBytes = 12, 4
	if first, err := g.from.Peek(1); err != nil {
		return 0, err
	} else if first[0] == 0 {
		return paddingBytes, nil
	}
	head, err := g.peek(headerBytes)
	if err != nil {
		return 0, err
	}
	g.checkBytes = 0
	if id := head[7] & 0xf; id != 0 {
		g.checkBytes = 4 << ((id - 1) / 3)
	}
	g.next, g.indexNumbers = g.block, 1
	return headerBytes, nil
}

// block passes a block's header, or the zero that starts the index.
func (g *xzGuard) block() (int, error) {
	head, err := g.peek(1)
	if err != nil {
		return 0, err
	}
	if head[0] == 0 {
		g.next = g.index
		return 1, nil
	}
	if head, err = g.peek(4 * (int(head[0]) + 1)); err != nil {
		return 0, err
	}
	if g.blocks++; g.blocks > maxXZBlocks {
		return 0, errBlocks
	}
	g.next = g.chunk
	g.indexNumbers += 2
	return len(head), checkDictionary(head[1], head[2:])
}

// checkDictionary takes a block header's flags and the fields after them.
func checkDictionary(flags byte, fields []byte) error {
	const hasPackedSize, hasUnpackedSize, lzma2 = 0x40, 0x80, 0x21
	for _, flag := range []byte{hasPackedSize, hasUnpackedSize} {
		if flags&flag != 0 {
			_, n := binary.Uvarint(fields)
			if n <= 0 {
				return errXZFraming
			}
			fields = fields[n:]
		}
	}
	if len(fields) < 3 || fields[0] != lzma2 || fields[1] != 1 {
		return errors.New("xz: a filter other than LZMA2")
	}
	if code := min(fields[2], 40); int64(2|code&1)<<(code/2+11) > maxWindowBytes {
		return errWindow
	}
	return nil
}

// chunk passes one LZMA2 chunk. A block's last is a single zero.
func (g *xzGuard) chunk() (int, error) {
	const compressed, withProperties = 0x80, 0xc0
	head, err := g.peek(5) // at least a footer follows
	if err != nil {
		return 0, err
	}
	size := func(at int) int { return int(binary.BigEndian.Uint16(head[at:])) + 1 }
	switch control := head[0]; {
	case control == 0:
		g.next = g.block
		return g.padded(1) + g.checkBytes, nil
	case control < compressed:
		return 3 + size(1), nil
	case control < withProperties:
		return 5 + size(3), nil
	}
	return 6 + size(3), nil
}

// index passes the count of blocks and two sizes for each, and then the footer.
func (g *xzGuard) index() (int, error) {
	const crcBytes, footerBytes = 4, 12
	if g.indexNumbers == 0 {
		g.next = g.stream
		return g.padded(0) + crcBytes + footerBytes, nil
	}
	head, err := g.peek(binary.MaxVarintLen64)
	if err != nil {
		return 0, err
	}
	_, n := binary.Uvarint(head)
	if n <= 0 {
		return 0, errXZFraming
	}
	g.indexNumbers--
	return n, nil
}
