package analysis

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/internal/reference"
)

const (
	// The monitor looks at snippets, ever further apart as the stream goes on.
	snippetSamples    = 256
	snippetsPerStride = 64
	maxStride         = 1 << 20

	// Magnitudes are counted by their leading bits: 64 bins an octave.
	magnitudeShift = 17
	railBins       = 2
	belowRailBins  = 8
	minClipped     = 1e-3
	minPiledUp     = 5e-3
)

// A monitor passes a stream on, and notes its level, clipping and spectrum. They
// are up to date after catchUp. That is left until later because every core waits for Next.
type monitor struct {
	stream.Source
	in         Input
	onProgress func(doneS float64)

	samples, due, stride int64
	snippets             int
	snippet              stream.Floats
	fft                  *fft.Plan
	taper                window.Values
	tapered, bins        []complex128

	waiting []dueSnippet
	noted   int // the snippets before those that wait

	// Each snippet is weighted by the samples that it stands for.
	weight, variance float64
	magnitudes       []float64
	powers           [][]float64
	// dc sums each channel's bin 0, and squaredWeight the squares of the weights.
	dc            []complex128
	squaredWeight float64
}

// A dueSnippet is one that has yet to be read and noted.
type dueSnippet struct {
	samples stream.Samples
	from    int
	weight  float64
}

func newMonitor(source stream.Source, in Input, onProgress func(float64)) *monitor {
	m := &monitor{
		Source: source, in: in, onProgress: onProgress, stride: 2 * snippetSamples,
		snippet: stream.NewFloats(in.Channels, snippetSamples), fft: fft.New(snippetSamples),
		taper: window.NewValues(window.Hann, snippetSamples), tapered: make([]complex128, snippetSamples), bins: make([]complex128, snippetSamples),
		magnitudes: make([]float64, 1<<(31-magnitudeShift)), dc: make([]complex128, in.Channels),
	}
	for range in.Channels {
		m.powers = append(m.powers, make([]float64, snippetSamples))
	}
	return m
}

// Next implements stream.Source.
func (m *monitor) Next() (stream.Piece, error) {
	p, err := m.Source.Next()
	if err != nil {
		return p, err
	}
	before := m.snippets
	m.chooseSnippets(p.Samples)
	if release, snippets := p.Release, m.snippets; snippets > before {
		p.Release = func() {
			m.noteUpTo(snippets)
			if release != nil {
				release()
			}
		}
	}
	if m.onProgress != nil {
		m.onProgress(float64(m.samples) / m.in.RateHz)
	}
	return p, nil
}

// chooseSnippets lists those that are due in the next samples.
func (m *monitor) chooseSnippets(next stream.Samples) {
	end := m.samples + int64(next.Len())
	for m.due = max(m.due, m.samples); m.due+snippetSamples <= end; m.due += m.stride {
		m.waiting = append(m.waiting, dueSnippet{next, int(m.due - m.samples), float64(m.stride)})
		if m.snippets++; m.snippets%snippetsPerStride == 0 {
			m.stride = min(2*m.stride, maxStride)
		}
	}
	m.samples = end
}

// catchUp notes every snippet that waits.
func (m *monitor) catchUp() { m.noteUpTo(m.snippets) }

// noteUpTo notes those of the stream's first so many snippets that still wait, in order.
func (m *monitor) noteUpTo(snippets int) {
	n := max(0, snippets-m.noted)
	for _, s := range m.waiting[:n] {
		s.samples.Decode(m.snippet, s.from)
		m.note(s.weight)
	}
	m.waiting, m.noted = slices.Delete(m.waiting, 0, n), m.noted+n
}

func (m *monitor) note(weight float64) {
	m.weight += weight
	m.squaredWeight += weight * weight
	for v, x := range m.snippet {
		var sum complex128
		var energy float64
		for i, y := range x {
			m.magnitudes[math.Float32bits(real(y))<<1>>(magnitudeShift+1)] += weight
			m.magnitudes[math.Float32bits(imag(y))<<1>>(magnitudeShift+1)] += weight
			z := complex128(y)
			sum, energy = sum+z, energy+scalar.Power(z)
			m.tapered[i] = complex(real(z)*m.taper[i], imag(z)*m.taper[i])
		}
		m.variance += weight * max(0, energy-scalar.Power(sum)/snippetSamples) / float64(snippetSamples*len(m.snippet))
		for k, y := range m.fft.Forward(m.bins, m.tapered) {
			m.powers[v][(k+snippetSamples/2)%snippetSamples] += weight * scalar.Power(y)
		}
		m.dc[v] += scalar.Scale(m.bins[0], weight)
	}
}

// rms returns the level without DC, in full scales.
func (m *monitor) rms() float64 { return math.Sqrt(m.variance / m.weight) }

// clipped returns the share of I and Q values on a rail, or 0 if that is
// negligible. A rail is full scale, or a level where values pile up: a 12-bit
// converter's in a 16-bit file, say.
func (m *monitor) clipped() float64 {
	top := len(m.magnitudes)
	for top > railBins+belowRailBins && m.magnitudes[top-1] == 0 {
		top--
	}
	total := floats.Sum(m.magnitudes)
	onRail := floats.Sum(m.magnitudes[top-railBins:top]) / total
	below := floats.Sum(m.magnitudes[top-railBins-belowRailBins:top-railBins]) / total
	fullScale := converterStep(m.in.Format) > 0 && top > int(math.Float32bits(0.99)>>magnitudeShift)
	if fullScale && onRail > minClipped || onRail > max(minPiledUp, 2*below) && below > 0 {
		return onRail
	}
	return 0
}

func (m *monitor) spectrum() *plots.Spectrum {
	if m.weight == 0 {
		return nil
	}
	s := &plots.Spectrum{}
	for k := range snippetSamples {
		s.OffsetHz = append(s.OffsetHz, float64(k-snippetSamples/2)*m.in.RateHz/snippetSamples)
	}
	gain := floats.Sum(m.taper)
	for _, powers := range m.powers {
		row := make([]float64, len(powers))
		for k, p := range powers {
			row[k] = decibels(math.Sqrt(p/m.weight) / gain)
		}
		s.PowerDB = append(s.PowerDB, row)
	}
	return s
}

// dcLevels returns each channel's DC from the snippets, for where the signal lies clear of it.
func (m *monitor) dcLevels() (levels []reference.Level) {
	if m.snippets < 2 {
		return nil
	}
	gain := floats.Sum(m.taper)
	share := m.squaredWeight / (m.weight * m.weight) // of one snippet's variance, in the mean
	for v, sum := range m.dc {
		power := scalar.Power(sum) / (m.weight * m.weight * gain * gain)
		variance := m.powers[v][snippetSamples/2]/(m.weight*gain*gain) - power
		levels = append(levels, reference.Level{Power: power, Noise: max(variance, 0) * share / (1 - share)})
	}
	return levels
}

// converterStep returns the format's resolution in full scales, or 0 for floating point.
func converterStep(f capture.Format) float64 {
	if f.SampleBytes() == 0 || strings.HasPrefix(string(f), "cf") {
		return 0
	}
	return math.Ldexp(1, 1-4*f.SampleBytes())
}
