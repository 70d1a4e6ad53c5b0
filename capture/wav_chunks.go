package capture

import (
	"fmt"
	"io"
	"math"
)

// kiwirecorder.py --kiwi-wav puts a "kiwi" chunk before each short data chunk: two
// bytes of status, then the GNSS time of week in seconds and nanoseconds.
const (
	kiwiStampBytes = 10
	weekS          = 7 * 24 * 3600
)

// kiwiTimes finds lost chunks from their times.
type kiwiTimes struct {
	stamped bool
	stampS  float64 // of the coming chunk
	dueS    float64 // what that should be
	inStep  bool    // the last chunk came when it was due
}

func (w *wavFile) readKiwiStamp(body []byte) error {
	if len(body) >= kiwiStampBytes {
		w.times.stamped, w.times.stampS = true, float64(le.Uint32(body[2:]))+1e-9*float64(le.Uint32(body[6:]))
	}
	return nil
}

// gapBefore takes the coming chunk. Times count only once they have kept step with
// the samples: a recording's first are stale, and a receiver may have no fix.
func (k *kiwiTimes) gapBefore(durationS float64) bool {
	wasInStep := k.inStep
	k.inStep = k.stamped && k.dueS != 0 && math.Abs(math.Remainder(k.stampS-k.dueS, weekS)) < durationS/2
	k.dueS = k.stampS + durationS
	return wasInStep && !k.inStep
}

// hasManyChunks reports whether more data chunks follow the first, of that size.
func (w *wavFile) hasManyChunks(size int64) bool {
	if w.times.stamped {
		return true
	}
	ahead := *w.in
	if ahead.file != nil {
		ahead.pos += ahead.atMost(size)
		id, _ := ahead.peek(chunkIDBytes) // a failure shows again on reading
		return string(id) == "data"
	}
	if size > maxChunkBytes {
		return false
	}
	head, _ := w.in.peek(int(size) + chunkIDBytes)
	return len(head) == int(size)+chunkIDBytes && string(head[size:]) == "data"
}

// followChunks makes the track read every data chunk. The first has that size.
func (w *wavFile) followChunks(firstSize int64) {
	if w.times.stamped {
		// The rate is near 12001.1 or 20250.9 S/s, and its fraction is dropped.
		w.rateRounding = rounding{w.rate, roundedDown(1)}
	}
	started := false
	w.nextChunk = func() (s segment, size int64, err error) {
		if size = firstSize; started {
			if size, err = w.nextData(); err != nil {
				return s, 0, err
			}
		}
		started = true
		s.gap = w.times.gapBefore(float64(size/w.frameBytes()) / w.rate.value)
		return s, size, nil
	}
}

// nextData reads up to the samples of the next data chunk, and returns their size.
func (w *wavFile) nextData() (int64, error) {
	in := w.in
	for range maxMembers {
		h, err := peekChunk(in)
		switch {
		case err == io.ErrUnexpectedEOF:
			in.cut = true
			return 0, io.EOF
		case err != nil:
			return 0, err
		case h.id == "data":
			return h.size, in.skip(chunkHeaderBytes)
		case !h.named():
			return 0, fmt.Errorf("%s is damaged at byte %d, where a WAV chunk should start; copy it again", in.name, in.pos)
		case h.id == "kiwi":
			err = w.readChunk(in, h)
		default:
			err = skipChunk(in, h) // the format and tuning are settled
		}
		if err != nil {
			return 0, err
		}
	}
	return 0, fmt.Errorf("%s has %d chunks in a row without a sample; record it again", in.name, maxMembers)
}
