// Package units reads frequencies and durations as people write them.
package units

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/hiltest/hiltest/internal/pattern"
)

const (
	unsignedNumber = `^\+?(\d+\.?\d*|\.\d+)(?:e([+-]?\d{1,3}))?`
	unitWordForm   = ` ?\pL+ ?`
)

var (
	// Letter case is ignored: nobody tunes in millihertz, and many type "mhz".
	hertzForm   = pattern.New(unsignedNumber + `\s*([kmg]?)(?:hz|s/s|sa/s|sps)?$`)
	secondsForm = pattern.New(unsignedNumber + `\s*(?:s|secs?|seconds?)?$`)
	// A space goes only beside a unit, so that "1 5m" is not read as 15m.
	termsForm = pattern.New(`^\+?(?:[\d.]+` + unitWordForm + `)+$`)
	unitWord  = pattern.New(unitWordForm)

	prefixExponents = map[string]int{"k": 3, "m": 6, "g": 9}
)

// ParseHertz reads "2430e6", "2430M", "2.43GHz", "2000k" or "8MS/s".
func ParseHertz(text string) (float64, error) {
	if m := hertzForm().FindStringSubmatch(tidy(text)); m != nil {
		if hz, err := scaled(m[1], m[2], prefixExponents[m[3]]); err == nil {
			return hz, nil
		}
	}
	return 0, fmt.Errorf("%q is not a frequency; write it like 2430e6, 2430M or 2.43GHz", text)
}

// ParseSeconds reads "0.5", "500ms", "10m", "2h", "1h30m" or "1 hour 30 mins".
func ParseSeconds(text string) (float64, error) {
	t := tidy(text)
	if m := secondsForm().FindStringSubmatch(t); m != nil {
		if s, err := scaled(m[1], m[2], 0); err == nil {
			return s, nil
		}
	}
	d, err := time.ParseDuration(unitWord().ReplaceAllStringFunc(t, timeSymbol))
	if err != nil || !termsForm().MatchString(t) {
		return 0, fmt.Errorf("%q is not a duration; write it like 0.5, 500ms, 10m or 1h30m", text)
	}
	return float64(d) / 1e9, nil
}

// timeSymbol spells a unit as time.ParseDuration does, which refuses any other word.
func timeSymbol(word string) string {
	switch word = strings.TrimSpace(word); word {
	case "msec", "msecs", "millisecond", "milliseconds":
		return "ms"
	case "sec", "secs", "second", "seconds":
		return "s"
	case "min", "mins", "minute", "minutes":
		return "m"
	case "hr", "hrs", "hour", "hours":
		return "h"
	}
	return word
}

func tidy(text string) string { return strings.ToLower(strings.Join(strings.Fields(text), " ")) }

// scaled shifts the decimal exponent, since a product would round twice:
// 1.001 × 1e6 is not 1001000.
func scaled(mantissa, exponent string, shift int) (float64, error) {
	e, err := strconv.Atoi(cmp.Or(exponent, "0"))
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(fmt.Sprintf("%se%d", mantissa, e+shift), 64)
}
