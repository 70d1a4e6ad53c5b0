package capture

import (
	"bytes"
	"encoding/json"
	"slices"

	"github.com/hiltest/hiltest/capture/internal/sniff"
	"github.com/hiltest/hiltest/waveform"
)

// A fact is a value together with where it came from. Zero is unknown.
type fact[T comparable] struct {
	value T
	from  string
}

// fallBack takes value unless one is known already.
func (f *fact[T]) fallBack(value T, from string) {
	var unknown T
	if f.value == unknown && value != unknown {
		*f = fact[T]{value, from}
	}
}

// A segment is where a dataset changes: a header lies before its first sample,
// samples were lost there, or the radio was retuned.
type segment struct {
	start       int64
	headerBytes int64
	gap         bool
	lost        int64
	freqHz      float64 // as the file states it
}

// A track is one run of interleaved samples. A container describes it by
// filling the first two groups of fields, as far as it knows them.
type track struct {
	in        *input // at the start of the dataset
	container string
	format    fact[Format]
	channels  fact[int]
	rate      fact[float64]
	freq      fact[float64]

	gain         float32     // for samples that leave their word's top bits unused; 0 means 1
	segments     []segment   // those not yet entered, in order
	nextChunk    chunkReader // in place of segments, until the last chunk
	segmentsFrom string
	// Guesses count only where not even the config file has a value.
	guessedRate, guessedFreq   fact[float64]
	rateRounding, freqRounding rounding
	trailingBytes              int64
	sha512                     []byte
	sizeDoubtful               bool // a header gave the size, and a stream cannot be checked against it
	waveform                   *waveform.Waveform
	setup                      json.RawMessage

	pos       int64   // the next sample
	current   segment // its gap lasts until a block has reported it
	chunkEnd  int64   // the sample before which nextChunk is due
	firstHz   float64 // the file's tuning at the first selected sample
	sniffer   *sniff.Sniffer
	nonFinite int64
	checked   []byte // room for floats that are checked and left
	late      *lateFile
}

func (t *track) frameBytes() int64 {
	return int64(t.channels.value * t.format.value.SampleBytes())
}

// countSamples returns the track's length, or -1. It must precede any reading.
func (t *track) countSamples() int64 {
	left := t.in.left()
	if left < 0 || t.nextChunk != nil {
		return -1
	}
	var at int64
	for _, s := range t.segments {
		if s.start-at > left/t.frameBytes() {
			break
		}
		left = max(0, left-(s.start-at)*t.frameBytes()-s.headerBytes)
		at = s.start
	}
	return at + left/t.frameBytes()
}

// seek moves to the first selected sample.
func (t *track) seek(first int64) error {
	for {
		run, err := t.enter()
		if err != nil {
			return err
		}
		if t.pos == first {
			break
		}
		run = min(run, first-t.pos)
		if err := t.in.skip(run * t.frameBytes()); err != nil {
			return err
		}
		t.pos += run
	}
	t.current.gap, t.current.lost = false, 0
	t.firstHz = t.current.freqHz
	return nil
}

// enter passes into the segment that holds the next sample, and returns how
// many samples lie before the one after it.
func (t *track) enter() (int64, error) {
	if err := t.enterChunk(); err != nil {
		return 0, err
	}
	switch err := t.enterSegment(); {
	case err != nil:
		return 0, err
	case t.nextChunk != nil:
		return t.chunkEnd - t.pos, nil
	case len(t.segments) > 0:
		return t.segments[0].start - t.pos, nil
	}
	return maxSamples, nil
}

func (t *track) enterSegment() error {
	for len(t.segments) > 0 && t.segments[0].start == t.pos {
		next := t.segments[0]
		if err := t.in.skip(next.headerBytes); err != nil {
			return err
		}
		if t.current.gap {
			next.lost = mergeLost(t.current.lost, next)
			next.gap = true
		}
		t.current, t.segments = next, t.segments[1:]
	}
	return nil
}

// mergeLost adds a gap to the segment that follows it with no sample between.
func mergeLost(lost int64, next segment) int64 {
	if lost == 0 || next.gap && next.lost == 0 {
		return 0
	}
	return lost + next.lost
}

// tuningHz follows the file's retunes from whatever tuning applies at the start.
func (t *track) tuningHz() float64 {
	if t.firstHz == 0 {
		return heldTuning(t.freq.value, t.current.freqHz)
	}
	return t.freq.value + (t.current.freqHz - t.firstHz)
}

// read fills p with up to n samples of the current segment. It returns how many
// there were, and how many bytes of a further, partial one.
func (t *track) read(p *part, n int64, onDemand bool) (samples, spareBytes int64, err error) {
	if err := t.late.err(); err != nil {
		return 0, 0, err
	}
	size := int(t.in.atMost(n * t.frameBytes()))
	*p = part{data: p.data[:0], encoding: t.format.value.encoding(), channels: t.channels.value, gain: max(t.gain, 1)}
	take := t.load
	if onDemand && t.mayLeave() {
		take = t.leave
	}
	if size, err = take(p, size); err != nil {
		return 0, 0, err
	}
	samples, spareBytes = int64(size)/t.frameBytes(), int64(size)%t.frameBytes()
	t.pos += samples
	t.current.gap, t.current.lost = false, 0
	return samples, spareBytes, nil
}

// load reads up to size bytes into p and checks them. It returns how many there were.
func (t *track) load(p *part, size int) (int, error) {
	p.data = slices.Grow(p.data, size)[:size]
	got, err := t.in.fill(p.data)
	if err != nil {
		return 0, err
	}
	p.data = p.data[:got-got%p.frameBytes()]
	if t.sniffer != nil && t.sniffer.Add(p.data) {
		if err := t.endSniffing(); err != nil {
			return 0, err
		}
	}
	t.nonFinite += int64(p.encoding.Scrub(p.data))
	return got, nil
}

// checksumHolds reads what follows the samples and compares the whole dataset
// with core:sha512, if there is one and nothing was passed over.
func (t *track) checksumHolds() (bool, error) {
	if t.in.digest == nil {
		return true, nil
	}
	t.in.end += t.trailingBytes
	err := t.in.skip(maxBytes)
	return bytes.Equal(t.in.digest.Sum(nil), t.sha512), err
}
