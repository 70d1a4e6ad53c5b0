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
)

// The search correlates by overlap-save, and transforms back only the half of
// the spectrum around each trial carrier: a lag is two samples.
const (
	searchBlock  = 2048
	searchHop    = searchBlock - symbolLen
	searchBursts = 8
	lagsPerBurst = halfFrame / 2
	lagMargin    = 64 // room for the clock to slip either way

	// searchStart is where in a stretch the first burst may lie.
	searchStart = reachBefore + 2*lagMargin

	carrierStepBins = 8
	carrierStepHz   = SampleRateHz / searchBlock * carrierStepBins // half a subcarrier

	lagsPerPeak = 300
)

var blockFFT, lagFFT = fft.New(searchBlock), fft.New(searchBlock / 2)

// A shape is a primary symbol as it may arrive. Inverting the spectrum turns
// sector 1's into sector 2's and back, and sector 0's into a fourth.
type shape int

const shapes = sectors + 1

func shapeOf(sector int, inverted bool) shape {
	if inverted {
		return shape(sectors - sector)
	}
	return shape(sector)
}

// templates holds the central half of each shape's spectrum.
var templates = sync.OnceValue(func() *[shapes][searchBlock / 2]complex128 {
	var t [shapes][searchBlock / 2]complex128
	for s := range t {
		var x, spectrum [searchBlock]complex128
		for i, d := range primaries[s%sectors] {
			if s == sectors {
				d = cmplx.Conj(d)
			}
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

// A trial is one shape at one carrier, counted in steps of carrierStepHz.
type trial struct {
	shape shape
	step  int
}

// A peak is a train of primary symbols, or something like one.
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

// A finder looks for trains of primary symbols.
type finder struct {
	maxSlip float64 // lags a burst
	blocks  []block
	crew    *parallel.Crew
	workers []*correlator
}

func newFinder(clockPPM float64) *finder {
	f := &finder{crew: parallel.NewCrew(), maxSlip: clockPPM * 1e-6 * lagsPerBurst}
	for range f.crew.Size() {
		f.workers = append(f.workers, new(correlator))
	}
	return f
}

const searchLags = searchBursts*lagsPerBurst + 2*lagMargin

// strongest returns the n best peaks over the first searchBursts of s.
func (f *finder) strongest(s *stretch, trials []trial, n int) []peak {
	f.transform(s)
	const perTrial = lagsPerBurst / lagsPerPeak
	peaks := make([]peak, len(trials)*perTrial)
	f.crew.For(len(trials), func(worker, i int) {
		c := f.workers[worker]
		c.correlate(f.blocks, trials[i])
		c.findPeaks(peaks[i*perTrial:][:perTrial], trials[i], f.maxSlip)
	})
	slices.SortFunc(peaks, func(a, b peak) int { return cmp.Compare(b.score, a.score) })
	var best []peak
	for _, p := range peaks {
		if len(best) == n || !(p.score > 0) {
			break
		}
		p.at += float64(s.from)
		same := func(q peak) bool {
			return q.shape == p.shape && max(q.step-p.step, p.step-q.step) == 1 && math.Abs(q.at-p.at) <= 4
		}
		if !slices.ContainsFunc(best, same) {
			best = append(best, p)
		}
	}
	return best
}

func (f *finder) transform(s *stretch) {
	f.blocks = f.blocks[:0]
	var x, spectrum [searchBlock]complex128
	for _, samples := range s.channels {
		samples = samples[reachBefore:]
		floor := 0.05 * symbolLen * scalar.Energy(samples) / float64(len(samples))
		for lag := 0; floor > 0 && lag < searchLags && 2*lag < len(samples); lag += searchHop / 2 {
			clear(x[copy(x[:], samples[2*lag:]):])
			blockFFT.Forward(spectrum[:], x[:])
			f.blocks = append(f.blocks, block{firstLag: lag})
			b := &f.blocks[len(f.blocks)-1]
			for i := range b.spectrum {
				b.spectrum[i] = cmplx.Conj(spectrum[i^searchBlock/2])
			}
			under := scalar.Energy(x[:symbolLen])
			for i := range b.weight {
				b.weight[i] = float32(floor / (under + floor))
				under += scalar.Energy(x[2*i+symbolLen:][:2]) - scalar.Energy(x[2*i:][:2])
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

func (c *correlator) correlate(blocks []block, t trial) {
	clear(c.power[:])
	template := &templates()[t.shape]
	for i := range blocks {
		b := &blocks[i]
		for k, z := range b.spectrum[searchBlock/4+t.step*carrierStepBins:][:len(template)] {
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
func (c *correlator) findPeaks(peaks []peak, t trial, maxSlip float64) {
	c.usedRows = 0
	rows := c.fold(0, searchBursts, maxSlip)
	for r, row := range rows {
		period := halfFrame + 2*float64(r-len(rows)/2)/(searchBursts-1)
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

// fold sums the power of n bursts along every line that the clock allows. Row
// r slips r − len/2 lags from the first burst to the last. Building each line
// from two halves, which many lines share, costs log n rather than n.
func (c *correlator) fold(first, n int, maxSlip float64) [][]float32 {
	const width = lagsPerBurst + 2*lagMargin
	if n == 1 {
		return [][]float32{c.power[first*lagsPerBurst:][:width]}
	}
	early, late := c.fold(first, n/2, maxSlip), c.fold(first+n/2, n/2, maxSlip)
	most := int(math.Ceil(maxSlip * float64(n-1)))
	for len(c.rows) < c.usedRows+2*most+1 {
		c.rows = append(c.rows, make([]float32, width))
	}
	rows := c.rows[c.usedRows:][:2*most+1]
	c.usedRows += len(rows)
	for r, row := range rows {
		slip := r - most
		within := int(math.Round(float64(slip*(n/2-1)) / float64(n-1)))
		shift := slip - within
		from, to := max(0, -shift), width-max(0, shift)
		row = row[from:to]
		a, b := early[len(early)/2+within][from:][:len(row)], late[len(late)/2+within][from+shift:][:len(row)]
		for k := range row {
			row[k] = a[k] + b[k]
		}
	}
	return rows
}
