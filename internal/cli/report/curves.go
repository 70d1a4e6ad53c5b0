package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/measure/summary"
)

// A variant is an algorithm, as printed in the paper or refined.
type variant struct {
	algorithm string
	refine    bool
}

func variantOf(p summary.CurvePoint) variant { return variant{p.Algorithm, p.Refine} }

func (v variant) form() string {
	if v.refine {
		return "refined"
	}
	return "printed"
}

func (v variant) String() string { return strings.ToUpper(v.algorithm) + " " + v.form() }

// variants lists those among points, the refined first.
func variants(points []summary.CurvePoint) []variant {
	var all []variant
	for _, p := range points {
		if v := variantOf(p); !slices.Contains(all, v) {
			all = append(all, v)
		}
	}
	slices.SortFunc(all, func(a, b variant) int {
		return cmp.Or(cmp.Compare(b.form(), a.form()), cmp.Compare(a.algorithm, b.algorithm))
	})
	return all
}

// steps groups points by transmit gain, or by SNR where there is no gain, in rising order.
func steps(points []summary.CurvePoint) [][]summary.CurvePoint {
	level := func(p summary.CurvePoint) float64 { return *cmp.Or(p.TxGainDB, &p.SNRdB) }
	sorted := slices.SortedStableFunc(slices.Values(points), func(a, b summary.CurvePoint) int {
		return cmp.Compare(level(a), level(b))
	})
	var groups [][]summary.CurvePoint
	start := 0
	for i := range sorted {
		if i+1 == len(sorted) || cmp.Compare(level(sorted[i]), level(sorted[i+1])) != 0 {
			groups, start = append(groups, sorted[start:i+1]), i+1
		}
	}
	return groups
}

// A score picks one quantity and its bound out of a point; NaN is unknown.
type score func(summary.CurvePoint) (value, bound float64)

func epsilonScore(p summary.CurvePoint) (float64, float64) { return p.MSEEpsilon, p.CRLBEpsilon }
func etaScore(p summary.CurvePoint) (float64, float64)     { return p.MSEEta, p.CRLBEta }

func channelScore(p summary.CurvePoint) (float64, float64) {
	return orNaN(p.MSEChannel), orNaN(p.CRLBChannel)
}

func timingScore(p summary.CurvePoint) (float64, float64) { return orNaN(p.TimingFailure), math.NaN() }

// asymptoticSNRdB is where an efficient estimator can be expected at the bound.
const asymptoticSNRdB = 10

// curvesSentence gives the first variant's greatest distance from the bound.
func curvesSentence(points []summary.CurvePoint) string {
	v := variants(points)[0]
	var snr, distance extent
	for _, p := range points {
		if variantOf(p) == v && p.SNRdB >= asymptoticSNRdB {
			snr.add(p.SNRdB)
			distance.add(10 * math.Log10(p.MSEEpsilon/p.CRLBEpsilon))
			distance.add(10 * math.Log10(p.MSEEta/p.CRLBEta))
		}
	}
	if !(snr.low < snr.high) || !scalar.Finite(distance.largest()) {
		return ""
	}
	return fmt.Sprintf("From %s to %s dB SNR, %s stays within %s dB of the bound for both offsets.",
		short(snr.low, 3), short(snr.high, 3), v, fixed(math.Ceil(10*distance.largest())/10, 1))
}

func curvesSections(points []summary.CurvePoint) []section {
	if len(points) == 0 {
		return nil
	}
	return []section{
		{Title: "Distance from the bound", Lead: "Carrier offset ε: single-block MSE, in dB above the bound.", Table: curvesTable(points, epsilonScore)},
		{Lead: "Sample clock offset η: single-block MSE, in dB above the bound.", Table: curvesTable(points, etaScore)},
	}
}

func curvesTable(points []summary.CurvePoint, of score) table {
	names, units := []string{"gain", "SNR", "bound"}, []string{"(dB)", "(dB)", "(MSE)"}
	firstScore := len(names)
	all := variants(points)
	for _, v := range all {
		names, units = append(names, strings.ToUpper(v.algorithm)), append(units, v.form())
	}
	skip := 1
	if slices.ContainsFunc(points, func(p summary.CurvePoint) bool { return p.TxGainDB != nil }) {
		skip = 0
	}
	t := table{Columns: slices.Repeat([]alignment{right}, len(names)-skip), Head: [][]string{names[skip:], units[skip:]}}
	for _, step := range steps(points) {
		_, bound := of(step[0])
		row := slices.Repeat([]string{unknown}, len(names))
		row[0], row[1], row[2] = short(orNaN(step[0].TxGainDB), 4), fixed(step[0].SNRdB, 1), significant(bound, 2)
		for _, p := range step {
			row[firstScore+slices.Index(all, variantOf(p))] = dBAbove(of(p))
		}
		t.Rows = append(t.Rows, row[skip:])
	}
	return t
}
