package lte

import (
	"math"
	"math/cmplx"
	"sync"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// minMatch is the least squared correlation with both secondary sequences.
	// Over their 124 values, chance exceeds t with probability (1−t)¹²³ ≈ 10⁻¹⁵.
	// Nothing is gained from the number of bursts, so a periodic signal, whose
	// bursts are all alike, fares no better than noise.
	minMatch = 0.245
	// minPrimaryShare is the least power of the primary symbol against the
	// secondary. A cell's secondary, two subcarriers off, can be that of a cell in
	// another sector, whose primary is then all but absent.
	minPrimaryShare = 0.45

	// A channel is modelled by taps 2 samples apart, which the occupied band
	// makes nearly orthogonal.
	taps = 7

	profileLen = 2 * symbolLen // a delay profile has two points a sample
	// slack is how far refining can move a burst from its peak's line.
	slack = 16
)

var profileFFT = fft.New(profileLen)

// steering undoes each tap's delay.
var steering = func() (s [taps]band) {
	for t := range s {
		delay := 2 * float64(t-taps/2) / symbolLen
		rotation(s[t][:], -bandEdge*delay, delay)
	}
	return s
}()

var secondaries = sync.OnceValue(func() *[sectors * groups][2][syncLen]float64 {
	var all [sectors * groups][2][syncLen]float64
	for id := range all {
		all[id] = [2][syncLen]float64{secondary(id, 0), secondary(id, 1)}
	}
	return &all
})

// A syncSymbol is the synchronisation subcarriers of one received symbol.
type syncSymbol [syncLen]complex128

// syncSymbol returns a symbol of l's burst scaled to unit energy, which weighs
// down channels and bursts that are drowned, and the energy it had.
func (s *stretch) syncSymbol(channel int, l lock, offset float64) (y syncSymbol, had float64) {
	b := s.demodulate(channel, l, offset)
	for i := range y {
		y[i] = b[bandEdge+subcarrier(i, syncEdge)]
	}
	if had = scalar.Energy(y[:]); had > 0 {
		for i, z := range y {
			y[i] = scalar.Scale(z, 1/math.Sqrt(had))
		}
	}
	return y, had
}

// primaryResponse returns the channel as l's primary symbol shows it.
func (s *stretch) primaryResponse(channel int, l lock) (y syncSymbol, had float64) {
	y, had = s.syncSymbol(channel, l, 0)
	for i, d := range &primaries[l.id%sectors] {
		y[i] *= cmplx.Conj(d)
	}
	return y, had
}

// secondaryResponse returns the channel as l's secondary symbol shows it.
func (s *stretch) secondaryResponse(channel int, l lock) syncSymbol {
	_, symbol := l.syncSymbols()
	y, _ := s.syncSymbol(channel, l, l.offset(symbol))
	for i, d := range &secondaries()[l.id][l.half] {
		y[i] = scalar.Scale(y[i], d)
	}
	return y
}

// A profile is power against delay, circular, with no delay at index 0.
type profile [profileLen]float64

func (p *profile) add(response *syncSymbol) {
	var x, delays [profileLen]complex128
	for i, z := range response {
		x[subcarrier(i, syncEdge)&(profileLen-1)] = cmplx.Conj(z)
	}
	profileFFT.Forward(delays[:], x[:])
	for i, z := range &delays {
		p[i] += scalar.Power(z)
	}
}

// impulse returns the response's taps, in each of which noise has power 1/syncLen.
func (y *syncSymbol) impulse() (h [taps]complex128) {
	for t := range h {
		for i, z := range y {
			h[t] += z * steering[t][bandEdge+subcarrier(i, syncEdge)]
		}
		h[t] = scalar.Scale(h[t], 1/math.Sqrt(syncLen))
	}
	return h
}

// tapPowers is the mean power of each tap, less that of noise.
type tapPowers [taps]float64

func meanPowers(impulses [][taps]complex128) (p tapPowers) {
	for t := range p {
		for _, h := range impulses {
			p[t] += scalar.Power(h[t]) / float64(len(impulses))
		}
		p[t] = max(0, p[t]-1.0/syncLen)
	}
	return p
}

func (p tapPowers) sum() (total float64) {
	for _, tap := range p {
		total += tap
	}
	return total
}

