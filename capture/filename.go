package capture

import (
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

const fromName = "the file name"

// namePatterns are the names that tools give their recordings. Each has the
// groups freq, unit (k, M or nothing) and, if the tool states it, rate.
var namePatterns = []struct {
	pattern  *regexp.Regexp
	rateUnit string
	format   Format // for tools whose extension does not tell
}{
	// gqrx: gqrx_20260102_030405_915000000_2000000_fc.raw
	{regexp.MustCompile(`(?i)gqrx_\d{8}_\d{6}_(?P<freq>\d+)_(?P<rate>\d+)_fc\b`), "", CF32},
	// rtl_433: g001_433.92M_250k.cu8
	{regexp.MustCompile(`(?i)(?:^|_)(?P<freq>\d+(?:\.\d+)?)(?P<unit>M)_(?P<rate>\d+(?:\.\d+)?)k(?:[^a-z0-9]|$)`), "k", ""},
	// hackrf_transfer, SDR#, HDSDR, SDRuno: HackRF_20260102_030405Z_915000kHz_IQ.wav
	{regexp.MustCompile(`(?i)\d{8}_\d{6}Z?_(?P<freq>\d+)(?P<unit>k?)Hz(?:[^a-z0-9]|$)`), "", ""},
	// SDR++: baseband_915000000Hz_03-04-05_02-01-2026.wav
	{regexp.MustCompile(`(?i)baseband_(?P<freq>\d+)Hz_`), "", ""},
}

// learnFromName fills in what the file's own header or metadata left unknown.
func (t *track) learnFromName(base string) {
	t.format.fallBack(formatOfName(base), fromName)
	for _, row := range namePatterns {
		match := row.pattern.FindStringSubmatch(base)
		if match == nil {
			continue
		}
		group := func(name string) string {
			if i := row.pattern.SubexpIndex(name); i >= 0 {
				return match[i]
			}
			return ""
		}
		freqHz := scaled(group("freq"), group("unit"))
		if t.freq.from == fromAuxi && freqHz >= 1<<32 {
			t.freq = fact[float64]{} // the chunk's 32 bits cannot hold it
		}
		t.freq.fallBack(freqHz, fromName)
		t.rate.fallBack(scaled(group("rate"), row.rateUnit), fromName)
		t.format.fallBack(row.format, fromName)
		return
	}
}

func formatOfName(name string) Format {
	return formatNamed(strings.ToLower(strings.TrimPrefix(filepath.Ext(name), ".")))
}

// scaled applies the unit in decimal, so that 433.92M is exact. What is no number gives 0.
func scaled(number, unit string) float64 {
	exponent := map[string]string{"k": "e3", "m": "e6"}[strings.ToLower(unit)]
	x, err := strconv.ParseFloat(number+exponent, 64)
	if err != nil {
		return 0
	}
	return x
}
