package capture

import (
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

const fromName = "the file name"

// A namePattern is how a tool names its recordings. Its groups are freq and, where
// the tool states them, rate and type.
type namePattern struct {
	pattern *regexp.Regexp
	// freqUnit and rateUnit are powers of ten.
	freqUnit, rateUnit int
	// spreads, if not nil, says what the tool's rounding hides.
	spreads func(freqHz, rateHz float64) (freq, rate spread)
	// guess marks a name that anyone might use, for other quantities too.
	guess bool
}

const (
	kilo, mega = 3, 6

	decimal     = `\d+(?:\.\d+)?`
	wordEnd     = `(?:[^a-z0-9]|$)`
	dateAndTime = `\d{8}_\d{6}Z?`
	rtl433Units = `(?P<freq>` + decimal + `)M_(?P<rate>` + decimal + `)k` + wordEnd

	// widestChannelHz is Wi-Fi's. Up to it, a number in a name may be a bandwidth.
	widestChannelHz = 160e6
)

func named(pattern string) *regexp.Regexp { return regexp.MustCompile(`(?i)` + pattern) }

var namePatterns = []namePattern{
	// gqrx: gqrx_20260102_030405_915000000_2000000_fc.raw
	{pattern: named(`gqrx_` + dateAndTime + `_(?P<freq>\d+)_(?P<rate>\d+)_(?P<type>fc)\b`)},
	// SigDigger: sigdigger_20260102_030405Z_2000000_915000000_float32_iq.raw, once without the time
	{pattern: named(`sigdigger_(?:` + dateAndTime + `_)?(?P<rate>\d+)_(?P<freq>\d+)_(?P<type>float32)_iq`)},
	// SatDump: 2026-01-02_03-04-05_2000000SPS_915000000Hz.cs16, once .s16
	{pattern: named(`(?:^|_)(?P<rate>` + decimal + `)SPS_(?P<freq>` + decimal + `)Hz(?:\.(?P<type>f32|s16|s8)$|` + wordEnd + `)`)},
	// rtl_433: g001_433.92M_250k.cu8
	{pattern: named(`(?:^|[^a-z0-9])g\d+_` + rtl433Units), freqUnit: mega, rateUnit: kilo, spreads: rtl433Spreads},
	// hackrf_transfer, airspy_rx, HDSDR, SDRuno: HackRF_20260102_030405Z_915000kHz_IQ.wav
	{pattern: named(dateAndTime + `_(?P<freq>\d+)kHz` + wordEnd), freqUnit: kilo, spreads: wholeKilohertz},
	// SDR#: SDRSharp_20260102_030405Z_915000000Hz_IQ.wav
	{pattern: named(dateAndTime + `_(?P<freq>\d+)Hz` + wordEnd)},
	// SDR++: baseband_915000000Hz_03-04-05_02-01-2026.wav
	{pattern: named(`baseband_(?P<freq>\d+)Hz_`)},
	// kiwirecorder.py: 20260102T030405Z_10000000_station_iq.wav
	{pattern: named(`\d{8}T\d{6}Z_(?P<freq>\d+)_(?:.*_)?iq\.wav$`)},
	// rtl_433's units under another name: doorbell_433.92M_250k.cu8
	{pattern: named(`(?:^|_)` + rtl433Units), freqUnit: mega, rateUnit: kilo, spreads: rtl433Spreads, guess: true},
}

// nameTypes are the tools' own words for a format.
var nameTypes = map[string]Format{"fc": CF32, "float32": CF32, "f32": CF32, "s16": CS16, "s8": CS8}

func wholeKilohertz(_, _ float64) (freq, rate spread) { return roundedDown(1e3), spread{} }

// rtl433Spreads follows printf's %g, which keeps six digits. Radios are set to round
// rates, so a rate that needs four digits at most is taken as exact.
func rtl433Spreads(freqHz, rateHz float64) (freq, rate spread) {
	if freqHz == 0 || rateHz == 0 {
		return
	}
	step := func(hz float64, digits int) float64 { return math.Pow10(int(math.Floor(math.Log10(hz))) + 1 - digits) }
	fits := func(hz float64, digits int) bool { return math.Mod(hz, step(hz, digits)) == 0 }
	if fits(freqHz, 6) {
		freq = roundedNearest(step(freqHz, 6))
	}
	if fits(rateHz, 6) && !fits(rateHz, 4) && step(rateHz, 6) > 1 {
		rate = roundedNearest(step(rateHz, 6))
	}
	return freq, rate
}

// learnFromName fills in what the file's own header or metadata left unknown.
func (t *track) learnFromName(base string) {
	t.format.fallBack(formatOfName(base), fromName)
	for _, row := range namePatterns {
		if match := row.pattern.FindStringSubmatch(base); match != nil {
			row.teach(t, match)
			return
		}
	}
}

func (row namePattern) teach(t *track, match []string) {
	group := func(name string) string {
		if i := row.pattern.SubexpIndex(name); i >= 0 {
			return match[i]
		}
		return ""
	}
	freqHz, rateHz := scaled(group("freq"), row.freqUnit), scaled(group("rate"), row.rateUnit)
	if row.guess && freqHz <= widestChannelHz {
		return
	}
	if row.spreads != nil {
		freq, rate := row.spreads(freqHz, rateHz)
		t.freqRounding = rounding{fact[float64]{freqHz, fromName}, freq}
		if t.rate.value == 0 {
			t.rateRounding = rounding{fact[float64]{rateHz, fromName}, rate}
		}
	}
	if row.guess {
		t.guessedFreq.fallBack(freqHz, fromName)
		t.guessedRate.fallBack(rateHz, fromName)
		return
	}
	if t.freq.from == fromAuxi && freqHz >= 1<<32 {
		t.freq = fact[float64]{} // the chunk's 32 bits cannot hold it
	}
	t.freq.fallBack(freqHz, fromName)
	t.rate.fallBack(rateHz, fromName)
	t.format.fallBack(nameTypes[strings.ToLower(group("type"))], fromName)
}

func formatOfName(name string) Format {
	return formatNamed(strings.ToLower(strings.TrimPrefix(filepath.Ext(name), ".")))
}

// scaled applies the unit in decimal, so that 433.92M is exact. What is no number gives 0.
func scaled(number string, unit int) float64 {
	x, err := strconv.ParseFloat(number+"e"+strconv.Itoa(unit), 64)
	if err != nil {
		return 0
	}
	return x
}
