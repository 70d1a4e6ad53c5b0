package capture

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/hiltest/hiltest/capture/internal/grmeta"
	"github.com/hiltest/hiltest/capture/internal/signature"
)

const (
	detachedExt  = ".hdr"
	fromGNURadio = "the GNU Radio header"

	// A radio's own clock counts whole samples. tickSlack is far more than the
	// rounding of its times, and far less than the jitter of a host's.
	tickSlack = 0.01
	// longestOverflowS is beyond any overflow: after a longer jump, the clock was set.
	longestOverflowS = 3600
)

// A metaSink follows the headers of GNU Radio's File Meta Sink.
type metaSink struct {
	*track
	headers *input        // the track's own, unless they are detached
	last    grmeta.Header // that of the chunk being read
	started bool
	// behindS is how far the headers' times lag: the sink repeats the last time in a
	// header that any tag but rx_time causes.
	behindS float64
}

// openGNURadio opens a file that starts with a header.
func openGNURadio(o *opener, s source) ([]*track, error) {
	if s.ext() != detachedExt {
		return o.gnuRadioTrack(s.input, s.input)
	}
	data, err := o.sidecar(s, []string{stem(s.base)})
	if err != nil {
		return nil, err
	}
	if data == nil {
		return nil, fmt.Errorf("%s holds only the headers of GNU Radio's File Meta Sink; put the samples, %s, beside it", s.name, stem(s.base))
	}
	if err := checkDataset(data, false); err != nil {
		return nil, err
	}
	return o.gnuRadioTrack(data, s.input)
}

// openDetached opens s by the headers beside it. It returns nil if there are none.
func (o *opener) openDetached(s source) ([]*track, error) {
	headers, err := o.sidecar(s, spellings(s.base, detachedExt))
	if headers == nil {
		return nil, err
	}
	head, err := headers.peek(grmeta.FixedBytes)
	switch kind := signature.Of(head); {
	case kind == signature.LFSPointer:
		return nil, kind.Refusal(headers.name, head)
	case kind != signature.GNURadio:
		return nil, err
	}
	return o.gnuRadioTrack(s.input, headers)
}

func (o *opener) gnuRadioTrack(data, headers *input) ([]*track, error) {
	t := &track{in: data, container: "GNU Radio", segmentsFrom: fromGNURadio}
	m := &metaSink{track: t, headers: headers}
	h, err := m.readHeader()
	if err == io.EOF {
		err = fmt.Errorf("%s ends inside its first GNU Radio File Meta header; copy or record it again", headers.name)
	}
	if err != nil {
		return nil, err
	}
	format := formatOf(h.Encoding)
	switch {
	case format == "" && o.Format == "":
		return nil, fmt.Errorf("%s: GNU Radio's File Meta Sink saved a type that is not read; record complex float, or pairs of short or byte", headers.name)
	case !h.Paired && o.Format == "":
		return nil, fmt.Errorf("%s: GNU Radio's File Meta Sink saved real-only samples; %s, or pass Options.Format %s if they alternate in it", headers.name, needComplex, format.Name())
	case h.Paired:
		t.format.fallBack(format, fromGNURadio)
	}
	if h.RateHz != normalisedRateHz { // the sink's default
		t.rate.fallBack(h.RateHz, fromGNURadio)
	}
	m.last, t.nextChunk = h, m.readChunk
	return []*track{t}, nil
}

// readHeader returns io.EOF if no whole header is left.
func (m *metaSink) readHeader() (h grmeta.Header, err error) {
	head, err := m.headers.peek(grmeta.FixedBytes)
	if err != nil {
		return h, err
	}
	size, err := grmeta.Size(head)
	cut := errors.Is(err, grmeta.ErrShort) && len(head) < grmeta.FixedBytes
	if err == nil {
		if head, err = m.headers.peek(size); err != nil {
			return h, err
		}
		cut = len(head) < size
		h, err = grmeta.Parse(head)
	}
	switch {
	case cut:
		m.headers.cut = m.headers.cut || len(head) > 0
		return h, io.EOF
	case err != nil:
		return h, fmt.Errorf("%s: the GNU Radio File Meta header at byte %d is damaged (%w); copy it again", m.headers.name, m.headers.pos, err)
	}
	return h, m.headers.skip(int64(size))
}

// readChunk implements chunkReader.
func (m *metaSink) readChunk() (s segment, size int64, err error) {
	detached := m.headers != m.in
	if m.started {
		h, err := m.readHeader()
		switch {
		case err == io.EOF && detached:
			return s, toTheEnd, nil
		case err != nil:
			return s, 0, err
		case !sameHz(h.RateHz, m.last.RateHz) || h.Encoding != m.last.Encoding:
			return s, 0, fmt.Errorf("%s: the sample rate or type changes at sample %d; end Options.DurationS before that, or record each in a file of its own", m.in.name, m.pos)
		}
		s.gap, s.lost = m.gapBefore(h)
		m.last = h
	}
	m.started, s.freqHz = true, m.last.FreqHz
	if m.last.DataBytes > 0 || detached {
		return s, m.last.DataBytes, nil
	}
	// A flow graph that was killed leaves its last size at 0.
	head, err := m.in.peek(grmeta.FixedBytes)
	if signature.Of(head) != signature.GNURadio {
		size = toTheEnd
	}
	return s, size, err
}

// gapBefore compares the time in h with that of the last header and its samples.
func (m *metaSink) gapBefore(h grmeta.Header) (gap bool, lost int64) {
	if h.RateHz <= normalisedRateHz {
		return false, 0
	}
	storedS := float64(m.last.DataBytes/m.frameBytes()) / h.RateHz
	passedS := (h.WholeS - m.last.WholeS) + (h.FractionS - m.last.FractionS)
	if passedS == 0 {
		m.behindS += storedS
		return false, 0
	}
	if math.Abs(passedS-storedS)*h.RateHz < 0.5 {
		return false, 0 // the sink's own sum
	}
	jumpS := passedS - storedS - m.behindS
	m.behindS = 0
	missing := math.Round(jumpS * h.RateHz)
	if missing >= 1 && jumpS < longestOverflowS && math.Abs(jumpS*h.RateHz-missing) < tickSlack {
		return true, int64(missing)
	}
	return math.Abs(jumpS) > hostClockSlackS, 0
}
