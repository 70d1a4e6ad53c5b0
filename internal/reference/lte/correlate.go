package lte

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/parallel"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

// The search correlates with the PSS by overlap-save, and transforms back only the
// half of the spectrum around each trial CFO: a lag is two samples.
const (
	searchBlock = 2048
	searchHop   = searchBlock - symbolLen
	// The powers of searchBursts are summed. It is a power of 2, for sumLines.
	searchBursts = 8
	lagsPerBurst = halfFrame / 2
	lagMargin    = 64 // room for the timing to drift either way

	// searchStart is where in a dwell the first burst may lie.
	searchStart = reachBefore + 2*lagMargin

	// The CFO's step is half a subcarrier, which loses under 1 dB midway.
	cfoStepBins = 8
	cfoStepHz   = rateHz / searchBlock * cfoStepBins

	// Each trial gives its best peak in every lagsPerPeak, so that cells with the
	// same PSS are told apart unless they arrive within 0.3 ms.
	lagsPerPeak = 300
	// Peaks at neighbouring CFOs within samePeakSamples (two lags) are one.
	samePeakSamples = 4

	// quietShare of a dwell's mean energy is added to that under the template, so
	// that a silent part does not score by dividing by next to nothing.
	quietShare = 0.05
)

var blockFFT, lagFFT = fft.New(searchBlock), fft.New(searchBlock / 2)

// templates holds the central half of each shape's spectrum.
var templates = sync.OnceValue(func() *[shapes][searchBlock / 2]complex128 {
	var t [shapes][searchBlock / 2]complex128
	for s := range t {
		var x, spectrum [searchBlock]complex128
		for i, d := range shape(s).sequence() {
			for n := range symbolLen {
				x[n] += d * scalar.Turn(float64(subcarrier(i, syncEdge)*n)/symbolLen)
			}
		}
		blockFFT.Forward(spectrum[:], x[:])
		for i := range t[s] {
			t[s][i] = spectrum[(i-searchBlock/4)&(searchBlock-1)]
		}
	}
	return &t
})

// A trial is one shape at one CFO, counted in steps of cfoStepHz.
type trial struct {
	shape shape
	step  int
}

// A peak is a train of PSS, or something like one.
type peak struct {
	trial
	at, period float64
	score      float64
}

// A block is one transform's worth of one channel.
type block struct {
	firstLag int
	// spectrum is conjugated, so that the forward transform serves as inverse,
	// and has 0 Hz in its middle.
	spectrum [searchBlock]complex128
	// weight is 1 over the energy under the template, which keeps a nearby
	// handset's bursts from outscoring the cell.
	weight [searchHop / 2]float32
}

// A finder looks for trains of PSS.
type finder struct {
	blocks  []block
	crew    *parallel.Crew
	workers []*correlator
}

func newFinder() *finder {
	f := &finder{crew: parallel.NewCrew()}
	for range f.crew.Size() {
		f.workers = append(f.workers, new(correlator))
	}
	return f
}

const searchLags = searchBursts*lagsPerBurst + 2*lagMargin

// strongest returns the n best peaks over the first searchBursts of a dwell.
func (f *finder) strongest(dwell *burst.Buffer, trials []trial, clockPPM float64, n int) []peak {
	f.transform(dwell)
	maxRate := clockPPM * 1e-6 * lagsPerBurst
	const perTrial = lagsPerBurst / lagsPerPeak
	peaks := make([]peak, len(trials)*perTrial)
	f.crew.For(len(trials), func(worker, i int) {
		c := f.workers[worker]
		c.correlate(f.blocks, trials[i])
		c.findPeaks(peaks[i*perTrial:][:perTrial], trials[i], maxRate)
	})
	slices.SortFunc(peaks, func(a, b peak) int { return cmp.Compare(b.score, a.score) })
	var best []peak
	for _, p := range peaks {
		if len(best) == n || !(p.score > 0) {
			break
		}
		p.at += float64(dwell.From)
		if !slices.ContainsFunc(best, p.sameAs) {
			best = append(best, p)
		}
	}
	return best
}

func (p peak) sameAs(q peak) bool {
	neighbours := p.step == q.step+1 || p.step == q.step-1
	return p.shape == q.shape && neighbours && math.Abs(p.at-q.at) <= samePeakSamples
}

// transform cuts the searched part of a dwell into f.blocks.
func (f *finder) transform(dwell *burst.Buffer) {
	f.blocks = f.blocks[:0]
	var x, spectrum [searchBlock]complex128
	for _, samples := range dwell.Channels {
		samples = samples[reachBefore:]
		floor := quietShare * symbolLen * scalar.Energy(samples) / float64(len(samples))
		for lag := 0; floor > 0 && lag < searchLags && 2*lag < len(samples); lag += searchHop / 2 {
			clear(x[copy(x[:], samples[2*lag:]):])
			blockFFT.Forward(spectrum[:], x[:])
			f.blocks = append(f.blocks, block{firstLag: lag})
			b := &f.blocks[len(f.blocks)-1]
			for i := range b.spectrum {
				b.spectrum[i] = cmplx.Conj(spectrum[(i+searchBlock/2)%searchBlock])
			}
			under := scalar.Energy(x[:symbolLen])
			for i := range b.weight {
				b.weight[i] = float32(floor / (under + floor))
				entering, leaving := x[2*i+symbolLen:][:2], x[2*i:][:2]
				under += scalar.Energy(entering) - scalar.Energy(leaving)
			}
			for i, z := range &b.spectrum {
				b.spectrum[i] = scalar.Scale(z, 1/math.Sqrt(floor)) // keeps any input within float32
			}
		}
	}
}

// A correlator is one core's working memory.
type correlator struct {
	product, lags [searchBlock / 2]complex128
	power         [searchLags + searchHop/2]float32
	rows          [][]float32
	usedRows      int
}

// correlate sets c.power to a trial's squared correlation, summed over channels.
func (c *correlator) correlate(blocks []block, t trial) {
	clear(c.power[:])
	template := &templates()[t.shape]
	for i := range blocks {
		b := &blocks[i]
		shifted := b.spectrum[searchBlock/4+t.step*cfoStepBins:][:len(template)]
		for k, z := range shifted {
			c.product[k] = z * template[k]
		}
		lagFFT.Forward(c.lags[:], c.product[:])
		sum := c.power[b.firstLag:][:len(b.weight)]
		for k, weight := range &b.weight {
			sum[k] += weight * float32(scalar.Power(c.lags[k]))
		}
	}
}

// findPeaks fills peaks with the best train in each part of the half frame.
func (c *correlator) findPeaks(peaks []peak, t trial, maxRate float64) {
	c.usedRows = 0
	rows := c.sumLines(0, searchBursts, maxRate)
	for r, row := range rows {
		drift := r - len(rows)/2
		period := halfFrame + 2*float64(drift)/(searchBursts-1)
		for i := range peaks {
			best := float32(peaks[i].score)
			for k, score := range row[lagMargin+i*lagsPerPeak:][:lagsPerPeak] {
				if score > best {
					best = score
					peaks[i] = peak{t, float64(searchStart + 2*(i*lagsPerPeak+k)), period, float64(score)}
				}
			}
		}
	}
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
		row = row[from:to]
		a := early[len(early)/2+within][from:][:len(row)]
		b := late[len(late)/2+within][from+shift:][:len(row)]
		for k := range row {
			row[k] = a[k] + b[k]
		}
	}
	return rows
}
