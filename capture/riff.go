package capture

import (
	"io"
	"strings"
)

const (
	chunkIDBytes     = 4
	chunkHeaderBytes = 8
	// id3v1Bytes is the size of the older ID3 tag, which starts with "TAG".
	id3v1Bytes = 128
)

// A chunkHeader comes before each part of a WAV file.
type chunkHeader struct {
	id   string
	size int64 // of the body, without any padding
}

// peekChunk returns the header that comes next, unread. After the last chunk it
// returns io.EOF, or io.ErrUnexpectedEOF if a piece of a header is left.
func peekChunk(in *input) (chunkHeader, error) {
	head, err := in.peek(chunkHeaderBytes)
	switch {
	case err != nil:
		return chunkHeader{}, err
	case len(head) == 0:
		return chunkHeader{}, io.EOF
	case len(head) < chunkHeaderBytes:
		return chunkHeader{}, io.ErrUnexpectedEOF
	}
	h := chunkHeader{string(head[:chunkIDBytes]), int64(le.Uint32(head[chunkIDBytes:]))}
	// Taggers append ID3 tags that are not chunks, although "ID3 " is one.
	switch h.id[:3] {
	case "ID3":
		if !h.named() {
			return chunkHeader{}, io.EOF
		}
	case "TAG":
		if rest, _ := in.peek(id3v1Bytes + 1); len(rest) == id3v1Bytes {
			return chunkHeader{}, io.EOF
		}
	}
	return h, nil
}

// named reports whether the ID is one that a chunk can have.
func (h chunkHeader) named() bool {
	return h.id[0] != ' ' && !strings.ContainsFunc(h.id, func(c rune) bool { return c < ' ' || c > '~' })
}

// fits reports whether the chunk that comes next ends within the input, as far as is known.
func (h chunkHeader) fits(in *input) bool {
	return in.atMost(chunkHeaderBytes+h.size) == chunkHeaderBytes+h.size
}

// skipBody passes a chunk's body. An odd size is padded with a byte, which some
// writers leave out.
func skipBody(in *input, size int64) error {
	if err := in.skip(size); err != nil || size%2 == 0 {
		return err
	}
	// The samples' own size may be wrong.
	if h, err := peekChunk(in); err == io.EOF || err == nil && h.named() && (h.id == "data" || h.fits(in)) {
		return nil
	}
	return in.skip(1)
}

// skipChunk passes the chunk that comes next.
func skipChunk(in *input, h chunkHeader) error {
	if err := in.skip(chunkHeaderBytes); err != nil {
		return err
	}
	return skipBody(in, h.size)
}

// onlyChunks reports whether a file's remaining bytes are whole chunks or an
// ID3 tag, rather than more samples.
func onlyChunks(rest input) bool {
	for range maxMembers {
		h, err := peekChunk(&rest)
		if err != nil {
			return true
		}
		if !h.named() || !h.fits(&rest) || skipChunk(&rest, h) != nil {
			return false
		}
	}
	return false
}
