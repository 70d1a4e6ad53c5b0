package capture

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
)

// A Reader streams the samples of a recording.
type Reader struct {
	info     Info
	tracks   []*track
	closers  []io.Closer
	left     int64 // samples that the selection still allows
	asked    int64 // samples that DurationS asks for, or 0
	err      error // what every further Next returns
	onDemand bool

	mu      sync.Mutex
	notices []Notice
}

// Info describes the recording and the selected part of it.
func (r *Reader) Info() Info { return r.info }

// Notices returns what has been noticed so far, which is everything once Next
// has returned io.EOF. It may be called while another goroutine calls Next.
func (r *Reader) Notices() []Notice {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.notices)
}

func (r *Reader) notify(code, format string, args ...any) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if n := (Notice{code, fmt.Sprintf(format, args...)}); !slices.Contains(r.notices, n) {
		r.notices = append(r.notices, n)
	}
}

// Close releases the recording's files. It leaves standard input open.
func (r *Reader) Close() error {
	var errs []error
	for _, c := range r.closers {
		errs = append(errs, c.Close())
	}
	r.closers = nil
	for _, t := range r.tracks {
		errs = append(errs, t.late.err())
	}
	return errors.Join(errs...)
}

const maxBlockSamples = 1 << 22

// Next fills b with maxSamples samples of each channel, up to 2²², reusing its
// memory. There are fewer, but at least one, before the end and before each
// SigMF capture segment or chunk of samples, which is where gaps and retunes lie. After the last
// sample it returns io.EOF. Samples that are NaN or infinite become 0.
func (r *Reader) Next(b *Block, maxSamples int) error {
	if maxSamples < 1 {
		return fmt.Errorf("capture: a block of %d samples was asked for", maxSamples)
	}
	b.samples = 0
	if r.err == nil {
		r.err = r.fill(b, int64(maxSamples))
	}
	if r.err == nil && b.samples == 0 {
		r.err = r.finish()
	}
	return r.err
}

// fill leaves b empty at the end of the recording.
func (r *Reader) fill(b *Block, n int64) error {
	if n = min(n, r.left, maxBlockSamples); n == 0 {
		return nil
	}
	for _, t := range r.tracks {
		run, err := t.enter()
		if err != nil {
			return err
		}
		n = min(n, run)
	}
	first := r.tracks[0]
	for _, t := range r.tracks[1:] {
		// Chunks show only now what Open checks of segments.
		if (t.nextChunk != nil || first.nextChunk != nil) && !t.breaksLike(first) {
			return outOfLine(first, t)
		}
	}
	b.Gap, b.Lost, b.CenterFreqHz = first.current.gap, first.current.lost, first.tuningHz()
	b.parts = slices.Grow(b.parts[:0], len(r.tracks))[:len(r.tracks)]
	start, shortest, longest := first.pos, n, int64(0)
	for i, t := range r.tracks {
		before := t.nonFinite
		got, spareBytes, err := t.read(&b.parts[i], n, r.onDemand)
		if err != nil {
			return err
		}
		if spareBytes > 0 && !t.in.cut {
			r.notify("truncated", "%s ends %d bytes into a sample of %d, which was dropped: the file was cut, or its format, channel count or header size is not as stated", t.in.name, spareBytes, t.frameBytes())
		}
		if t.nonFinite > before {
			r.countNonFinite()
		}
		shortest, longest = min(shortest, got), max(longest, got)
	}
	b.samples = int(shortest)
	r.left -= shortest
	if shortest < longest {
		r.notify("truncated", "the antennas' files differ in length, so only the %d samples that all have were read; check that they are from one recording", start+shortest)
		r.left = 0
	}
	return nil
}

// countNonFinite keeps one notice up to date, for callers that stop early.
func (r *Reader) countNonFinite() {
	const code = "non_finite_samples"
	var count int64
	for _, t := range r.tracks {
		count += t.nonFinite
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.notices = append(slices.DeleteFunc(r.notices, func(n Notice) bool { return n.Code == code }),
		Notice{code, fmt.Sprintf("NaN or infinity in %d of the samples, which were read as zero; check the program that wrote the file", count)})
}

// finish makes the checks that need the whole recording, and returns io.EOF if none fails.
func (r *Reader) finish() error {
	for _, t := range r.tracks {
		read := t.pos - r.info.FirstSample
		if t.sniffer != nil {
			if err := t.endSniffing(); err != nil {
				return err
			}
		}
		if 2*t.nonFinite > read*int64(t.channels.value) {
			return fmt.Errorf("%s: most samples are NaN or infinite when read as %s; if it holds integers pass Options.Format cs16, cs8 or cu8, or else check the program that wrote it", t.in.name, t.format.value.Name())
		}
		if t.in.left() != 0 {
			continue
		}
		if read < r.asked {
			r.notify("shorter_than_asked", "the recording ends after %.6g s of the %.6g s that Options.DurationS asks for", float64(read)/r.info.SampleRateHz, float64(r.asked)/r.info.SampleRateHz)
		}
		if err := r.checkEnd(t); err != nil {
			return err
		}
	}
	return io.EOF
}

func (r *Reader) checkEnd(t *track) error {
	if t.in.cut || t.chunkEnd > t.pos || len(t.segments) > 0 && t.segments[len(t.segments)-1].start > t.pos {
		r.notify("truncated", "%s ends after %d samples, earlier than its header or metadata says; those were read, but copy it again if there should be more", t.in.name, t.pos)
	}
	holds, err := t.checksumHolds()
	if err != nil {
		return err
	}
	if !holds {
		r.notify("checksum_mismatch", "%s does not match the core:sha512 in its metadata: it was damaged or changed after it was recorded; copy it again", t.in.name)
	}
	if (t.sizeDoubtful || t.in.packed) && !t.in.cut {
		t.in.end = -1
		rest, err := t.in.peek(maxChunkBytes)
		if err != nil {
			return err
		}
		if t.sizeDoubtful && len(rest) == maxChunkBytes {
			r.notify("truncated", "%s goes on past the size in its header, and the rest was not read; save it as a plain file and replay that", t.in.name)
		}
	}
	return nil
}
