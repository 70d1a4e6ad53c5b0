// Package advice puts the user's own words into the messages of the packages below
// the commands, which name each setting by its field of measure.Options.
package advice

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/hiltest/hiltest/measure/summary"
)

// spellings are the flag, or else the config key, behind each option.
var spellings = map[string]string{
	"Bands":               "--band",
	"Reference":           "--reference",
	"CenterFreqHz":        "--freq",
	"SampleRateHz":        "--rate",
	"Channels":            "--channels",
	"DurationS":           "--duration",
	"Format":              "--format",
	"StartS":              "--start",
	"SkipBytes":           "--skip-bytes",
	"TX":                  "--tx",
	"RX":                  "--rx",
	"TxSettings.GainDB":   "--tx-gain",
	"RxSettings.GainDB":   "--rx-gain",
	"TxSettings.Channels": "--tx-antennas",
	"RxSettings.Channels": "--channels",
	"RecordTo":            "--out",
	"Waveform":            "[waveform]",
	"WaveformFile":        "--waveform",
	"TxFreqHz":            "--tx-freq",
	"TxRateHz":            "--tx-rate",
	"MaxOffsetPPM":        "estimator.max_offset_ppm",
	"ReferenceEnd":        "--reference-end",
	"ReferenceStdPPM":     "characterize.reference_std_ppm",
	"ReferencePPM":        "--reference-ppm",
	"SettlePPM":           "characterize.settle_ppm",
	"IntervalS":           "--interval",
	"SingleBlocks":        "estimator.single_blocks",
	"Algorithms":          "--algorithm",
	"Estimator.Model":     "estimator.model",
	"Estimator.CFO":       "estimator.cfo",
	"Estimator.SFO":       "estimator.sfo",
	"Estimator.TimingMax": "estimator.timing",
}

const prefix = "Options."

var option = regexp.MustCompile(`\bOptions(\.[A-Z]\w*)+`)

// Text returns text with each option spelt as the commands take it.
func Text(text string) string {
	return option.ReplaceAllStringFunc(text, func(name string) string {
		return cmp.Or(spellings[strings.TrimPrefix(name, prefix)], name)
	})
}

// Error returns an error that matches all that err does, and whose text has been through Text.
func Error(err error) error {
	if err == nil {
		return nil
	}
	return spelt{err}
}

type spelt struct{ error }

func (e spelt) Error() string { return Text(e.error.Error()) }
func (e spelt) Unwrap() error { return e.error }

// Summary passes the messages in s through Text.
func Summary(s *summary.Summary) {
	for i := range s.Warnings {
		s.Warnings[i].Message = Text(s.Warnings[i].Message)
	}
	for i := range s.Setup.Inputs {
		s.Setup.Inputs[i].From = Text(s.Setup.Inputs[i].From)
	}
}
