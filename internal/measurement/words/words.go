// Package words writes the quantities that messages and reports share.
package words

import (
	"fmt"
	"strings"

	"github.com/hiltest/hiltest/waveform"
)

// Count returns n and the noun, in the plural unless n is 1.
func Count[N int | int64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Rate writes a sample rate in full.
func Rate(hz float64) string { return fmt.Sprintf("%.12g MS/s", hz/1e6) }

// Frequency writes a frequency in full.
func Frequency(hz float64) string { return fmt.Sprintf("%.12g MHz", hz/1e6) }

// Waveform describes a training block.
func Waveform(w *waveform.Waveform) string {
	return fmt.Sprintf("%d subcarriers, prefix %d, %s", w.Subcarriers(), w.Prefix(), Count(w.Antennas(), "antenna"))
}

// Capital returns text, which begins with one of hiltest's own words, fit to begin a sentence.
func Capital(text string) string { return strings.ToUpper(text[:1]) + text[1:] }
