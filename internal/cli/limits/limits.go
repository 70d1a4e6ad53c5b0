// Package limits judges a measurement against the [limits] that the user set.
package limits

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/measure/summary"
)

// Check gives a verdict for each limit that is set. A value on its limit
// passes; a quantity that was not measured fails.
func Check(l config.Limits, s *summary.Summary) []summary.Verdict {
	var verdicts []summary.Verdict
	for _, r := range slices.Concat(offsetRules(l, s), frontEndRules(l, s), oscillatorRules(l, s)) {
		if r.limit != nil {
			verdicts = append(verdicts, r.judge())
		}
	}
	return verdicts
}

// Passed reports whether no limit failed.
func Passed(verdicts []summary.Verdict) bool {
	return !slices.ContainsFunc(verdicts, func(v summary.Verdict) bool { return !v.Pass })
}

type rule struct {
	key, unit string
	limit     *float64
	measured  *summary.Measurement
	margin    func(value, limit float64) float64 // negative outside the limit
	cure      string                             // for a quantity that was not measured
	// upperBound marks a value that is only the most that the link's noise could hide.
	upperBound bool
	// absent marks a quantity that was sought and is not there, which passes.
	absent bool
}

func within(value, limit float64) float64  { return limit - math.Abs(value) }
func atMost(value, limit float64) float64  { return limit - value }
func atLeast(value, limit float64) float64 { return value - limit }

func (r rule) judge() summary.Verdict {
	v := summary.Verdict{Name: r.key, Limit: *r.limit, Unit: r.unit}
	m := r.measured
	if r.absent {
		v.Pass = true
		return v
	}
	if m == nil || !scalar.Finite(m.Value) {
		v.Note = "not measured: " + r.cure + ", or remove this limit"
		return v
	}
	margin := r.margin(m.Value, v.Limit)
	v.Value, v.Pass = new(m.Value), margin >= 0
	switch {
	case r.upperBound && v.Pass:
		v.Note = "an upper bound"
	case r.upperBound:
		v.Note = "only an upper bound, as the link's noise hides the truth; raise the SNR to show whether it passes"
	case math.Abs(margin) < 2*m.Std:
		v.Note = fmt.Sprintf("within two standard errors (2 × %s) of the limit, so another run may differ; measure for longer", strings.TrimSpace(fmt.Sprintf("%.2g %s", m.Std, r.unit)))
	}
	return v
}
