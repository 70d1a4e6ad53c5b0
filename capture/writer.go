package capture

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/hiltest/hiltest/capture/internal/pcm"
)

// writeBytes is the most that one system call writes: small enough to stay in cache.
const writeBytes = 256 << 10

// A Writer writes a recording. It keeps no samples back, so a killed process
// loses none that Write has returned from. It is not safe for concurrent use.
type Writer struct {
	file     dataFile
	meta     *metaFile // nil for raw samples
	encoding pcm.Encoding
	channels int
	samples  int64
	buffer   []byte
	err      error // of the write that failed
}

type dataFile interface {
	io.WriteCloser
	Truncate(size int64) error
}

// Create starts a recording. A name ending in .sigmf-meta or .sigmf-data gives
// that pair, with the metadata written at once; its format defaults to cf32_le.
// A raw extension such as .cs8 gives samples alone, in that format whatever
// m.Format says. Channels defaults to 1.
//
// Create never overwrites: if a file exists, the error wraps [fs.ErrExist] and
// nothing is left behind.
func Create(path string, m Metadata) (*Writer, error) {
	sigmf := hasExt(path, metaExt) || hasExt(path, dataExt)
	m.Format, m.Channels = cmp.Or(m.Format, CF32), cmp.Or(m.Channels, 1)
	if !sigmf {
		m.Format = formatOfName(path)
	}
	switch {
	case m.Format == "":
		return nil, fmt.Errorf("%s: cannot write a file with the extension %q; use %s, .cs8, .cu8, .cs16, .cf32 or .cf64", path, filepath.Ext(path), metaExt)
	case m.Format.SampleBytes() == 0 || sigmf && m.Format == "ci24_le":
		return nil, fmt.Errorf("%s: %q is not a complex SigMF datatype; use one such as %s", path, m.Format, CF32)
	case m.Channels < 1 || m.Channels > maxChannels:
		return nil, fmt.Errorf("%s: %d channels; use 1 to %d", path, m.Channels, maxChannels)
	}
	w := &Writer{encoding: m.Format.encoding(), channels: m.Channels}
	var err error
	if sigmf {
		if w.meta, err = createMetaFile(stem(path)+metaExt, m); err != nil {
			return nil, err
		}
		path = stem(path) + dataExt
	}
	if w.file, err = createNew(path); err != nil {
		if sigmf {
			err = errors.Join(err, os.Remove(w.meta.path))
		}
		return nil, err
	}
	return w, nil
}

func createNew(path string) (*os.File, error) {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("%s: %w, and a recording is never overwritten; choose another name", path, fs.ErrExist)
	}
	return f, err
}

// Write appends samples, indexed [channel][sample], with the same number in each
// channel. Integer formats saturate at full scale, which is 1. Once a write has
// failed, so does every later one.
func (w *Writer) Write(samples [][]complex64) error {
	if w.err != nil {
		return w.err
	}
	if len(samples) != w.channels || slices.ContainsFunc(samples, func(c []complex64) bool { return len(c) != len(samples[0]) }) {
		return fmt.Errorf("capture: Write needs %d channels of equal length", w.channels)
	}
	frame := w.channels * w.encoding.SampleBytes()
	for at, n := 0, len(samples[0]); at < n; at += writeBytes / frame {
		size := min(writeBytes/frame, n-at) * frame
		w.buffer = slices.Grow(w.buffer[:0], size)[:size]
		w.encode(samples, at, size/frame)
		written, err := w.file.Write(w.buffer)
		w.samples += int64(written / frame)
		if err != nil {
			w.err = errors.Join(err, w.file.Truncate(w.samples*int64(frame)))
			return w.err
		}
	}
	if w.meta == nil {
		return nil
	}
	return w.meta.afterData(len(samples[0]) * frame)
}

// encode fills the buffer with n samples of each channel.
func (w *Writer) encode(samples [][]complex64, from, n int) {
	if w.channels == 1 {
		w.encoding.Encode(w.buffer, samples[0][from:from+n])
		return
	}
	var run [interleaveRun]complex64
	step := interleaveRun / w.channels &^ 15
	for at := 0; at < n; at += step {
		count := min(step, n-at)
		for c, channel := range samples {
			for i, x := range channel[from+at:][:count] {
				run[i*w.channels+c] = x
			}
		}
		w.encoding.Encode(w.buffer[at*w.channels*w.encoding.SampleBytes():], run[:count*w.channels])
	}
}

// MarkGap records that samples were lost before the next one to be written:
// lost of them, or an unknown number if lost is 0. A raw file cannot hold that.
func (w *Writer) MarkGap(lost int64) error {
	switch {
	case w.err != nil:
		return w.err
	case w.meta == nil:
		return fmt.Errorf("samples were lost, which a raw file cannot record; write a %s file", metaExt)
	case w.samples == 0:
		return nil // nothing precedes it
	}
	return w.meta.addGap(w.samples, lost)
}

// SetSetup replaces Metadata.Setup, for what is known only once the radios run. It
// is saved by Close at the latest. A raw file keeps none.
func (w *Writer) SetSetup(setup json.RawMessage) error {
	if !json.Valid(setup) {
		return errors.New("capture: SetSetup needs valid JSON")
	}
	if w.meta != nil {
		w.meta.doc.Global.Setup = slices.Clone(setup)
		w.meta.unsaved++
	}
	return nil
}

// Close completes the recording. After a failed write the data still ends on a
// whole sample, and the metadata is still valid. Further calls do nothing.
func (w *Writer) Close() error {
	if w.err == fs.ErrClosed {
		return nil
	}
	w.err = fs.ErrClosed
	err := w.file.Close()
	if w.meta != nil {
		err = errors.Join(err, w.meta.save())
	}
	return err
}
