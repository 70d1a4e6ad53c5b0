package link

import (
	"math"
	"math/rand/v2"
)

// crystalNoise is the time error of flicker and random-walk frequency noise, as
// a pure function of time: any instant costs the same, in any order, and lost
// samples cannot disturb it. It is a sum over octaves of knot spacing T,
//
//	x(t) = Σ_T a(T) Σ_j g(T, j)·B(t/T + shift(T) − j),
//
// where B is a B-spline and the g are unit normal numbers hashed from the seed.
// An octave has the one-sided spectrum 2·a²·T·sinc(fT)^(2·splineOrder), so
// a² = A·T^(p−1) makes the sum
//
//	S_x(f) = 2·A·splineMoment(p) / (ln 2 · f^p).
//
// Flicker has p = 3, and random walk p = 4.
type crystalNoise struct {
	octaves []octave
	normal  *rand.Rand // draws from hash
	hash    splitMix

	// The sum's value and slope at t = 0, which are taken out.
	startS, startOffset float64
}

const (
	// With fewer pieces the noise's variance would ripple from knot to knot.
	splineOrder = 8
	// Knots 2^-13 s to 2^18 s apart hold the Allan deviation from 1 ms to hours.
	finestOctave, coarsestOctave = -13, 18
	// stepsPerS is the grid on which the sum is taken. Between its points the
	// time error is a straight line.
	stepsPerS = 1 << -finestOctave
)

type octave struct {
	knotsPerS, shift, rmsS float64
	key                    uint64

	knot  float64              // the one at which piece starts
	piece [splineOrder]float64 // by rising power of the distance from knot
}

// newCrystalNoise takes the Allan deviations at 1 s. With S_y = (2πf)²·S_x, the
// Allan variance is 2·ln 2·h for S_y = h/f, and (2π²/3)·h·τ for S_y = h/f²
// (IEEE Std 1139).
func newCrystalNoise(flickerADev, randomWalkADev float64, rng *rand.Rand) *crystalNoise {
	const pi2 = math.Pi * math.Pi
	flickerH := flickerADev * flickerADev / (2 * math.Ln2)
	walkH := randomWalkADev * randomWalkADev / (2 * pi2 / 3)
	flickerA := flickerH * math.Ln2 / (8 * pi2 * splineMoment(3))
	walkA := walkH * math.Ln2 / (8 * pi2 * splineMoment(4))

	c := &crystalNoise{}
	c.normal = rand.New(&c.hash)
	for k := finestOctave; k <= coarsestOctave; k++ {
		spacingS := math.Ldexp(1, k)
		c.octaves = append(c.octaves, octave{
			knotsPerS: 1 / spacingS,
			shift:     rng.Float64(),
			rmsS:      spacingS * math.Sqrt(flickerA+walkA*spacingS),
			key:       rng.Uint64(),
			knot:      math.NaN(),
		})
	}
	c.startS = c.sum(0)
	c.startOffset = (c.sum(1.0/stepsPerS) - c.startS) * stepsPerS
	return c
}

// at returns the time error, which starts from zero with a slope of zero.
func (c *crystalNoise) at(t float64) float64 {
	step := math.Floor(t * stepsPerS)
	before, after := c.sum(step/stepsPerS), c.sum((step+1)/stepsPerS)
	return before + (after-before)*(t*stepsPerS-step) - c.startS - c.startOffset*t
}

func (c *crystalNoise) sum(t float64) (x float64) {
	for i := range c.octaves {
		o := &c.octaves[i]
		at := t*o.knotsPerS + o.shift
		if knot := math.Floor(at); knot != o.knot {
			c.move(o, knot)
		}
		var value float64
		for power := splineOrder - 1; power >= 0; power-- {
			value = value*(at-o.knot) + o.piece[power]
		}
		x += o.rmsS * value
	}
	return x
}

// move finds the polynomial that o follows from knot to the next one.
func (c *crystalNoise) move(o *octave, knot float64) {
	o.knot, o.piece = knot, [splineOrder]float64{}
	for i := range splinePieces {
		c.hash = splitMix(o.key + uint64(int64(knot)-int64(i)))
		g := c.normal.NormFloat64()
		for power, coefficient := range &splinePieces[i] {
			o.piece[power] += g * coefficient
		}
	}
}

// splinePieces[i][p] is the coefficient of u^p in B(i + u), for u from 0 to 1.
// Each order is the one below, averaged over the last unit:
// B_m(i + u) = ∫ᵤ¹ B_(m−1)(i − 1 + v) dv + ∫₀ᵘ B_(m−1)(i + v) dv.
var splinePieces = func() (pieces [splineOrder][splineOrder]float64) {
	pieces[0][0] = 1
	for order := 1; order < splineOrder; order++ {
		var next [splineOrder][splineOrder]float64
		for i := range order {
			for power := range order {
				integral := pieces[i][power] / float64(power+1)
				next[i][power+1] += integral
				next[i+1][power+1] -= integral
				next[i+1][0] += integral
			}
		}
		pieces = next
	}
	return pieces
}()

// splineMoment returns ∫ u^(p−1)·sinc(u)^(2·splineOrder) du over u > 0, of which
// a negligible part lies beyond the main lobe.
func splineMoment(p float64) (moment float64) {
	const points = 64
	for i := range points {
		u := (float64(i) + 0.5) / points
		sinc := math.Sin(math.Pi*u) / (math.Pi * u)
		moment += math.Pow(u, p-1) * math.Pow(sinc, 2*splineOrder) / points
	}
	return moment
}
