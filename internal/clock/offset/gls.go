package offset

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

// roundingShare is added to each variance, as a share of it, so that rounding
// cannot leave the covariance singular.
const roundingShare = 1e-10

// A term is one column of a regression. Its coefficient has a normal prior about
// zero of deviation prior, which is infinite if the coefficient is free.
type term struct {
	column []float64
	prior  float64
}

// A regression is a generalised least-squares fit. It whitens by the covariance's
// Cholesky factor and then orthogonalises, because a warm-up can be 10⁸ times the
// noise, and normal equations would square that.
type regression struct {
	factor blas64.Triangular // U, with UᵀU the covariance
	// basis is the whitened terms made orthonormal. Each vector has one more entry
	// for each term, which holds its prior.
	basis    [][]float64
	residual []float64   // whitened, and as long as a basis vector
	root     [][]float64 // root[i]·root[j] is the covariance of coefficients i and j

	coefficients []float64
	cost         float64 // −2 × the log of the restricted likelihood, up to a constant
}

// regress returns false if the data cannot tell the terms apart.
func regress(data []float64, terms []term, noises []noise) (*regression, bool) {
	n, k := len(data), len(terms)
	covariance := make([]float64, n*n)
	for _, c := range noises {
		floats.AddScaled(covariance, c.strength, c.covariance)
	}
	for i := range n {
		covariance[i*n+i] *= 1 + roundingShare
	}
	factor, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: covariance})
	if !ok {
		return nil, false
	}
	r := &regression{factor: factor, root: make([][]float64, k), coefficients: make([]float64, k)}
	for j := range terms {
		r.root[j] = make([]float64, k)
	}
	for j, t := range terms {
		v := r.whiten(t.column)
		v[n+j] = 1 / t.prior
		along := r.project(v)
		length := math.Sqrt(floats.Dot(v, v))
		if !(length > 0 && scalar.Finite(length)) {
			return nil, false
		}
		floats.Scale(1/length, v)
		r.basis = append(r.basis, v)
		// Column j of the inverse of the triangle that along and length make.
		for i := range j {
			r.root[i][j] = -floats.Dot(r.root[i][:j], along) / length
		}
		r.root[j][j] = 1 / length
		r.cost += 2 * math.Log(length)
	}
	r.residual = r.whiten(data)
	along := r.project(r.residual)
	for j := range terms {
		r.coefficients[j] = floats.Dot(r.root[j], along)
	}
	r.cost += floats.Dot(r.residual, r.residual)
	for i := range n {
		r.cost += 2 * math.Log(factor.Data[i*n+i])
	}
	return r, !floats.HasNaN(r.coefficients)
}

func (r *regression) whiten(column []float64) []float64 {
	v := make([]float64, len(column)+len(r.root))
	copy(v, column)
	blas64.Trsv(blas.Trans, r.factor, blas64.Vector{N: len(column), Inc: 1, Data: v})
	return v
}

// weigh turns a whitened vector into the inverse covariance times the vector itself.
func (r *regression) weigh(whitened []float64) []float64 {
	v := append([]float64(nil), whitened[:r.factor.N]...)
	blas64.Trsv(blas.NoTrans, r.factor, blas64.Vector{N: len(v), Inc: 1, Data: v})
	return v
}

// project takes from v its parts along the basis, and returns their sizes.
func (r *regression) project(v []float64) []float64 {
	along := make([]float64, len(r.basis))
	for i, b := range r.basis {
		along[i] = floats.Dot(b, v)
		floats.AddScaled(v, -along[i], b)
	}
	return along
}

func (r *regression) std(coefficient int) float64 { return floats.Norm(r.root[coefficient], 2) }

// try returns the coefficient that one more free term would have, and the fall in χ² that it would bring.
func (r *regression) try(column []float64) (coefficient, gain float64) {
	v := r.whiten(column)
	r.project(v)
	along := floats.Dot(v, r.residual)
	coefficient = along / floats.Dot(v, v)
	return coefficient, coefficient * along
}

// reweigh moves each noise's strength toward the peak of the restricted likelihood
// times its prior. There the χ² that a noise explains, plus its bias, equals the
// degrees of freedom that it takes up (Harville, JASA 72, 1977; the update is that
// of MacKay, Neural Computation 4, 1992). It returns the largest relative change
// in a noise that matters. Until strict, it drops no noise.
func (r *regression) reweigh(noises []noise, strict bool) (mismatch float64) {
	n := r.factor.N
	vector := func(v []float64) blas64.Vector { return blas64.Vector{N: n, Inc: 1, Data: v} }
	// REML's P: the inverse covariance, less what the terms take up.
	factor := r.factor
	factor.Data = append([]float64(nil), factor.Data...)
	p, _ := lapack64.Potri(factor)
	for _, b := range r.basis {
		blas64.Syr(-1, vector(r.weigh(b)), p)
	}
	weighed := r.weigh(r.residual)
	for k := range noises {
		c := &noises[k]
		if c.strength == 0 {
			continue
		}
		var explained, taken float64
		for i := range n {
			row := c.covariance[i*n+i : (i+1)*n]
			explained += weighed[i] * (2*floats.Dot(row, weighed[i:]) - row[0]*weighed[i])
			taken += 2*floats.Dot(row, p.Data[i*n+i:(i+1)*n]) - row[0]*p.Data[i*n+i]
		}
		explained, taken = max(c.strength*explained, 0), max(c.strength*taken, roundingShare)
		c.degreesFreedom = taken
		switch {
		case c.bias >= 0:
			explained += c.bias
		case strict:
			taken -= c.bias
		}
		next := min(max(c.strength*explained/taken, c.least), c.most)
		change := math.Abs(next/c.strength - 1)
		mismatch = max(mismatch, change*math.Sqrt(min(c.degreesFreedom, 1)))
		c.strength = next
	}
	return mismatch
}
