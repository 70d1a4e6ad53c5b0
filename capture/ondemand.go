package capture

import (
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hiltest/hiltest/capture/internal/pcm"
)

const (
	// aheadBytes spreads the cost of a system call, and still fits a core's own cache.
	aheadBytes = 1 << 17
	// slackBytes lets a whole number of requests fit though each starts a little late.
	slackBytes = 256
)

// A lateFile serves the blocks of Options.OnDemand. Each core reads into a
// buffer of its own, so that the bytes never pass between two cores' caches.
type lateFile struct {
	name    string
	file    io.ReaderAt
	buffers sync.Pool
	failure atomic.Pointer[error]
}

// A lateBuffer is the file's bytes from offset on.
type lateBuffer struct {
	offset int64
	data   []byte
}

// with calls use on the n bytes at offset, or on zeros if they cannot be read.
func (f *lateFile) with(offset int64, n int, use func([]byte)) {
	b, ok := f.buffers.Get().(*lateBuffer)
	if !ok {
		b = new(lateBuffer)
	}
	if end := b.offset + int64(len(b.data)); offset < b.offset || offset+int64(n) > end {
		size := n
		if n > 0 && b.offset <= offset && offset <= end+int64(n) { // going on from the last read
			size = max(1, aheadBytes/n)*n + slackBytes
		}
		b.offset, b.data = offset, slices.Grow(b.data[:0], size)[:size]
		got, err := f.file.ReadAt(b.data, offset)
		if got < n {
			clear(b.data)
			f.failure.CompareAndSwap(nil, new(fmt.Errorf("reading %s: %w; it was cut or became unreadable after it was opened", f.name, err)))
		}
		b.data = b.data[:max(got, n)]
	}
	use(b.data[offset-b.offset:][:n])
	f.buffers.Put(b)
}

// err returns the first failure to read. A nil lateFile has none.
func (f *lateFile) err() error {
	if f == nil || f.failure.Load() == nil {
		return nil
	}
	return *f.failure.Load()
}

// mayLeave reports whether samples can stay in the file: nothing needs to see every byte in order.
func (t *track) mayLeave() bool {
	return t.in.file != nil && t.in.end >= 0 && t.in.digest == nil && t.sniffer == nil
}

// leave passes over size bytes of the track, makes p stand for them, and returns how many
// there were. Floats must be checked first. Reading them again later is quicker than keeping
// them, because one buffer that stays in the cache then serves every check.
func (t *track) leave(p *part, size int) (_ int, err error) {
	offset := t.in.pos
	if p.encoding.Kind == pcm.Float {
		before := t.nonFinite
		p.data, t.checked = t.checked, p.data
		if size, err = t.load(p, size); err != nil || t.nonFinite > before {
			return size, err
		}
		p.data, t.checked = t.checked, p.data[:0]
	} else {
		t.in.pos += int64(size)
	}
	if t.late == nil {
		t.late = &lateFile{name: t.in.name, file: t.in.file}
	}
	p.late, p.offset = t.late, offset
	return size, nil
}
