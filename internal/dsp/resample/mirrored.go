package resample

import "github.com/hiltest/hiltest/internal/dsp/stream"

// A Mirrored source converts a stream as New does, and in step with it the stream's
// conjugate. A receiver's image lies across its tuning from the signal, where a shift
// and a filter may leave nothing of it. In the conjugate it lies on the signal.
type Mirrored struct {
	direct, mirror stream.Source // mirror is nil after EndMirror
	conjugates     queue         // of the pieces that only direct has taken

	// While leading, direct is ahead of mirror, and what it releases has to wait.
	leading  bool
	released []func()
}

// WithMirror is the Samples of a Mirrored source, until EndMirror.
type WithMirror struct {
	stream.Samples
	Mirror stream.Samples
}

// NewMirrored takes the arguments of New.
func NewMirrored(src stream.Source, channels int, inRateHz, outRateHz, shiftHz float64) (m *Mirrored, err error) {
	m = &Mirrored{}
	if m.direct, err = New(tee{src, m}, channels, inRateHz, outRateHz, shiftHz); err != nil {
		return nil, err
	}
	m.mirror, err = New(&m.conjugates, channels, inRateHz, outRateHz, shiftHz)
	return m, err
}

// EndMirror saves the work for the pieces to come.
func (m *Mirrored) EndMirror() { m.mirror = nil }

// Next implements stream.Source. The two converters are alike, so they take the
// same pieces for each that they give.
func (m *Mirrored) Next() (stream.Piece, error) {
	if m.mirror == nil {
		return m.direct.Next()
	}
	m.leading = true
	p, err := m.direct.Next()
	mirror, _ := m.mirror.Next()
	m.leading = false
	for _, release := range m.released {
		release()
	}
	m.released = m.released[:0]
	if err != nil {
		return p, err
	}
	p.Samples = WithMirror{p.Samples, mirror.Samples}
	if release := p.Release; mirror.Release != nil {
		p.Release = func() { release(); mirror.Release() }
	}
	return p, nil
}

// A tee is the direct converter's source, and fills the other's.
type tee struct {
	stream.Source
	m *Mirrored
}

func (t tee) Next() (stream.Piece, error) {
	p, err := t.Source.Next()
	m := t.m
	if m.mirror == nil {
		return p, err
	}
	if m.conjugates.err = err; err != nil {
		return p, err
	}
	m.conjugates.pieces = append(m.conjugates.pieces, stream.Piece{Samples: conjugate{p.Samples}, Gap: p.Gap, Lost: p.Lost})
	if release := p.Release; release != nil {
		p.Release = func() {
			if m.leading {
				m.released = append(m.released, release)
			} else {
				release()
			}
		}
	}
	return p, nil
}

// A queue gives its pieces, and then the error that ended them.
type queue struct {
	pieces []stream.Piece
	err    error
}

func (q *queue) Next() (p stream.Piece, err error) {
	if len(q.pieces) == 0 {
		return p, q.err
	}
	p, q.pieces = q.pieces[0], q.pieces[1:]
	return p, nil
}

type conjugate struct{ stream.Samples }

func (c conjugate) Decode(dst [][]complex64, from int) {
	c.Samples.Decode(dst, from)
	for _, x := range dst {
		for i, y := range x {
			x[i] = complex(real(y), -imag(y))
		}
	}
}
