// Package unpack reads gzip, zstd and xz as streams, in bounded memory.
package unpack

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"

	"github.com/hiltest/hiltest/capture/internal/signature"
)

const (
	// maxWindowBytes admits every preset of zstd and xz, and zstd --long. It is
	// also the most that the zstd command takes without being told.
	maxWindowBytes = 128 << 20
	bufferBytes    = 32 << 10
)

var (
	errWindow = fmt.Errorf("it was compressed with a window of more than the %d MiB allowed; unpack it first", maxWindowBytes>>20)
	errBlocks = fmt.Errorf("it has more than the %d xz blocks allowed; unpack it first", maxXZBlocks)
)

// Suffixes are what the compressors add to a file's name.
var Suffixes = []string{".gz", ".zst", ".xz", ".zstd"}

var decoders = map[signature.Kind]func(*bufio.Reader) (io.Reader, error){
	signature.Gzip: func(r *bufio.Reader) (io.Reader, error) { return gzip.NewReader(r) },
	signature.Zstd: func(r *bufio.Reader) (io.Reader, error) {
		// With a concurrency of 1 there is no goroutine, and so nothing to close.
		return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(false),
			zstd.WithDecoderMaxWindow(maxWindowBytes), zstd.WithDecoderMaxMemory(maxWindowBytes))
	},
	signature.XZ: func(r *bufio.Reader) (io.Reader, error) {
		// The dictionary grows from DictCap to what each block asks for.
		return xz.ReaderConfig{DictCap: lzma.MinDictCap}.NewReader(bufio.NewReaderSize(newXZGuard(r), bufferBytes))
	},
}

// Reads reports whether k is a compression that [NewReader] takes.
func Reads(k signature.Kind) bool { return decoders[k] != nil }

// NewReader unpacks r, which is of kind k. Where r is cut short, the last error
// is io.ErrUnexpectedEOF. Any other says what to do.
func NewReader(k signature.Kind, r io.Reader) io.Reader {
	decoder, err := decoders[k](bufio.NewReaderSize(r, bufferBytes))
	if err == io.EOF {
		err = io.ErrUnexpectedEOF
	}
	return &reader{decoder, explain(err)}
}

// A reader leaves its decoder alone after the first error.
type reader struct {
	decoder io.Reader
	err     error
}

func (r *reader) Read(buf []byte) (int, error) {
	if r.err != nil {
		return 0, r.err
	}
	n, err := r.decoder.Read(buf)
	r.err = explain(err)
	return n, r.err
}

func explain(err error) error {
	switch {
	case err == nil, err == io.EOF, errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, errWindow), errors.Is(err, errBlocks):
		return err
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return errWindow
	}
	return fmt.Errorf("it cannot be unpacked (%w); copy it again, or unpack it with the tool that packed it", err)
}
