package capture

import (
	"fmt"
	"io"
)

// toTheEnd is the size of a chunk that has all remaining samples.
const toTheEnd = -1

// A chunkReader serves a file whose samples come in chunks, each with a header of
// its own. It passes the next header, and returns what that says and how many bytes
// of samples follow. After the last chunk it returns io.EOF.
type chunkReader func() (s segment, sizeBytes int64, err error)

// queueChunk makes the next chunk a segment, once the last one has been read. Only
// one is known at a time, so their number needs no limit.
func (t *track) queueChunk() error {
	s, size, err := t.nextChunk()
	switch {
	case err == io.EOF:
		t.nextChunk = nil
		t.in.endAfter(0)
		return nil
	case err != nil:
		return err
	case size == toTheEnd:
		t.nextChunk = nil
	case size%t.frameBytes() != 0:
		return fmt.Errorf("%s has a chunk of %d bytes, which is no whole number of %d-byte samples; leave out Options.Format and Options.Channels, or copy it again", t.in.name, size, t.frameBytes())
	default:
		t.chunkEnd = t.pos + size/t.frameBytes()
	}
	s.start, s.freqHz = t.pos, heldTuning(t.current.freqHz, s.freqHz)
	t.segments = append(t.segments, s)
	return nil
}

// enterChunk passes into the chunk that holds the next sample.
func (t *track) enterChunk() error {
	for empty := 0; t.nextChunk != nil && t.pos == t.chunkEnd; empty++ {
		if empty == maxMembers {
			return fmt.Errorf("%s has %d headers in a row without a sample; record it again", t.in.name, maxMembers)
		}
		if err := t.queueChunk(); err != nil {
			return err
		}
		if err := t.enterSegment(); err != nil {
			return err
		}
	}
	return nil
}

// breaksLike reports whether the next samples of both tracks follow the same gap and retune.
func (t *track) breaksLike(other *track) bool {
	a, b := t.current, other.current
	return a.gap == b.gap && a.lost == b.lost && (a.freqHz == 0 || b.freqHz == 0 || sameHz(a.freqHz, b.freqHz))
}
