package wifi

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/tones"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

const (
	// The search covers preambles that start within searchRadius of a trigger,
	// and reads searchLen samples from searchFrom after it.
	searchRadius = 32
	searchFrom   = 16
	searchLen    = preambleLen + searchRadius + longLen - searchFrom

	// minCoherence is asked of the repetitions, which at 3 dB have 0.67 ± 0.06.
	minCoherence = 0.4
	// minFocus of the channel's energy must lie within one guard interval. A
	// packet at 3 dB has 0.87, and any other symbol about 0.35.
	minFocus = 0.6
	// minExplained of the power that repeats must fit a channel. The long symbol
	// mirrored or moved by whole subcarriers fits about half as well as the true one.
	minExplained = 0.8
	// firstPathShare of the strongest path is above that path's own side lobes.
	firstPathShare = 1.0 / 8
)

// An acquisition is a confirmed preamble, roughly placed.
type acquisition struct {
	offset    int     // of its start from the trigger
	radians   float64 // carrier offset a sample, as received
	inverted  bool
	repeating float64     // share of the power
	tones     [][]float64 // the dominant ones in each channel, as received
}

// An acquirer tells preambles from whatever else sets off the trigger.
type acquirer struct {
	x, turned [][]complex128
	// For bestMatch: samples plus those a long symbol later, those filtered, and the power over all channels.
	paired, filtered [searchLen]complex64
	matches          [searchLen]float64
	// For sound.
	spectrum, profile [longLen]float64
	tones             *tones.Finder
}

func newAcquirer(channels int) *acquirer {
	return &acquirer{x: newRows(channels, searchLen), turned: newRows(channels, searchLen), tones: tones.NewFinder(searchLen)}
}

// coherence returns the normalised correlation of n samples from from with
// those lag later, over all channels.
func coherence(rows [][]complex128, from, n, lag int) complex128 {
	var product complex128
	var total float64
	for _, x := range rows {
		a, b := x[from:from+n], x[from+lag:from+lag+n]
		product += vec.ConjDot(a, b)
		total += (vec.Energy(a) + vec.Energy(b)) / 2
	}
	return product * complex(1/total, 0)
}

func (a *acquirer) acquire() (acquisition, bool) {
	dominant := make([][]float64, len(a.x))
	for c, x := range a.x {
		dominant[c] = removeDominant(a.tones, x)
	}
	short := coherence(a.x, 0, shortEnd-searchFrom-shortLen, shortLen)
	if !(cmplx.Abs(short) > minCoherence*0.75) {
		return acquisition{}, false
	}
	phases := []float64{cmplx.Phase(short)}
	if math.Abs(phases[0]) > 0.8*math.Pi { // noise may have wrapped it
		phases = append(phases, phases[0]-math.Copysign(2*math.Pi, phases[0]))
	}
	for _, inverted := range []bool{false, true} {
		for _, phase := range phases {
			if found, ok := a.confirm(acquisition{radians: phase / shortLen, inverted: inverted, tones: dominant}); ok {
				return found, true
			}
		}
	}
	return acquisition{}, false
}

// confirm places the long symbols under the guessed offset and sense, and checks
// that they repeat, that short ones lead up to them, and that the known pilots
// turn them into a short channel. The later training fields of 802.11n and ac
// have the same pilots, but do not repeat after 64 samples.
func (a *acquirer) confirm(guess acquisition) (acquisition, bool) {
	sense := guess.sense()
	for c, x := range a.x {
		a.turned[c] = a.turned[c][:len(x)]
		vec.Rotate(a.turned[c], x, 1, cmplx.Rect(1, -guess.radians))
		if guess.inverted {
			conjugate(a.turned[c])
		}
	}
	const nominal = longStart - searchFrom
	at, best := a.bestMatch(nominal, searchRadius)
	// The guard and the first symbol give a lesser match, one symbol early.
	if _, later := a.bestMatch(at+longLen, guardLen/2); !(best > later) {
		return guess, false
	}
	const shortSpan = 6 * shortLen
	short := coherence(a.turned, at-(longStart-shortEnd)-guardLen/2-shortSpan, shortSpan-shortLen, shortLen)
	long := coherence(a.turned, at-guardLen/2, longLen, longLen)
	if !(real(short) > minCoherence && cmplx.Abs(long) > max(minCoherence, 0.6*real(short))) {
		return guess, false
	}
	// A false match may lie well off the real long symbols, so look around it too.
	for from := at - guardLen/2 - 3*shortLen; from+2*longLen <= len(a.x[0]); from += shortLen {
		guess.repeating = max(guess.repeating, cmplx.Abs(coherence(a.turned, from, longLen, longLen)))
	}
	fine := cmplx.Phase(long) / longLen
	spectrum, profile := a.sound(at-guardLen/2, fine)
	first, focus := firstPath(profile)
	guess.offset = at - guardLen/2 + first - nominal
	guess.radians += sense * fine
	return guess, edgesEmpty(spectrum) && focus > max(minFocus, minExplained*guess.repeating)
}

