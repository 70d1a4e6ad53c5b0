package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/internal/reference/signals"
)

var algorithmNames = strings.Join(config.Choices("estimator.algorithm"), ", ")

// flagUsage is every flag that takes a value. The word in backquotes stands for
// that value in the help.
var flagUsage = map[string]string{
	"config":        "read settings from the TOML `FILE` (default: ./config.toml, if there is one)",
	"out":           "put the results in `DIR` (default: a new folder under runs/)",
	"junit":         "write the [limits] verdicts to `FILE` as JUnit XML",
	"freq":          "centre frequency in `HZ`: 2430e6, 2430M or 2.43GHz",
	"rate":          "sample rate in `HZ`: 8e6 or 8M",
	"duration":      "`TIME` to measure for: 0.5, 500ms or 10m",
	"tx-gain":       "transmit gain in `DB` (default: low)",
	"rx-gain":       "receive gain in `DB` (default: moderate)",
	"tx-antennas":   "`N` transmit streams, 1 to 4",
	"channels":      "`N` receive streams: up to 8 from a radio, or 16 interleaved by sample in a raw file",
	"algorithm":     "`NAME` of the single-block algorithm: " + algorithmNames,
	"reference":     "the `SIGNAL` to measure against: " + strings.Join(signals.Names(), ", ") + " (default: the recording's, or hiltest's own)",
	"waveform":      "the .sigmf-meta `FILE` that generate wrote for another transmitter",
	"tx-freq":       "that transmitter's, a station's or a tone's frequency in `HZ`, if the receiver is tuned beside it",
	"tx-rate":       "that transmitter's sample rate in `HZ`, if the recording has another",
	"format":        "sample `FORMAT` of a raw file, such as cs8, cu8, cs16 or cf32",
	"start":         "begin this `TIME` into the recording",
	"skip-bytes":    "skip an unknown header of `N` bytes",
	"interval":      "`TIME` between readings (default: to suit the duration)",
	"reference-end": "the `END` whose error is known: tx or rx",
	"reference-ppm": "that end's error in `PPM`, positive when fast, and if known its uncertainty: 0.3+-0.02 (default: 0)",
	"trials":        "`N` trials at each SNR (default: 1000)",
	"seed":          "seed the random numbers with `N` (default: 1)",
	"snr":           "SNRs in dB, as `FROM:TO:STEP` (default: 0:30:5)",
	"channel":       "channel `MODEL`: scm (3GPP urban macro, the default) or rayleigh",
}

// switchUsage is every flag that takes none.
var switchUsage = map[string]string{
	"json":         "print the result as JSON, and nothing else",
	"aligned":      "the file is blocks of N samples without prefix; estimate each alone",
	"keep-samples": "also store the recording",
}

// surveyUsage is the flags that mean something else to scan and calibrate.
var surveyUsage = map[string]string{
	"rx":        "receiving `RADIO`: hackrf[:SERIAL], soapy:ARGS or mock (default: the one plugged in)",
	"reference": "look only for this `SIGNAL`: " + strings.Join(signals.StationNames(), ", "),
	"freq":      "a recording's centre frequency, or the one tuning to search, in `HZ`",
	"rx-gain":   "receive gain in `DB` (default: set for each tuning)",
	"duration":  "`TIME` of a recording to use, or to measure each station for",
}

// listUsage is the flags that may be repeated.
var listUsage = map[string]string{
	"band": "search this `BAND`, such as gsm900, lte20, n78, dab or 791M:821M; may be repeated (default: all that the radio reaches)",
	"tx":   "transmitting `RADIO`: mock, hackrf[:SERIAL[+SERIAL...]], soapy:ARGS, or none",
	"rx":   "receiving `RADIO`: mock, hackrf[:SERIAL[+SERIAL...]], soapy:ARGS, or file:PATH",
}

var (
	outputFlags = []string{"config", "out", "json"}
	radioFlags  = []string{"tx", "rx", "freq", "rate", "duration", "tx-gain", "rx-gain", "tx-antennas", "channels"}
	signalFlags = []string{"algorithm", "reference", "waveform", "tx-freq", "tx-rate"}
	fileFlags   = []string{"format", "start", "skip-bytes"}
	surveyFlags = slices.Concat([]string{"rx", "band", "reference", "freq", "rate", "duration", "rx-gain", "channels"}, fileFlags, outputFlags)
)

// flags returns the named flags. usage replaces the help of those that mean
// something particular to one command.
func flags(names []string, usage map[string]string) []cli.Flag {
	var list []cli.Flag
	for _, name := range names {
		text, replaced := usage[name]
		switch {
		case switchUsage[name] != "":
			list = append(list, &cli.BoolFlag{Name: name, Usage: switchUsage[name], DisableDefaultText: true})
		case listUsage[name] != "":
			list = append(list, &cli.GenericFlag{Name: name, Usage: cmp.Or(text, listUsage[name]), Value: new(wordList)})
		case replaced:
			list = append(list, &cli.StringFlag{Name: name, Usage: text})
		default:
			list = append(list, &cli.StringFlag{Name: name, Usage: flagUsage[name]})
		}
	}
	return list
}

// A wordList collects a repeated flag without splitting it at commas, which
// SoapySDR's arguments hold.
type wordList []string

func (l *wordList) Set(word string) error {
	*l = append(*l, word)
	return nil
}

func (l *wordList) String() string { return "" }
