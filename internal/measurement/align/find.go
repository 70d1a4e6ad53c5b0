package align

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

const (
	// searchFolds are searched as one. That puts the carrier within a quarter of a cycle a fold.
	searchFolds = 4
	// MinFolds is the shortest dwell: enough for the scatter about a line to be known.
	MinFolds = 16
	// A comb is tried if it stands combSigmas above the noise's power.
	combSigmas = 5
	// falseAlarm is the chance that noise, or another signal, is taken for the one sought.
	falseAlarm = 1e-6
	// A signal with less than minLineSNR in the search is too weak to follow fold by fold. The
	// stronger of two on one comb has more.
	minLineSNR = 0.6
	// A lost sample moves the delay by twice maxDelayStep, and a signal that begins or
	// ends in a fold leaves less than minLevel. Noise is allowed noiseSigmas beyond that.
	maxDelayStep, minLevel, noiseSigmas = 0.5, 0.6, 5
	// The true peak has over rivalShare of the highest. Four antennas make up to maxRivals.
	rivalShare, maxRivals = 0.4, 8
	// An antenna that is out of place is noticed if it has strayShare of the power.
	strayShare = 0.02
)

// A Sighting is a signal as one channel heard it over a dwell.
type Sighting struct {
	// Delay is that of the strongest path, at the start of the dwell.
	Delay float64
	// SNR is that of a line in the search.
	SNR float64
	// Steady reports that the signal was there throughout, and no samples were lost.
	Steady bool
	// Stray reports that part of what repeats lies far from Delay.
	Stray bool

	signal   *Signal
	freq     float64      // roughly, with the signal's offset
	template []complex128 // the lines as heard, without the noise
	misfit   float64      // of a usual fold
	fits     []fit        // of each fold
	phases   []float64    // the carrier's in each fold, in cycles
}

// Find looks in x, which holds at least MinFolds, for signals of one period whose
// carriers lie within maxOffset. It returns a Sighting for each, or nil.
func Find(x []complex64, signals []*Signal, maxOffset float64) []*Sighting {
	found := make([]*Sighting, len(signals))
	for {
		latest := findMore(found, x, signals, maxOffset)
		if len(latest) == 0 || !slices.Contains(found, nil) {
			return found
		}
		// A transmitter on another clock may have its comb right under one that was found.
		x = slices.Clone(x)
		for _, g := range latest {
			g.subtractFrom(x)
		}
	}
}

// findMore fills in what it can of found, and returns that.
func findMore(found []*Sighting, x []complex64, signals []*Signal, maxOffset float64) (latest []*Sighting) {
	first := signals[0]
	// Each signal makes a comb, and its image another. DC and a tone may pass for two more.
	for _, comb := range first.combs(x, 2*len(signals)+2) {
		lines := first.taperedFold(x, 0, searchFolds*first.foldPeriods, comb)
		for i, s := range signals {
			if found[i] != nil {
				continue
			}
			if found[i] = s.identify(x, lines, comb, maxOffset); found[i] != nil {
				found[i].follow(x)
				latest = append(latest, found[i])
				break
			}
		}
	}
	return latest
}

func (g *Sighting) subtractFrom(x []complex64) {
	s := g.signal
	period, wave := make([]complex128, s.period), make([]complex128, s.FoldSamples())
	for k, f := range g.fits {
		s.plan.Inverse(period, delayed(g.template, f.delay))
		for at := 0; at < len(wave); at += s.period {
			copy(wave[at:], period)
		}
		start := k * len(wave)
		nco.Mix(wave, scalar.Scale(f.gain, 1/float64(s.period))*scalar.Turn(g.freq*float64(start)), g.freq)
		for i, y := range wave {
			x[start+i] -= complex64(y)
		}
	}
}

// combs returns the frequencies, modulo 1/P, of the strongest sets of lines in x.
func (s *Signal) combs(x []complex64, most int) (freqs []float64) {
	spacing := searchFolds * s.foldPeriods // in bins
	n := spacing * s.period
	windowed := widen(x[:n])
	cmplxs.AddConst(-scalar.Scale(cmplxs.Sum(windowed), 1/float64(n)), windowed)
	for i := range windowed {
		windowed[i] = scalar.Scale(windowed[i], hann(float64(i)/float64(n)))
	}
	power := make([]float64, spacing)
	for bin, y := range fft.New(n).Forward(make([]complex128, n), windowed) {
		power[bin%spacing] += scalar.Power(y)
	}
	least := scalar.Quantile(power, 0.25) * (1 + combSigmas/math.Sqrt(float64(s.period)))
	var peaks []int
	for i, p := range power {
		if p > least && p > power[(i+spacing-1)%spacing] && p >= power[(i+1)%spacing] {
			peaks = append(peaks, i)
		}
	}
	slices.SortFunc(peaks, func(a, b int) int { return cmp.Compare(power[b], power[a]) })
	for _, i := range peaks[:min(most, len(peaks))] {
		freqs = append(freqs, (float64(i)+vertex(power, i))/float64(n))
	}
	return freqs
}

