package gsm

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

const (
	// The FCCH lasts 592 samples, so it all but fills one of these Hann-windowed blocks.
	blockLen = 512
	blockHop = blockLen / 2
	binHz    = rateHz / blockLen

	// A tone burst stands minProminence above its bin at other times, which a spur
	// does not, and above the bins around it, which a burst of data does not. The
	// FCCH of a cell whose SCH can just be decoded gives about 30, and noise passes
	// about once a dwell.
	minProminence = 12
	// A tone burst fills toneReach blocks and bins either side of its peak.
	toneReach = 2
	// The bins around it reach to 34 kHz, within its own channel.
	aroundBins = 16
	sideBins   = aroundBins - toneReach

	// maxToneBursts bounds the cost of a dwell. Four cells give at most eight.
	maxToneBursts = 24
)

// A toneBurst may be an FCCH.
type toneBurst struct {
	middle     float64 // in the dwell's samples
	hz         float64
	prominence float64
}

// A spectrogram finds tone bursts.
type spectrogram struct {
	plan            *fft.Plan
	window          [blockLen]float64
	block, spectrum [blockLen]complex128
	// powers is indexed by block and bin, with 0 Hz in the middle, and totals is its sum over blocks.
	powers [][blockLen]float64
	totals [blockLen]float64
}

func newSpectrogram() *spectrogram {
	s := &spectrogram{plan: fft.New(blockLen)}
	for n := range s.window {
		// The alternating sign moves 0 Hz to the middle.
		s.window[n] = scalar.Square(math.Sin(math.Pi*float64(n)/blockLen)) * float64(1-n%2*2)
	}
	return s
}

func (s *spectrogram) fill(x []complex128) {
	dc := scalar.Scale(vec.Total(x), 1/float64(len(x)))
	blocks := (len(x)-blockLen)/blockHop + 1
	s.powers = slices.Grow(s.powers[:0], blocks)[:blocks]
	clear(s.totals[:])
	for i := range s.powers {
		for n, z := range x[i*blockHop:][:blockLen] {
			s.block[n] = scalar.Scale(z-dc, s.window[n])
		}
		for k, z := range s.plan.Forward(s.spectrum[:], s.block[:]) {
			s.powers[i][k] = scalar.Power(z)
		}
		floats.Add(s.totals[:], s.powers[i][:])
	}
}

// toneBursts returns those in x at frequencies that are wanted, the most prominent first.
func (s *spectrogram) toneBursts(x []complex128, wanted func(hz float64) bool) (found []toneBurst) {
	s.fill(x)
	// A quick test first, against a mean that the burst itself has raised.
	least := minProminence / float64(len(s.powers)+(2*toneReach+1)*minProminence)
	for i := range s.powers {
		row := &s.powers[i]
		for k := aroundBins; k < blockLen-aroundBins; k++ {
			if !(row[k] > least*s.totals[k]) || row[k] < row[k-1] || row[k] <= row[k+1] {
				continue
			}
			prominence := s.prominence(i, k)
			if !(prominence > minProminence) {
				continue
			}
			// A Hann window's main lobe is nearly a parabola in decibels.
			below, above := math.Log(row[k-1]/row[k]), math.Log(row[k+1]/row[k])
			hz := (float64(k-blockLen/2) + (below-above)/(2*(below+above))) * binHz
			if wanted(hz) {
				found = append(found, toneBurst{middle: float64(i*blockHop + blockLen/2), hz: hz, prominence: prominence})
			}
		}
	}
	slices.SortFunc(found, func(a, b toneBurst) int { return cmp.Compare(b.prominence, a.prominence) })
	return found[:min(len(found), maxToneBursts)]
}

// prominence is the lesser of the two ratios, or 0 if a block nearby has more in bin k.
func (s *spectrogram) prominence(i, k int) float64 {
	row := &s.powers[i]
	near := s.powers[max(0, i-toneReach):min(len(s.powers), i+toneReach+1)]
	otherTimes := s.totals[k]
	for j := range near {
		if near[j][k] > row[k] {
			return 0
		}
		otherTimes -= near[j][k]
	}
	otherTimes /= float64(len(s.powers) - len(near))
	// The quieter side counts, since a spur or the next channel may fill the other.
	around := min(floats.Sum(row[k-aroundBins:k-toneReach]), floats.Sum(row[k+toneReach+1:][:sideBins])) / sideBins
	return row[k] / max(otherTimes, around)
}

// fcchCFO returns the CFO left in a timeslot that holds the FCCH, which is 0 Hz
// there, and the share of the power in that tone.
func fcchCFO(z *timeslot) (hz, share float64) {
	const middle = burstBits / 2
	early := z.fit(&fcchBurst.symbols, middle-halfBits, middle, 0)
	late := z.fit(&fcchBurst.symbols, middle, middle+halfBits, 0)
	turn := late.taps[spread] * cmplx.Conj(early.taps[spread])
	return cmplx.Phase(turn) / (2 * math.Pi * halfBits) * bitRateHz, min(early.share(), late.share())
}
