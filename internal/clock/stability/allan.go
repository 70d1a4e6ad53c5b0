// Package stability says how steady an oscillator is: its Allan, modified Allan and
// Hadamard deviations, and when its warm-up ended.
package stability

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hiltest/hiltest/measure/summary"
)

const (
	maxLag = ringSize/4 - 1 // a third difference reaches back three lags
	// maxSteps is the longest averaging time: two days at a step of 2 µs.
	maxSteps = 1e11
	// minEDF is the degrees of freedom of a record about three times τ long.
	minEDF = 1.3
)

// Allan accumulates the overlapping Allan deviation of a stream of phase
// samples x (NIST SP 1065), with drift left in:
//
//	σ²(τ) = mean of (x(t+τ) − 2x(t) + x(t−τ))² / 2τ²
//
// Up to 2047 steps every t is used. Beyond that t moves in strides under τ/200,
// which keeps memory near a megabyte and leaves the expected value alone.
//
// It accumulates the modified Allan deviation (modified.go) and the overlapping Hadamard
// deviation too, which a steady drift leaves alone:
//
//	Hσ²(τ) = mean of (x(t+2τ) − 3x(t+τ) + 3x(t) − x(t−τ))² / 6τ²
type Allan struct {
	stepS  float64
	levels []*level
}

// A level keeps every stride-th sample of the current unbroken run.
type level struct {
	stride int64
	wait   int64 // samples to pass over before the next one that is kept
	ring   ring
	taus   []tau
	means  means
}

// A tau sums the second differences at one averaging time.
type tau struct {
	lag   int64 // in strides
	sumSq float64
	terms int64
	// Terms no more than a lag apart form a cluster; span is the clusters'
	// total length in strides, and last the place of the latest term.
	clusters, span, last int64

	hadamard meanSquare // of the third differences
}

// NewAllan returns an accumulator for samples stepS seconds apart. Its averaging
// times are those nearest to 1, 2 and 5 × 10^k s that are at least minSteps steps.
func NewAllan(stepS float64, minSteps int) *Allan {
	a := &Allan{stepS: stepS}
	if !(stepS > 0) || math.IsInf(stepS, 1) {
		return a
	}
	previous := int64(max(minSteps, 1)) - 1
	for k := int(math.Floor(math.Log10(stepS))); math.Pow10(k)/stepS <= maxSteps; k++ {
		for _, digit := range []float64{1, 2, 5} {
			steps := digit * math.Pow10(k) / stepS
			stride := int64(1)
			for steps/float64(stride) > maxLag {
				stride *= 10
			}
			if lag := int64(math.Round(steps / float64(stride))); lag*stride > previous {
				a.addTau(lag, stride)
				previous = lag * stride
			}
		}
	}
	return a
}

func (a *Allan) addTau(lag, stride int64) {
	if len(a.levels) == 0 || a.levels[len(a.levels)-1].stride != stride {
		a.levels = append(a.levels, &level{stride: stride, means: means{stride: stride}})
	}
	l := a.levels[len(a.levels)-1]
	l.taus = append(l.taus, tau{lag: lag})
	l.means.windows = append(l.means.windows, window{lag: lag})
}

// Add takes the next phase sample, in seconds. One that is not finite counts as missing.
func (a *Allan) Add(timeErrorS float64) {
	for _, l := range a.levels {
		l.means.add(timeErrorS)
		if l.wait > 0 {
			l.wait--
			continue
		}
		l.wait = l.stride - 1
		l.add(timeErrorS)
	}
}

func (l *level) add(x float64) {
	now := l.ring.push(x)
	for i := range l.taus {
		t := &l.taus[i]
		if now < 2*t.lag {
			return
		}
		d := l.ring.secondDifference(now, t.lag)
		if !known(d) {
			continue // a missing sample is NaN
		}
		t.sumSq += d * d
		t.terms++
		if now >= 3*t.lag {
			t.hadamard.add(d - l.ring.secondDifference(now-t.lag, t.lag))
		}
		if apart := now - t.last; apart <= t.lag {
			t.span += apart
		} else {
			t.clusters++
		}
		t.last = now
	}
}

// Skip says that n samples are missing, and that the phase runs on through them.
func (a *Allan) Skip(n int64) {
	if n <= 0 {
		return
	}
	for _, l := range a.levels {
		l.means.skip(n)
		if n <= l.wait {
			l.wait -= n
			continue
		}
		beyond := n - l.wait - 1
		l.ring.skip(beyond/l.stride + 1)
		l.wait = l.stride - 1 - beyond%l.stride
	}
}

// Break says that the phase has a new, unknown origin from the next sample on.
func (a *Allan) Break() {
	for _, l := range a.levels {
		l.wait, l.ring.count = 0, 0
		l.means.restart()
		for i := range l.taus {
			l.taus[i].last = 0
		}
	}
}

// Points returns the deviation so far, at each averaging time that the data
// cover about three times or more, with its 68 % confidence interval.
func (a *Allan) Points() []summary.AllanPoint {
	const oneSigmaTail = 0.158655
	var points []summary.AllanPoint
	var edfs []float64
	for _, l := range a.levels {
		for i, t := range l.taus {
			edf := t.degreesOfFreedom()
			if edf < minEDF {
				continue
			}
			tauS := float64(t.lag*l.stride) * a.stepS
			adev := math.Sqrt(t.sumSq/float64(2*t.terms)) / tauS
			chi2 := distuv.ChiSquared{K: edf}
			points = append(points, summary.AllanPoint{
				TauS:  tauS,
				ADev:  adev,
				Low:   adev * math.Sqrt(edf/chi2.Quantile(1-oneSigmaTail)),
				High:  adev * math.Sqrt(edf/chi2.Quantile(oneSigmaTail)),
				Terms: t.terms,
				MDev:  l.means.windows[i].deviation(2, tauS),
				HDev:  t.hadamard.deviation(6, tauS),
			})
			edfs = append(edfs, edf)
		}
	}
	nameNoises(points, edfs)
	return points
}

// The mean square of M Gaussian terms has M/Σρ² equivalent degrees of freedom,
// where ρ is their autocorrelation, summed over all lags, and M is large.
const (
	// Under white phase noise ρ is −2/3 at ±τ and 1/6 at ±2τ, so Σρ² = 35/18.
	whitePhaseEDFPerTerm = 18.0 / 35
	// Under random-walk frequency noise a second difference is white noise through
	// a triangle 2τ wide. So ρ(uτ) = B(u)/B(0), with B the cubic B-spline. As
	// B(0) = 2/3 and ∫B² = 151/315, ∫ρ² du = 151/140.
	randomWalkEDFPerTau = 140.0 / 151
)

// degreesOfFreedom is that of the least favourable power-law noise, since drift
// and gaps defeat the usual ways to identify it. The ends of a cluster have fewer
// neighbours, and count as about half a τ more.
func (t tau) degreesOfFreedom() float64 {
	whitePhase := whitePhaseEDFPerTerm * float64(t.terms)
	randomWalk := randomWalkEDFPerTau * (float64(t.span)/float64(t.lag) + float64(t.clusters)/2)
	return min(whitePhase, randomWalk)
}
