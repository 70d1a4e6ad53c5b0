package offset

import "math"

const (
	// gridNodes is how many nodes of full width fill a record. The fit's cost grows
	// as its cube, and a parabola through the nodes is within 0.2 % of the bound.
	gridNodes = 36
	// Toward the record's ends the nodes narrow to 1/endRefinement of that width,
	// because the mean of a wandering crystal depends on the phase just there.
	endRefinement = 8
	// minStretchNodes keeps a slope, and a check on it, between any two breaks or steps.
	minStretchNodes = 3
)

// A span is the time that an estimate is over.
type span struct{ fromS, toS float64 }

func (s span) lengthS() float64 { return s.toS - s.fromS }
func (s span) middleS() float64 { return (s.fromS + s.toS) / 2 }

// place returns a time as a share of the span.
func (s span) place(timeS float64) float64 { return (timeS - s.fromS) / s.lengthS() }

// A node is a point of a grid.
type node struct {
	point
	run int
	// at is the place of its mean time, and reach the deviation of its instants from that.
	at, reach float64
}

// mean returns the mean over the node of a function of place. It is exact for a parabola.
func (n *node) mean(f func(u float64) float64) float64 {
	return (f(n.at-n.reach) + f(n.at+n.reach)) / 2
}

// A grid is a phaseRecord averaged down to a few dozen nodes. The data that it
// gives are the differences between neighbours in a run, which are free of its origin.
type grid struct {
	span
	nodes []node
	lastS float64 // the time of the record's last point, which is a node by itself, as is the first
	later []int   // for each difference, the later of its two nodes
}

// newGrid leaves out the points among which a kink lies.
func newGrid(rec *phaseRecord, over span, kinks []kink) *grid {
	last := rec.runs[len(rec.runs)-1].points
	g := &grid{span: over, lastS: last[len(last)-1].time.mean}
	widthS := rec.length() / gridNodes
	for i, r := range rec.runs {
		from := 0
		for to := range r.points {
			if underKink(kinks, r.points[to].time.mean) {
				g.addStretch(r.points[from:to], i, widthS)
				from = to + 1
			}
		}
		g.addStretch(r.points[from:], i, widthS)
	}
	for i := range g.nodes {
		n := &g.nodes[i]
		n.at, n.reach = over.place(n.time.mean), math.Sqrt(n.timeVar)/over.lengthS()
		if i > 0 && n.run == g.nodes[i-1].run {
			g.later = append(g.later, i)
		}
	}
	return g
}

func (g *grid) addStretch(points []point, run int, fullWidthS float64) {
	var closeS float64 // when the open node is full
	mostPoints, held := (len(points)+minStretchNodes-1)/minStretchNodes, 0
	for i, p := range points {
		timeS := p.time.mean
		atEnd := len(g.nodes) == 1 || timeS == g.lastS
		if i > 0 && !atEnd && timeS < closeS && held < mostPoints {
			open := &g.nodes[len(g.nodes)-1]
			open.absorb(&p)
			held++
			continue
		}
		toEndS := min(timeS-g.fromS, (g.toS-timeS)/2)
		closeS, held = timeS+min(fullWidthS, max(toEndS, fullWidthS/endRefinement)), 1
		g.nodes = append(g.nodes, node{point: p, run: run})
	}
}

// differences returns those of a quantity that each node has.
func (g *grid) differences(of func(*node) float64) []float64 {
	values := make([]float64, len(g.nodes))
	for i := range g.nodes {
		values[i] = of(&g.nodes[i])
	}
	d := make([]float64, len(g.later))
	for k, i := range g.later {
		d[k] = values[i] - values[i-1]
	}
	return d
}

// column returns the differences of a phase that is a function of place.
func (g *grid) column(f func(u float64) float64) []float64 {
	return g.differences(func(n *node) float64 { return n.mean(f) })
}

// differenced returns the covariance of the differences, given that of the nodes i ≥ j.
func (g *grid) differenced(covariance func(i, j int) float64) []float64 {
	m, n := len(g.nodes), len(g.later)
	of := make([]float64, m*m)
	for i := range m {
		for j := range i + 1 {
			c := covariance(i, j)
			of[i*m+j], of[j*m+i] = c, c
		}
	}
	d := make([]float64, 0, n*n)
	for _, i := range g.later {
		for _, j := range g.later {
			d = append(d, (of[i*m+j]-of[i*m+j-1])-(of[(i-1)*m+j]-of[(i-1)*m+j-1]))
		}
	}
	return d
}
