package training

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference"
)

const (
	// demodulatedBlocks of 96 subcarriers give the power of noise to 0.06 dB.
	demodulatedBlocks = 64
	// About keptPoints symbols of each channel show a constellation's shape.
	keptPoints = 256
)

// A demodulator turns one period's lines into its block's subcarriers.
type demodulator struct {
	ws     *workspace
	prefix int
	fft    *fft.Plan
}

// subcarriers cuts the block from mid-prefix on, which is furthest from its neighbours.
func (d demodulator) subcarriers(lines []complex128) []complex128 {
	period := len(lines)
	for i, x := range lines {
		d.ws.product[(i+period-period/2)%period] = x
	}
	n := period - d.prefix
	return d.fft.Forward(make([]complex128, n), d.ws.fft.Inverse(d.ws.delays, d.ws.product)[d.prefix/2:][:n])
}

// demodulate compares single blocks, spread over the folds, with the waveform through
// the channel. DC, the carrier, the timing, the level and each block's common phase are
// taken out, as an OFDM receiver does. Everything else counts as error.
func (c *checkUp) demodulate(pairs [][]reference.Pair) []reference.Symbols {
	d := demodulator{c.workspaces[0], c.Waveform.Prefix(), fft.New(c.Waveform.Subcarriers())}
	pilots := c.Waveform.Pilots()
	used := make([]float64, c.Waveform.Subcarriers())
	for k := range used {
		if slices.ContainsFunc(pilots, func(row []complex128) bool { return row[k] != 0 }) {
			used[k] = 1
		}
	}
	blocks := c.singlePeriods()
	all := make([]reference.Symbols, len(c.channels))
	for v, channel := range c.channels {
		if slices.Contains(c.lock.front.unused, v) {
			continue
		}
		ideal := d.subcarriers(channel.lines)
		errors := make([][]complex128, len(blocks))
		for b, lines := range blocks {
			errors[b] = difference(d.subcarriers(lines[v]), ideal)
			all[v].Errors = append(all[v].Errors, energy(errors[b], used)/energy(ideal, used))
		}
		strongest := slices.MaxFunc(pairs[v], func(a, b reference.Pair) int { return cmp.Compare(a.Power, b.Power) })
		u := max(slices.Index(pairs[v], strongest), 0)
		own := slices.Clone(c.sent[u])
		for i := range own {
			own[i] *= channel.response(u, c.lineFreq(i))
		}
		all[v].Tx, all[v].Points = u, constellation(pilots[u], d.subcarriers(own), errors)
	}
	return all
}

// singlePeriods returns the lines of periods, [period][rx][line], in the channels' level, phase and timing.
func (c *checkUp) singlePeriods() (periods [][][]complex128) {
	folds, single := c.lock.folds, c.lock.filter(1)
	available := len(folds.spans) * c.foldPeriods
	count := min(demodulatedBlocks, available)
	var meanGain float64
	for _, f := range folds.fits {
		meanGain += cmplx.Abs(f.gain) / float64(len(folds.fits))
	}
	for b := range count {
		at := b * available / count
		j, p := at/c.foldPeriods, at%c.foldPeriods
		early := c.lock.loop.timingRate * (float64(p) - float64(c.foldPeriods-1)/2)
		lines := c.workspaces[0].fold(newLines(len(c.channels), c.period), single, folds.spans[j].start+int64(p*c.period))
		delayLines(lines, complex(meanGain/cmplx.Abs(folds.fits[j].gain), 0), early-folds.fits[j].delay)
		var common complex128
		for v, channel := range c.channels {
			c.unstretch(lines[v])
			common += inner(channel.lines, lines[v], channel.weights)
		}
		for _, row := range lines {
			cmplxs.Scale(cmplx.Rect(1, -cmplx.Phase(common)), row)
		}
		periods = append(periods, lines)
	}
	return periods
}

// constellation returns some of one antenna's symbols, equalised by what they
// arrive as. The other antennas' symbols, which are known, are no part of errors.
func constellation(pilots, arrived []complex128, errors [][]complex128) (points []complex128) {
	var used []int
	for k, x := range pilots {
		if x != 0 && arrived[k] != 0 {
			used = append(used, k)
		}
	}
	rms := math.Sqrt(scalar.Energy(pilots) / float64(len(used)))
	for i := range min(keptPoints, len(used)*len(errors)) {
		// Each point is from the next block, and the points go once through the band.
		k := used[i*len(used)/min(keptPoints, len(used)*len(errors))]
		points = append(points, scalar.Scale(pilots[k]*(1+errors[i%len(errors)][k]/arrived[k]), 1/rms))
	}
	return points
}
