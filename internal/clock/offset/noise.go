package offset

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

// Each kind of noise has a prior weight of strength^(bias/2) on a log scale of
// strengths. A positive bias keeps a noise that does not show at the strength
// where it would take up that many degrees of freedom (Chung and others,
// Psychometrika 78, 2013). A negative bias drops a noise unless it stands out;
// hum has so many phases that it would otherwise pass for wander. The values are
// those with which BenchmarkCoverage has the lightest tails.
const (
	// Observations seldom understate their noise by much, and a few points of a walk can pass for white noise.
	statedBias     = -2
	whiteFMBias    = 1
	flickerBias    = 0.5
	randomWalkBias = 0.8
	rippleBias     = -2
	humBias        = -6
)

// strongestRipple, in phaseRecord.rippleUnit, is that of an alias 30 dB below the signal.
const strongestRipple = 3e-2

// humHz are the mains frequencies, and what a full-wave rectifier makes of them.
var humHz = [...]float64{50, 60, 100, 120}

// A noise is one term of the covariance of a grid's differences.
type noise struct {
	covariance []float64 // at strength 1, by rows
	// law is set if the noise is the crystal's wander, and so a part of the mean.
	law            powerLaw
	bias           float64
	least, most    float64 // limits of strength
	strength       float64
	degreesFreedom float64 // that it took up in the last fit
}

func (n noise) isFM() bool { return n.bias > 0 }

func (n noise) isWander() bool { return n.law != nil }

// A powerLaw is the generalised covariance of the phase at two instants lag apart,
// up to a factor (Greenhall and Riley, Uncertainty of Stability Variances Based on
// Finite Differences, PTTI 2003).
type powerLaw func(lag float64) float64

func flickerFM(lag float64) float64 {
	if lag == 0 {
		return 0
	}
	return lag * lag * math.Log(math.Abs(lag))
}

func randomWalkFM(lag float64) float64 { return lag * lag * math.Abs(lag) }

// pinned returns the covariance between the nodes a[i] and b[j] of the wander less
// its chord from one end of the span to the other. The chord goes into the fit's
// slope, which is thereby the mean frequency that the crystal really had.
func (law powerLaw) pinned(a, b []node) func(i, j int) float64 {
	toEnds := func(nodes []node) [][2]float64 {
		ends := make([][2]float64, len(nodes))
		for i, n := range nodes {
			ends[i] = [2]float64{n.mean(law), n.mean(func(u float64) float64 { return law(1 - u) })}
		}
		return ends
	}
	endsA, endsB, endToEnd := toEnds(a), toEnds(b), law(1)
	return func(i, j int) float64 {
		s, t := a[i].at, b[j].at
		lag, sum, difference := s-t, a[i].reach+b[j].reach, a[i].reach-b[j].reach
		free := (law(lag+sum) + law(lag-sum) + law(lag+difference) + law(lag-difference)) / 4
		chordA := (1-s)*endsB[j][0] + s*endsB[j][1]
		chordB := (1-t)*endsA[i][0] + t*endsA[i][1]
		return free - chordA - chordB + ((1-s)*t+s*(1-t))*endToEnd
	}
}

// The first of a grid's noises.
const (
	statedNoise = iota
	whiteFMNoise
)

// noises returns the noises that the fit allows for. The first is the one that the
// observations state: the data may show more of it, never less.
func (g *grid) noises(rippleUnit float64) []noise {
	// walk is the covariance of a random walk that starts anew in each run.
	walk := func(i, j int, axis func(*point) centroid) float64 {
		a := axis(&g.nodes[j].point)
		switch {
		case g.nodes[i].run != g.nodes[j].run:
			return 0
		case i == j:
			return a.mean - a.spread
		}
		return a.mean
	}
	stated := func(i, j int) float64 {
		carried := walk(i, j, func(p *point) centroid { return p.walk })
		if i == j {
			return carried + g.nodes[i].variance
		}
		return carried
	}
	whiteFM := func(i, j int) float64 { return walk(i, j, func(p *point) centroid { return p.time }) }

	unlimited := math.Inf(1)
	noises := []noise{
		statedNoise:  {covariance: g.differenced(stated), bias: statedBias, least: 1, most: unlimited},
		whiteFMNoise: {covariance: g.differenced(whiteFM), bias: whiteFMBias, most: unlimited},
		{covariance: g.differenced(powerLaw(flickerFM).pinned(g.nodes, g.nodes)), law: flickerFM, bias: flickerBias, most: unlimited},
		{covariance: g.differenced(powerLaw(randomWalkFM).pinned(g.nodes, g.nodes)), law: randomWalkFM, bias: randomWalkBias, most: unlimited},
		{covariance: g.differenced(g.hum()), bias: humBias, most: unlimited},
	}
	if rippleUnit != 0 {
		ripple := func(i, j int) float64 {
			if g.nodes[i].run != g.nodes[j].run {
				return 0
			}
			return real(g.nodes[i].ripple * cmplx.Conj(g.nodes[j].ripple))
		}
		noises = append(noises, noise{covariance: g.differenced(ripple), bias: rippleBias, most: scalar.Square(strongestRipple * rippleUnit)})
	}
	return noises
}

// hum returns the covariance of spurs at humHz, each averaged over the nodes' widths.
func (g *grid) hum() func(i, j int) float64 {
	phasors := make([][2 * len(humHz)]float64, len(g.nodes))
	for i, n := range g.nodes {
		for k, hz := range humHz {
			gain := scalar.Sinc(hz * math.Sqrt(12*n.timeVar))
			sin, cos := math.Sincos(2 * math.Pi * hz * n.time.mean)
			phasors[i][2*k], phasors[i][2*k+1] = gain*cos, gain*sin
		}
	}
	return func(i, j int) float64 { return floats.Dot(phasors[i][:], phasors[j][:]) }
}
