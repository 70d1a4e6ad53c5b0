package lte

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

// The search correlates with the PSS by overlap-save, and transforms back only the
// half of the spectrum around each trial CFO: a lag is two samples.
const (
	// searchBlock is short enough for a batch of them to stay in the first-level cache.
	searchBlock  = 512
	lagsPerBlock = (searchBlock - symbolLen) / 2
	lagsPerBatch = vec.LaneCount * lagsPerBlock
	binsPerStep  = searchBlock / symbolLen / stepsPerSubcarrier

	// The powers of up to searchBursts are summed. It is a power of 2, for sumLines.
	searchBursts = 8
	lagsPerBurst = halfFrame / 2
	lagMargin    = 64 // room for the timing to drift either way
	searchLags   = searchBursts*lagsPerBurst + 2*lagMargin

	// searchStart is where in a dwell the first burst may lie.
	searchStart = reachBefore + 2*lagMargin

	// Each trial gives its best peak in every lagsPerPeak, so that cells with the
	// same PSS are told apart unless they arrive within 0.3 ms. Together they cover
	// a little more than a half frame, as a fast sample clock needs.
	peaksPerTrial = 16
	lagsPerPeak   = 304
	// Peaks at the same or neighbouring CFOs, within samePeakSamples (two lags), are one.
	samePeakSamples = 4

	// quietShare of a dwell's mean energy is added to that under the template, so
	// that a silent part does not score by dividing by next to nothing.
	quietShare = 0.05
)

var blockFFT, lagFFT = fft.New(searchBlock), fft.NewBatch(searchBlock / 2)

// pssSamples holds each shape as one symbol without its CP.
var pssSamples = sync.OnceValue(func() *[shapes][symbolLen]complex128 {
	var x [shapes][symbolLen]complex128
	for s := range x {
		var spectrum [symbolLen]complex128
		for i, d := range shape(s).sequence() {
			spectrum[(subcarrier(i, syncEdge)+symbolLen)%symbolLen] = d
		}
		symbolFFT.Inverse(x[s][:], spectrum[:])
	}
	return &x
})

// templates holds the central half of each shape's spectrum, scaled so that a
// correlation comes out as a plain sum over pssSamples would.
var templates = sync.OnceValue(func() *[shapes][searchBlock / 2]complex64 {
	var t [shapes][searchBlock / 2]complex64
	for s := range t {
		var x, spectrum [searchBlock]complex128
		copy(x[:], pssSamples()[s][:])
		blockFFT.Forward(spectrum[:], x[:])
		for i := range t[s] {
			t[s][i] = complex64(spectrum[(i-searchBlock/4)&(searchBlock-1)] / searchBlock)
		}
	}
	return &t
})

// A peak is a train of PSS, or something like one.
type peak struct {
	trial
	at, period float64
	// score is the sum of the bursts' powers over noise, which is the trial's mean
	// power in one burst.
	score, noise float64
}

// A batch is consecutive blocks of one channel, one in each lane.
type batch struct {
	firstLag int
	// spectra are conjugated, so that the forward transform serves as inverse,
	// and have 0 Hz in their middle.
	spectra [searchBlock]vec.Lanes
	// weights are 1 over the energy under the template, which keeps a nearby
	// handset's bursts from outscoring the cell.
	weights [lagsPerBatch]float32
}

// A correlator looks for trains of PSS.
type correlator struct {
	batches []batch
	floors  []float64 // by channel: what is added to the energy under the template
	// The loaded dwell fills lagCount lags, which lie in so many bursts. That is a power of 2.
	lagCount, bursts int

	lags     [searchBlock / 2]vec.Lanes
	power    [searchLags + lagsPerBatch]float32
	rows     [][]float32
	usedRows int
}

// load transforms the searched part of a dwell.
func (c *correlator) load(dwell *burst.Buffer) {
	c.lagCount = min(searchLags, (dwell.Len()-reachBefore-symbolLen)/2)
	c.bursts = min(searchBursts, 1<<bits.Len(uint(c.lagCount/lagsPerBurst-1)))
	c.floors = c.floors[:0]
	c.batches = slices.Grow(c.batches[:0], len(dwell.Channels)*(c.lagCount/lagsPerBatch+1))
	for _, samples := range dwell.Channels {
		samples = samples[reachBefore:]
		floor := quietShare * symbolLen * vec.Energy(samples) / float64(len(samples))
		c.floors = append(c.floors, floor)
		for lag := 0; floor > 0 && lag < c.lagCount; lag += lagsPerBatch {
			c.batches = append(c.batches, batch{firstLag: lag})
			for lane := range vec.LaneCount {
				first := min(2*(lag+lane*lagsPerBlock), len(samples))
				c.batches[len(c.batches)-1].fill(lane, samples[first:], floor)
			}
		}
	}
}

