package scan

import (
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// A spectrum has up to maxPoints, as many as a plot shows, and none narrower
	// than minPointHz, which keeps a brief snapshot's smooth.
	maxPoints  = 2048
	minPointHz = 5e3
	// maxAveraged blocks, spread over the snapshot, leave noise within 0.3 dB.
	maxAveraged = 32
	// hannBins is how many bins of a Hann window count as one independent value
	// (Harris, "On the Use of Windows for Harmonic Analysis", 1978).
	hannBins = 1.94

	// The floor is the level that floorQuantile of the points lie below, within the
	// flatShare of the band that a radio's filter passes.
	floorQuantile, flatShare = 0.1, 0.75
	// Energy stands out at busyRatio (4 dB) over the floor, which clears a filter's
	// ripple, and at busySigmas of the points' scatter.
	busyRatio, busySigmas = 2.5, 10
	// Spans closer than bridgeHz are one: an empty subcarrier, or a fade.
	bridgeHz = 30e3

	// silenceDB stands for no power at all. It is far below what a float32 resolves.
	silenceDB = -300
)

// A Spectrum is a snapshot's power against offset, without its DC.
type Spectrum struct {
	// PowerDB[i] is the power within StepHz about the offset FirstHz + i·StepHz, in
	// dB over that of a sample of magnitude 1.
	FirstHz, StepHz float64
	PowerDB         []float64
	// FloorDB is that of the quietest part. A signal that fills the band is its own floor.
	FloorDB float64
	// Busy lists, in order, where energy stands above the floor, be it a station or not.
	Busy []Span
}

// A Span is a range of offsets that holds energy. A spur's is a few steps wide.
type Span struct {
	FromHz, ToHz float64
	// AboveFloorDB is that of its mean power.
	AboveFloorDB float64
}

// spectrum averages the blocks' periodograms (Welch, 1967).
func (c *channeliser) spectrum() Spectrum {
	perPoint := int(max(ceilDiv(c.size, maxPoints), int64(minPointHz/c.binHz())))
	powers := make([]float64, (int(c.size)-2)/perPoint)
	first := (int(c.size) - len(powers)*perPoint) / 2
	stride := max(1, int(ceilDiv(int64(len(c.spectra)), maxAveraged)))
	var blocks, windowPower float64
	for b := 0; b < len(c.spectra); b += stride {
		bins := c.spectra[b]
		for i := range powers {
			for k := first + i*perPoint; k < first+(i+1)*perPoint; k++ {
				// In frequency, a Hann window is three taps.
				z := scalar.Scale(complex128(bins[k]), 0.5) - scalar.Scale(complex128(bins[k-1])+complex128(bins[k+1]), 0.25)
				powers[i] += scalar.Power(z)
			}
		}
		from, to := c.held(b)
		windowPower += hannPower(float64(to)/float64(c.size)) - hannPower(float64(from)/float64(c.size))
		blocks += float64(to-from) / float64(c.size)
	}

	s := Spectrum{
		FirstHz: (float64(first-int(c.size/2)) + float64(perPoint-1)/2) * c.binHz(),
		StepHz:  float64(perPoint) * c.binHz(),
		FloorDB: silenceDB,
	}
	if len(powers) == 0 || blocks == 0 {
		return s
	}
	for _, power := range powers {
		s.PowerDB = append(s.PowerDB, decibels(power/windowPower))
	}
	outer := int(float64(len(powers)) * (1 - flatShare) / 2)
	flat := slices.Sorted(slices.Values(s.PowerDB[outer : len(powers)-outer]))
	s.FloorDB = flat[int(floorQuantile*float64(len(flat)))]
	scatter := math.Sqrt(hannBins / (blocks * float64(perPoint)))
	s.findBusy(decibels(max(busyRatio, math.Exp(busySigmas*scatter))))
	return s
}

// hannPower returns the integral of a Hann window's square, sin⁴(πt), from 0 to t.
func hannPower(t float64) float64 {
	return 3*t/8 - math.Sin(2*math.Pi*t)/(4*math.Pi) + math.Sin(4*math.Pi*t)/(32*math.Pi)
}

func decibels(power float64) float64 {
	if db := 10 * math.Log10(power); db > silenceDB {
		return db
	}
	return silenceDB
}

func (s *Spectrum) findBusy(marginDB float64) {
	for i, db := range s.PowerDB {
		if db <= s.FloorDB+marginDB {
			continue
		}
		fromHz := s.FirstHz + (float64(i)-0.5)*s.StepHz
		if n := len(s.Busy); n == 0 || fromHz-s.Busy[n-1].ToHz > bridgeHz {
			s.Busy = append(s.Busy, Span{FromHz: fromHz})
		}
		s.Busy[len(s.Busy)-1].ToHz = fromHz + s.StepHz
	}
	for i, span := range s.Busy {
		s.Busy[i].AboveFloorDB = s.meanDB(span.FromHz, span.ToHz) - s.FloorDB
	}
}

// meanDB returns the mean power of the points between two offsets.
func (s *Spectrum) meanDB(fromHz, toHz float64) float64 {
	var sum, count float64
	for i, db := range s.PowerDB {
		if hz := s.FirstHz + float64(i)*s.StepHz; fromHz <= hz && hz <= toHz {
			sum += math.Pow(10, db/10)
			count++
		}
	}
	return decibels(sum / count)
}