// smooth returns the Wiener estimate of the response with these taps.
func (p tapPowers) smooth(h [taps]complex128) (y syncSymbol) {
	for t, z := range h {
		z = scalar.Scale(z, p[t]/(p[t]+1.0/syncLen))
		for i := range y {
			y[i] += z * cmplx.Conj(steering[t][bandEdge+subcarrier(i, syncEdge)])
		}
	}
	return y
}

// A sighting is a cell confirmed in a stretch, from the first burst that shows it.
type sighting struct {
	lock
	bursts   int
	strength float64
}

// confirm tells whether the primary symbols of l, of whose identity only the
// sector counts, come with the secondary symbols of a cell.
func (s *stretch) confirm(l lock) (sighting, bool) {
	bursts := int((float64(s.from)+float64(s.len()-reachAfter-slack)-l.at)/l.period) + 1
	l = s.refineTiming(l, bursts)

	channels := len(s.channels)
	impulses := make([][taps]complex128, bursts*channels)
	strengths := make([]float64, bursts)
	var strength float64
	for i := range impulses {
		y, had := s.primaryResponse(i%channels, l.skip(i/channels))
		impulses[i] = y.impulse()
		share := scalar.Energy(impulses[i][:]) - float64(taps)/syncLen
		strengths[i/channels] += share
		strength += share * had / float64(bursts)
	}
	primary := meanPowers(impulses)
	responses := make([]syncSymbol, len(impulses))
	for i, h := range impulses {
		responses[i] = primary.smooth(h)
	}
	l, match := s.identify(l, responses)
	if !(match > minMatch) {
		return sighting{}, false
	}
	for i := range impulses {
		y := s.secondaryResponse(i%channels, l.skip(i/channels))
		impulses[i] = y.impulse()
	}
	first := onset(strengths)
	return sighting{l.skip(first), bursts - first, strength}, primary.sum() > minPrimaryShare*meanPowers(impulses).sum()
}

// refineTiming moves l to the line that gathers the most power.
func (s *stretch) refineTiming(l lock, bursts int) lock {
	profiles := make([]profile, bursts)
	for i := range profiles {
		for c := range s.channels {
			y, _ := s.primaryResponse(c, l.skip(i))
			profiles[i].add(&y)
		}
	}
	const pivot = (searchBursts - 1) / 2.0 // where the search placed the line best
	best, most := l, 0.0
	for slip := -0.5; slip <= 0.5; slip += 1.0 / 32 {
		for delay := -3.0; delay <= 3; delay += 0.25 {
			var sum float64
			for i := range profiles {
				place := 2*(delay+slip*(float64(i)-pivot)) + profileLen
				below := int(place)
				a, b := profiles[i][below%profileLen], profiles[i][(below+1)%profileLen]
				sum += a + (b-a)*(place-float64(below))
			}
			if sum > most {
				most, best.at, best.period = sum, l.at+delay-slip*pivot, l.period+slip
			}
		}
	}
	return best
}

// identify returns the identity, layout and half that best explain the symbols
// beside the primaries, and their squared correlation.
func (s *stretch) identify(l lock, responses []syncSymbol) (best lock, match float64) {
	channels := len(s.channels)
	for _, layout := range layouts {
		_, symbol := layout.syncSymbols()
		var sums [2]syncSymbol // of even and of odd bursts
		for i := range responses {
			y, _ := s.syncSymbol(i%channels, l.skip(i/channels), layout.offset(symbol))
			for k, h := range &responses[i] {
				sums[i/channels%2][k] += y[k] * cmplx.Conj(h)
			}
		}
		total := 2 * syncLen * (scalar.Energy(sums[0][:]) + scalar.Energy(sums[1][:]))
		for id := l.id % sectors; id < sectors*groups; id += sectors {
			for half := range 2 {
				even, odd := &secondaries()[id][half], &secondaries()[id][1-half]
				var z complex128
				for k := range syncLen {
					z += scalar.Scale(sums[0][k], even[k]) + scalar.Scale(sums[1][k], odd[k])
				}
				if m := scalar.Power(z) / total; m > match {
					best, match = l, m
					best.id, best.layout, best.half = id, layout, half
				}
			}
		}
	}
	return best, match
}

// onset returns the first burst with a fair part of the strength typical of
// those that hold the signal.
func onset(strengths []float64) int {
	var sum, squares float64
	for _, s := range strengths {
		sum, squares = sum+max(s, 0), squares+max(s, 0)*s
	}
	for i, s := range strengths {
		if s*sum > 0.4*squares {
			return i
		}
	}
	return 0
}