// fill puts the first block of samples in one lane.
func (b *batch) fill(lane int, samples []complex128, floor float64) {
	var x, spectrum [searchBlock]complex128
	copy(x[:], samples)
	blockFFT.Forward(spectrum[:], x[:])
	scale := 1 / math.Sqrt(floor) // keeps any input within float32
	for i := range b.spectra {
		z := spectrum[(i+searchBlock/2)%searchBlock]
		b.spectra[i].Re[lane], b.spectra[i].Im[lane] = float32(scale*real(z)), float32(-scale*imag(z))
	}
	under := scalar.Energy(x[:symbolLen])
	for i := range lagsPerBlock {
		b.weights[lane*lagsPerBlock+i] = float32(floor / (under + floor))
		entering, leaving := x[2*i+symbolLen:][:2], x[2*i:][:2]
		under += scalar.Energy(entering) - scalar.Energy(leaving)
	}
}

// strongest returns the n best peaks of the loaded dwell, placed from its start.
func (c *correlator) strongest(trials []trial, clockPPM float64, n int) []peak {
	peaks := make([]peak, 0, len(trials)*peaksPerTrial)
	for _, t := range trials {
		c.correlate(t)
		peaks = c.appendPeaks(peaks, t, clockPPM*1e-6*lagsPerBurst)
	}
	return distinct(peaks, n)
}

// distinct returns the n best peaks, each once, the best first.
func distinct(peaks []peak, n int) []peak {
	slices.SortFunc(peaks, func(a, b peak) int { return cmp.Compare(b.score, a.score) })
	return burst.Distinct(peaks, n, peak.sameAs)
}

func (p peak) sameAs(q peak) bool {
	neighbours := q.step-1 <= p.step && p.step <= q.step+1
	return p.shape == q.shape && neighbours && math.Abs(p.at-q.at) <= samePeakSamples
}

// correlate sets c.power to a trial's squared correlation, summed over channels.
func (c *correlator) correlate(t trial) {
	clear(c.power[:c.bursts*lagsPerBurst+2*lagMargin+lagsPerBatch])
	template := &templates()[t.shape]
	for i := range c.batches {
		b := &c.batches[i]
		lagFFT.ForwardProduct(c.lags[:], b.spectra[searchBlock/4+t.step*binsPerStep:], template[:])
		vec.AddLanePowers(c.power[b.firstLag:], b.weights[:], c.lags[:lagsPerBlock])
	}
}

// appendPeaks appends the best train in each part of the half frame. Each trial is
// scored against its own noise, so that a strong neighbour at one side of the band
// does not crowd out a weak cell at the other.
func (c *correlator) appendPeaks(peaks []peak, t trial, maxRate float64) []peak {
	filled := min(c.lagCount, c.bursts*lagsPerBurst)
	noise := float64(vec.Sum(c.power[:filled])) / float64(filled)
	c.usedRows = 0
	rows := c.sumLines(0, c.bursts, maxRate)
	for part := range peaksPerTrial {
		first := part * (lagsPerBurst / peaksPerTrial)
		best, most := 0, float32(0)
		for r, row := range rows {
			if sum := vec.Peak(row[lagMargin+first:][:lagsPerPeak]); sum > most {
				best, most = r, sum
			}
		}
		if most > 0 {
			lag := first + slices.Index(rows[best][lagMargin+first:], most)
			drift := 2 * float64(best-len(rows)/2) / float64(c.bursts-1)
			peaks = append(peaks, peak{t, float64(searchStart + 2*lag), halfFrame + drift, float64(most) / noise, noise})
		}
	}
	return peaks
}

// sumLines sums the power of n bursts along every line that a timing rate of up
// to maxRate lags a burst allows. Row r drifts r − len/2 lags from the first burst
// to the last. Building each line from two halves, which many lines share, costs
// log n rather than n (Taylor, "A Sensitive Method for Detecting Dispersed Radio
// Emission", 1974).
func (c *correlator) sumLines(first, n int, maxRate float64) [][]float32 {
	const width = lagsPerBurst + 2*lagMargin
	if n == 1 {
		return [][]float32{c.power[first*lagsPerBurst:][:width]}
	}
	early, late := c.sumLines(first, n/2, maxRate), c.sumLines(first+n/2, n/2, maxRate)
	most := int(math.Ceil(maxRate * float64(n-1)))
	for len(c.rows) < c.usedRows+2*most+1 {
		c.rows = append(c.rows, make([]float32, width))
	}
	rows := c.rows[c.usedRows:][:2*most+1]
	c.usedRows += len(rows)
	for r, row := range rows {
		drift := r - most
		// Each half drifts by within, and the late one starts shift further on.
		within := int(math.Round(float64(drift*(n/2-1)) / float64(n-1)))
		shift := drift - within
		from, to := max(0, -shift), width-max(0, shift)
		vec.Add(row[from:to], early[len(early)/2+within][from:], late[len(late)/2+within][from+shift:])
	}
	return rows
}
