package estimator

import (
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// An axis is a search grid and the nodes at which a smooth function is
// computed to know it on the whole grid: Chebyshev nodes where those are
// clearly fewer, and otherwise the grid itself.
type axis struct {
	points, nodes []float64
	// spread, [node][point], interpolates, and tail gives the last Chebyshev
	// coefficients. Both are empty when the nodes are the points.
	spread, tail rmatrix
	// overshoot is the most by which spread can magnify a range of values: its Lebesgue constant.
	overshoot float64
	angles    []float64 // the arccosine of each point, with the range taken as ±1
}

// carrierAxis has nodes enough to interpolate in ε to rounding error.
func carrierAxis(g Grid) axis { return newAxis(g, carrierNodes(g.Max-g.Min)) }

// carrierNodes serves exp(j2πε(1+η)) over a range of ε. No term of a cost
// function turns faster.
func carrierNodes(width float64) int {
	count, _ := phasorNodes(math.Pi*width*(1+maxEta), 1e-13)
	return count
}

// phasorNodes returns how many Chebyshev nodes interpolate exp(jxt) over
// |t| ≤ 1 within tolerance, and their error bound, 2(x/2)ᵏ/k!.
func phasorNodes(x, tolerance float64) (count int, bound float64) {
	for bound = 2; bound > tolerance; bound *= x / 2 / float64(count) {
		count++
	}
	return count, bound
}

// An offsetAxis has nodes in ε′ = ε(1+η), the only form in which ε enters the
// model, so that one set serves every η.
type offsetAxis struct {
	nodes []float64
	width float64
	// toCarrier interpolates to the nodes of the ε axis, at each node of η.
	toCarrier []rmatrix
}

func (p *plan) newOffsetAxis(nodeCount func(width float64) int) offsetAxis {
	offsets := make([][]float64, len(p.sfo.nodes))
	lo, hi := math.Inf(1), math.Inf(-1)
	for k, eta := range p.sfo.nodes {
		for _, epsilon := range p.cfo.nodes {
			offsets[k] = append(offsets[k], epsilon*(1+eta))
		}
		for _, end := range []float64{p.cfo.points[0], p.cfo.points[len(p.cfo.points)-1]} {
			lo, hi = min(lo, end*(1+eta)), max(hi, end*(1+eta))
		}
	}
	a := offsetAxis{nodes: chebyshevNodes(lo, hi, nodeCount(hi-lo)), width: hi - lo}
	for _, points := range offsets {
		a.toCarrier = append(a.toCarrier, interpolation(a.nodes, points))
	}
	return a
}

// pointsAxis has the given points and no interpolation.
func pointsAxis(points []float64) axis { return axis{points: points, nodes: points} }

// clockAxis has nodes enough to interpolate in η to about 1e-6. The count
// affects only speed, since the error is measured on every block.
func clockAxis(g Grid, n int) axis {
	slip := (g.Max - g.Min) * float64(n) // samples
	return newAxis(g, 4*int(math.Ceil(1+2.25*slip)))
}

func newAxis(g Grid, count int) axis {
	points := g.points()
	if 5*count > 3*len(points) {
		return pointsAxis(points)
	}
	nodes := chebyshevNodes(points[0], points[len(points)-1], count)
	angles := make([]float64, len(points))
	for i := range angles {
		angles[i] = math.Acos(float64(2*i)/float64(len(points)-1) - 1)
	}
	overshoot := 1 + 2/math.Pi*math.Log(float64(count)) // Rivlin, The Chebyshev Polynomials, theorem 1.2
	return axis{points, nodes, interpolation(nodes, points), chebyshevAnalysis(count, min(count, max(2, count/6))), overshoot, angles}
}

func (a *axis) interpolates() bool { return len(a.nodes) < len(a.points) }

func (a *axis) fixed() bool { return len(a.points) == 1 }

func (a *axis) holds(x float64) bool {
	_, found := slices.BinarySearch(a.points, x)
	return found
}

func (a *axis) atEdge(x float64) bool {
	return !a.fixed() && (x <= a.points[0] || x >= a.points[len(a.points)-1])
}

// onGrid takes rows of values at the nodes to rows of values at the points,
// using scratch if it must.
func (a *axis) onGrid(scratch *rmatrix, atNodes rmatrix) rmatrix {
	if !a.interpolates() {
		return atNodes
	}
	realProduct(scratch, &atNodes, &a.spread)
	return *scratch
}

// margin returns a generous estimate of the error in interpolating any column
// of atNodes: a multiple of the last few coefficients of its Chebyshev series,
// which falls geometrically, and more slowly where more nodes are needed.
func (a *axis) margin(scratch *rmatrix, atNodes rmatrix) float64 {
	if !a.interpolates() {
		return 0
	}
	safety := max(4, float64(len(a.nodes))/3)
	realProduct(scratch, &a.tail, &atNodes)
	var largest float64
	for _, x := range scratch.Data {
		if x = math.Abs(x); x > largest {
			largest = x
		}
	}
	return safety * largest
}

// errorChange bounds the difference between the interpolation errors at two
// points, in margins. The error is close to a cosine series whose degree is the
// count of nodes, so by Bernstein's inequality neighbours share most of it.
func (a *axis) errorChange(i, j int) float64 {
	if !a.interpolates() {
		return 2
	}
	return min(2, float64(len(a.nodes))*math.Abs(a.angles[i]-a.angles[j]))
}

func chebyshevAngle(i, count int) float64 { return math.Pi * (float64(i) + 0.5) / float64(count) }

func chebyshevNodes(lo, hi float64, count int) []float64 {
	nodes := make([]float64, count)
	for i := range nodes {
		nodes[i] = (hi+lo)/2 + (hi-lo)/2*math.Cos(chebyshevAngle(i, count))
	}
	return nodes
}

// chebyshevAnalysis returns the matrix that takes values at count Chebyshev
// nodes to the last few coefficients of their series.
func chebyshevAnalysis(count, last int) rmatrix {
	m := vec.NewMatrix[float64](last, count)
	for row := range last {
		degree := count - last + row
		for i := range count {
			m.Row(row)[i] = float64(min(degree+1, 2)) / float64(count) * math.Cos(float64(degree)*chebyshevAngle(i, count))
		}
	}
	return m
}

// interpolation returns the weight of each Chebyshev node at each point, as
// [node][point], by the barycentric formula.
func interpolation(nodes, points []float64) rmatrix {
	m := vec.NewMatrix[float64](len(nodes), len(points))
	weights := make([]float64, len(nodes))
	for i := range weights {
		weights[i] = float64(1-i%2*2) * math.Sin(chebyshevAngle(i, len(nodes)))
	}
	for j, x := range points {
		if i := slices.IndexFunc(nodes, func(node float64) bool { return math.Abs(x-node) < 1e-100 }); i >= 0 {
			m.Row(i)[j] = 1
			continue
		}
		var sum float64
		for i, node := range nodes {
			sum += weights[i] / (x - node)
		}
		for i, node := range nodes {
			m.Row(i)[j] = weights[i] / (x - node) / sum
		}
	}
	return m
}