// identify tries each line of a comb as the carrier, and returns the best unless noise could fit as well.
func (s *Signal) identify(x []complex64, lines []complex128, comb, maxOffset float64) *Sighting {
	reach := min(int(maxOffset*float64(s.period))+2, s.period/2)
	twice := slices.Concat(lines, lines)
	var freq, best float64
	for shift := -reach; shift <= reach; shift++ {
		if power := slices.Max(s.profile(s.plan, twice[(shift+s.period)%s.period:], s.sent...)); power > best {
			best, freq = power, comb+float64(shift)/float64(s.period)
		}
	}
	periods := searchFolds * s.foldPeriods
	lines = s.keepUsed(s.taperedFold(x, 0, periods, freq))
	delay, fitted := s.fitChannel(lines)

	// In white noise, the share of the energy that r of n dimensions leave follows Beta(n−r, r).
	n, r := float64(len(s.used)), float64(len(s.basis))
	left := max(1-scalar.Energy(fitted)/scalar.Energy(lines), 1e-12)
	snr := (n-r)/(n*left) - 1
	tries := float64((2*reach + 1) * s.period)
	if !(snr > minLineSNR) || mathext.RegIncBeta(n-r, r, left)*tries > falseAlarm {
		return nil
	}
	// The two halves differ only by noise, four times that of the whole. Twice that is allowed.
	halves := s.fit(s.taperedFold(x, periods/2*s.period, periods/2, freq), s.keepUsed(s.taperedFold(x, 0, periods/2, freq)))
	stray := 1/snr > halves.misfit/2+strayShare
	return &Sighting{Delay: delay, SNR: snr, Stray: stray, signal: s, freq: freq, template: fitted}
}

// fitChannel returns the strongest path's delay, and the lines that short channels about
// it give. Antennas that send shifts of one symbol correlate as well at several delays,
// so each high peak is tried, and the one that explains most is taken.
func (s *Signal) fitChannel(lines []complex128) (delay float64, fitted []complex128) {
	profile := s.profile(s.finePlan, lines, s.sent...)
	least, best := rivalShare*slices.Max(profile), -1.0
	for try := 0; try < maxRivals && slices.Max(profile) >= least; try++ {
		at := peakDelay(profile)
		centred, projection := delayed(lines, -at), make([]complex128, s.period)
		for _, b := range s.basis {
			vec.AddScaled(projection, cmplxs.Dot(b, centred), b)
		}
		if energy := scalar.Energy(projection); energy > best || fitted == nil {
			best, delay, fitted = energy, at, delayed(projection, at)
		}
		for i := range profile {
			if math.Abs(s.wrap(float64(i)/oversampling-at)) < float64(s.taps) {
				profile[i] = 0
			}
		}
	}
	return delay, fitted
}

// follow fits each fold of the dwell.
func (g *Sighting) follow(x []complex64) {
	s := g.signal
	var steps, misfits, levels []float64
	var last fit
	var delay, phase float64
	for start := 0; start+s.FoldSamples() <= len(x); start += s.FoldSamples() {
		f := s.fit(s.fold(x, start, g.freq), g.template)
		if start > 0 {
			step := s.wrap(f.delay - last.delay)
			steps, delay = append(steps, step), delay+step
			phase += cmplx.Phase(f.gain*cmplx.Conj(last.gain)) / (2 * math.Pi)
		}
		// The offset was made by the transmitter's sample clock, so it turns as that does.
		g.phases = append(g.phases, phase+g.freq*float64(start)-s.offset*(float64(start)-delay))
		g.fits = append(g.fits, f)
		misfits, levels, last = append(misfits, f.misfit), append(levels, cmplx.Abs(f.gain)), f
	}
	g.misfit = scalar.Quantile(misfits, 0.5)
	noise, usualStep := noiseSigmas*s.phaseStd(g.misfit), scalar.Quantile(steps, 0.5)
	jumped := slices.ContainsFunc(steps, func(step float64) bool { return math.Abs(step-usualStep) > maxDelayStep+noise })
	g.Steady = !jumped && slices.Min(levels) > (minLevel-noise)*scalar.Quantile(levels, 0.9)
}

// Persists reports whether the signal is still in the last fold of x.
func (g *Sighting) Persists(x []complex64) bool {
	s := g.signal
	f := s.fit(s.fold(x, len(x)-s.FoldSamples(), g.freq), g.template)
	return cmplx.Abs(f.gain) > 0.5
}

// Carrier returns the mean over the dwell, which the phases give far better than the search.
func (g *Sighting) Carrier() float64 {
	last := len(g.phases) - 1
	return (g.phases[last] - g.phases[0]) / float64(last*g.signal.FoldSamples())
}

// CarrierAbove returns how far g's carrier lies above that of another sighting in the
// same dwell, and the deviation of that. Whatever wander they share cancels.
func (g *Sighting) CarrierAbove(other *Sighting) (freq, std float64) {
	n := len(g.phases)
	starts, apart := make([]float64, n), make([]float64, n)
	for k := range n {
		starts[k], apart[k] = float64(k*g.signal.FoldSamples()), g.phases[k]-other.phases[k]
	}
	first, freq := stat.LinearRegression(starts, apart, nil, false)
	var residuals float64
	for k, phase := range apart {
		residuals += scalar.Square(phase - first - freq*starts[k])
	}
	return freq, math.Sqrt(residuals / float64((n-2)*(n-1)) / stat.Variance(starts, nil))
}

// After returns how much later than another g arrived, within half a period either way.
func (g *Sighting) After(other *Sighting) float64 { return g.signal.wrap(g.Delay - other.Delay) }
