package soapy

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/radio"
)

// spans are the values that a driver offers. None means that it does not say.
type spans []span

func (s spans) envelope() span {
	all := span{low: math.Inf(1), high: math.Inf(-1)}
	for _, one := range s {
		all.low, all.high = min(all.low, one.low), max(all.high, one.high)
	}
	return all
}

func (s spans) contain(value float64) bool {
	for _, one := range s {
		if value >= one.low && value <= one.high {
			return true
		}
	}
	return len(s) == 0
}

// cover reports whether value lies between the least and the greatest offered.
func (s spans) cover(value float64) bool {
	return len(s) == 0 || spans{s.envelope()}.contain(value)
}

// atLeast returns the least value offered from value up, or else the greatest.
func (s spans) atLeast(value float64) float64 {
	best := s.envelope().high
	for _, one := range s {
		if one.high >= value {
			best = min(best, max(one.low, value))
		}
	}
	return best
}

// refuse returns the error for a value not offered, in units of scale.
func (s spans) refuse(what string, value, scale float64, unit string) error {
	const mostListed = 12
	if len(s) > mostListed {
		s = spans{s.envelope()}
	}
	var parts []string
	for _, one := range s {
		part := fmt.Sprintf("%.10g", one.low/scale)
		if one.high != one.low {
			part += fmt.Sprintf(" to %.10g", one.high/scale)
		}
		parts = append(parts, part)
	}
	if !slices.ContainsFunc(s, func(one span) bool { return one.high != one.low }) {
		return fmt.Errorf("%w: %s %.10g %s is not one that the radio has: %s %[4]s", radio.ErrUnsupported, what, value/scale, unit, strings.Join(parts, ", "))
	}
	return fmt.Errorf("%w: %s %.10g %s is outside the radio's range, %s %[4]s", radio.ErrUnsupported, what, value/scale, unit, strings.Join(parts, ", "))
}
