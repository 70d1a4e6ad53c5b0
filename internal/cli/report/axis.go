package report

import (
	"math"
	"strconv"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"gonum.org/v1/plot"
)

const (
	// margin is the share of an axis left clear at each end.
	margin = 0.04
	// maxTicks is how many labels fit along an axis.
	maxTicks = 7
	// maxPlotted leaves room to take differences without overflow.
	maxPlotted = 1e150
)

// An axis says how to show one quantity.
type axis struct {
	name string
	unit unit // of the labels; the data are in the base unit
	log  bool
	// zeroRow gives a log axis a row of its own for exact zeros.
	zeroRow bool
	// cover is shown even if the data do not reach it.
	cover extent
}

// An extent is the range of some numbers. Its zero value is empty.
type extent struct {
	low, high float64
	filled    bool
}

func (e *extent) add(x float64) {
	if !e.filled {
		*e = extent{x, x, true}
	}
	e.low, e.high = min(e.low, x), max(e.high, x)
}

func (e extent) largest() float64 { return max(math.Abs(e.low), math.Abs(e.high)) }

// extentOf leaves out what cannot be plotted.
func extentOf(values ...float64) extent {
	var e extent
	for _, v := range values {
		if plottable(v) {
			e.add(v)
		}
	}
	return e
}

func plottable(x float64) bool { return math.Abs(x) < maxPlotted }

// A scale is an axis fitted to its data.
type scale struct {
	label string
	// place maps a value to between 0 and 1, or to NaN if it has no place.
	place func(float64) float64
	ticks plot.ConstantTicks
}

func (a axis) fit(values []float64) scale {
	if a.unit.size == 0 {
		a.unit.size = 1
	}
	e, zeros := a.cover, false
	for _, v := range values {
		zeros = zeros || v == 0
		if plottable(v) && (!a.log || v > 1/maxPlotted) {
			e.add(v)
		}
	}
	if a.log {
		return a.fitLog(e, zeros && a.zeroRow)
	}
	return a.fitLinear(e)
}

func (a axis) labelled(unitName string) string {
	if unitName == "" {
		return a.name
	}
	return a.name + " (" + unitName + ")"
}

func (a axis) fitLinear(e extent) scale {
	low, high := e.low/a.unit.size, e.high/a.unit.size
	// A range too narrow to label in full is shown as the constant that it nearly is.
	if size := max(-low, high); size < 1/maxPlotted {
		low, high = -1, 1
	} else if high-low < 1e-6*size {
		low, high = low-0.1*size, high+0.1*size
	}
	low, high = low-margin*(high-low), high+margin*(high-low)
	s := scale{label: a.labelled(a.unit.name), place: func(v float64) float64 {
		if !plottable(v) {
			return math.NaN()
		}
		return (v/a.unit.size - low) / (high - low)
	}}

	step := scalar.RoundUp((high - low) / maxTicks)
	exponent := 0
	if size := max(-low, high); size < 0.01 || size >= 1e6 {
		exponent = 3 * int(math.Floor(float64(decade(size, maxDigits))/3))
		factor := "×1e" + strconv.Itoa(exponent)
		if a.unit.name != "" {
			factor += " " + a.unit.name
		}
		s.label = a.labelled(factor)
	}
	decimals := max(exponent-decade(step, 1), 0)
	for i := math.Ceil(low / step); i*step <= high; i++ {
		s.ticks = append(s.ticks, plot.Tick{Value: (i*step - low) / (high - low), Label: fixed(i*step/math.Pow10(exponent), decimals)})
	}
	return s
}

// fitLog spans whole decades.
func (a axis) fitLog(e extent, zeroRow bool) scale {
	if !e.filled {
		e.add(1)
	}
	last := int(math.Ceil(math.Log10(e.high) - 1e-9))
	first := min(int(math.Floor(math.Log10(e.low)+1e-9)), last-1)
	stride := (last-first)/maxTicks + 1
	bottom := float64(first)
	if zeroRow {
		bottom -= float64(last-first) / 5
	}
	at := func(log float64) float64 { return margin + (1-2*margin)*(log-bottom)/(float64(last)-bottom) }
	s := scale{label: a.labelled(a.unit.name), place: func(v float64) float64 {
		switch {
		case v == 0 && zeroRow:
			return at(bottom)
		case v > 1/maxPlotted && v < maxPlotted:
			return at(math.Log10(v))
		}
		return math.NaN()
	}}
	if zeroRow {
		s.ticks = append(s.ticks, plot.Tick{Value: at(bottom), Label: "0"})
	}
	for d := first; d <= last; d++ {
		tick := plot.Tick{Value: at(float64(d))}
		if (last-d)%stride == 0 {
			tick.Label = "1e" + strconv.Itoa(d)
			if d == 0 || first >= minFixedDecade && last <= 4 {
				tick.Label = short(math.Pow10(d), 1)
			}
		}
		s.ticks = append(s.ticks, tick)
		for m := 2.0; m < 10 && d < last && last-first <= 4; m++ {
			s.ticks = append(s.ticks, plot.Tick{Value: at(float64(d) + math.Log10(m))})
		}
	}
	return s
}
