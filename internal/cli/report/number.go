package report

import (
	"math"
	"strconv"
	"strings"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// unknown stands in a table for a number that is missing or not finite.
	unknown = "-"
	// maxDigits is where a value with no uncertainty to speak of is cut off.
	maxDigits = 12
	// Magnitudes from 10^minFixedDecade to below 10^maxFixedDecade are written without an exponent.
	minFixedDecade, maxFixedDecade = -3, 12
)

// orNaN lets an absent number take the same paths as one that is not finite.
func orNaN(x *float64) float64 {
	if x == nil {
		return math.NaN()
	}
	return *x
}

// decade is the power of ten of x's first digit, once x is rounded to digits.
func decade(x float64, digits int) int {
	_, exponent, _ := strings.Cut(strconv.FormatFloat(x, 'e', digits-1, 64), "e")
	n, _ := strconv.Atoi(exponent)
	return n
}

// digitsBetween writes x down to the decade last, with the exponent first if it needs one.
func digitsBetween(x float64, first, last int) string {
	if first < minFixedDecade || first >= maxFixedDecade {
		// Two steps, as 10^first itself may be out of range.
		mantissa := fixed(x/math.Pow10(first/2)/math.Pow10(first-first/2), first-last)
		if isZero(mantissa) {
			return "0"
		}
		return mantissa + "e" + strconv.Itoa(first)
	}
	if last > 0 {
		x = math.Round(x/math.Pow10(last)) * math.Pow10(last)
	}
	return fixed(x, max(-last, 0))
}

func isZero(number string) bool { return strings.Trim(number, "-0.") == "" }

// fixed writes x with so many decimals, and never as minus zero.
func fixed(x float64, decimals int) string {
	if !scalar.Finite(x) {
		return unknown
	}
	s := strconv.FormatFloat(x, 'f', decimals, 64)
	if isZero(s) {
		return strings.TrimPrefix(s, "-")
	}
	return s
}

// roundedUp writes an upper bound so that it stays one.
func roundedUp(x float64, decimals int) string {
	scale := math.Pow10(decimals)
	return fixed(math.Ceil(x*scale)/scale, decimals)
}

// significant writes x to so many digits, trailing zeros included.
func significant(x float64, digits int) string {
	if x == 0 || !scalar.Finite(x) {
		return fixed(x, 0)
	}
	first := decade(x, digits)
	return digitsBetween(x, first, first-digits+1)
}

// short writes x to at most so many digits.
func short(x float64, digits int) string {
	mantissa, exponent, scientific := strings.Cut(significant(x, digits), "e")
	if strings.Contains(mantissa, ".") {
		mantissa = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".")
	}
	if scientific {
		return mantissa + "e" + exponent
	}
	return mantissa
}

// supported writes value down to the second digit of std, and to digits at most.
func supported(value, std float64, digits int) string {
	if !scalar.Finite(value) || !scalar.Finite(std) || std <= 0 {
		return short(value, digits)
	}
	first := decade(max(math.Abs(value), std), digits)
	return digitsBetween(value, first, max(decade(std, 2)-1, first-digits+1))
}

// signed puts a plus before a number that is above zero as written.
func signed(number string) string {
	if strings.HasPrefix(number, "-") || isZero(number) {
		return number
	}
	return "+" + number
}

func valueOf(m summary.Measurement) string { return signed(supported(m.Value, m.Std, maxDigits)) }

func uncertaintyOf(m summary.Measurement) string {
	if !scalar.Finite(m.Std) {
		return unknown
	}
	return "± " + significant(m.Std, 2)
}

// plusMinus writes a measurement as "+11.7500 ± 0.0012".
func plusMinus(m summary.Measurement) string {
	if !scalar.Finite(m.Value) || !scalar.Finite(m.Std) {
		return valueOf(m)
	}
	return valueOf(m) + " " + uncertaintyOf(m)
}

// dBAbove writes 10·log10(mse/bound).
func dBAbove(mse, bound float64) string { return signed(fixed(10*math.Log10(mse/bound), 1)) }

// A unit is a multiple of a base unit.
type unit struct {
	name string
	size float64
}

// hertzUnit suits frequencies up to hz.
func hertzUnit(hz float64) unit {
	switch hz = math.Abs(hz); {
	case hz >= 1e6:
		return unit{"MHz", 1e6}
	case hz >= 1e3:
		return unit{"kHz", 1e3}
	}
	return unit{"Hz", 1}
}

// timeUnit suits times up to s.
func timeUnit(s float64) unit {
	switch s = math.Abs(s); {
	case s >= 3*3600:
		return unit{"h", 3600}
	case s >= 300:
		return unit{"min", 60}
	case s >= 0.1 || s == 0:
		return unit{"s", 1}
	case s >= 1e-3:
		return unit{"ms", 1e-3}
	case s >= 1e-6:
		return unit{"µs", 1e-6}
	}
	return unit{"ns", 1e-9}
}

func duration(s float64) string {
	u := timeUnit(s)
	return short(s/u.size, 3) + " " + u.name
}