// sense is the sign that turns a frequency as received into the true one.
func (a acquisition) sense() float64 {
	if a.inverted {
		return -1
	}
	return 1
}

func conjugate(x []complex128) {
	for i, v := range x {
		x[i] = cmplx.Conj(v)
	}
}

// bestMatch returns where, within radius of centre, the matched filter for two
// long symbols peaks, and its power there.
func (a *acquirer) bestMatch(centre, radius int) (at int, best float64) {
	from := centre - radius
	count := min(centre+radius, len(a.x[0])-2*longLen) - from + 1
	if count <= 0 {
		return 0, 0
	}
	matches, paired := a.matches[:count], a.paired[:count+longLen-1]
	clear(matches)
	for _, x := range a.turned {
		first, second := x[from:][:len(paired)], x[from+longLen:][:len(paired)]
		for i := range paired {
			paired[i] = complex64(first[i] + second[i])
		}
		vec.Slide(a.filtered[:count], longFilter, paired)
		for i, v := range a.filtered[:count] {
			matches[i] += scalar.Power(complex128(v))
		}
	}
	for i, match := range matches {
		if match > best {
			at, best = from+i, match
		}
	}
	return at, best
}

// sound returns the long symbols' power by subcarrier, and the channel's by
// delay from sample at, modulo 64. It uses up a.turned.
func (a *acquirer) sound(at int, radians float64) (spectrum, profile []float64) {
	spectrum, profile = a.spectrum[:], a.profile[:]
	clear(spectrum)
	clear(profile)
	var bins [longLen]complex128
	for _, x := range a.turned {
		x = x[at : at+2*longLen]
		rotate(x, -radians)
		h := x[:longLen]
		vec.AddScaled(h, 1, x[longLen:])
		for k, v := range symbolFFT.Forward(bins[:], h) {
			spectrum[k] += scalar.Power(v)
		}
		vec.Mul(bins[:], bins[:], longPilots)
		for d, v := range symbolFFT.Inverse(h, bins[:]) {
			profile[d] += scalar.Power(v)
		}
	}
	return spectrum, profile
}

// edgesEmpty reports whether the 11 unused subcarriers are quiet, as they are
// not for a packet on a neighbouring channel. The median passes over a tone.
func edgesEmpty(spectrum []float64) bool {
	edges := [11]float64(spectrum[27:])
	return scalar.Select(edges[:], len(edges)/2) < 0.5*floats.Sum(spectrum)/longLen
}

// firstPath returns the delay, from −16 to 47, at which the channel starts, and
// the largest share of the profile that one guard interval holds.
func firstPath(profile []float64) (delay int, focus float64) {
	at := func(d int) float64 { return profile[(d+longLen)%longLen] }
	var sum float64
	for d := range guardLen {
		sum += at(d)
	}
	for from := range longLen {
		focus = max(focus, sum)
		sum += at(from+guardLen) - at(from)
	}
	peak, total := floats.MaxIdx(profile), floats.Sum(profile)
	noise := (total - focus) / (longLen - guardLen)
	delay = peak - guardLen + backOff
	for delay < peak && at(delay) < max(firstPathShare*at(peak), lineOverNoise*noise) {
		delay++
	}
	return (delay+guardLen)%longLen - guardLen, focus / total
}
