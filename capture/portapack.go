package capture

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/hiltest/hiltest/internal/pattern"
	"github.com/hiltest/hiltest/internal/textfile"
)

// maxPortaPackBytes leaves room for a user's notes below the firmware's few lines.
const maxPortaPackBytes = 64 << 10

// learnFromPortaPack reads the key=value lines that a PortaPack saves beside a
// recording (firmware/application/metadata_file.cpp).
func (o *opener) learnFromPortaPack(t *track, s source) error {
	text, name, err := o.portaPackText(s)
	if err != nil {
		if s.ext() != ".c16" && s.ext() != ".c8" || o.SampleRateHz != 0 && o.CenterFreqHz != 0 {
			return nil // somebody's notes, or not needed
		}
		return fmt.Errorf("%w; or pass Options.SampleRateHz and Options.CenterFreqHz", err)
	}
	for _, key := range []struct {
		name, option string
		given        float64
		fact         *fact[float64]
	}{
		{"sample_rate", "Options.SampleRateHz", o.SampleRateHz, &t.rate},
		{"center_frequency", "Options.CenterFreqHz", o.CenterFreqHz, &t.freq},
	} {
		hz, err := portaPackValue(text, key.name)
		if err != nil && key.given == 0 {
			return fmt.Errorf("%s, %w; correct it, or pass %s", name, err, key.option)
		}
		key.fact.fallBack(hz, "the PortaPack .TXT file")
	}
	return nil
}

// portaPackText returns "" where there is no such file.
func (o *opener) portaPackText(s source) (text, name string, err error) {
	in, err := o.sidecar(s, spellings(stem(s.base), ".txt"))
	if in == nil {
		return "", "", err
	}
	if text, err = textfile.Read(in, maxPortaPackBytes); err != nil {
		return "", "", fmt.Errorf("%s: %w", in.name, err)
	}
	return text, in.name, nil
}

// hertz has no separators, so that 2.000 and 2,000 are not taken for 2 or 2000.
var hertz = pattern.New(`^\d+(\.\d+)?([eE]\+?\d{1,2})?$`)

// portaPackValue returns 0 for a key that text lacks.
func portaPackValue(text, key string) (hz float64, err error) {
	line := 0
	for entry := range strings.Lines(text) {
		line++
		name, value, found := strings.Cut(entry, "=")
		if !found || !strings.EqualFold(strings.TrimSpace(name), key) {
			continue
		}
		value = strings.TrimSpace(value)
		x, err := strconv.ParseFloat(value, 64)
		switch {
		case err != nil || !hertz().MatchString(value):
			return 0, fmt.Errorf("line %d: %s is %.40q, not a plain number of hertz", line, key, value)
		case hz != 0 && x != hz:
			return 0, fmt.Errorf("line %d: %s has a second value", line, key)
		}
		hz = x
	}
	return hz, nil
}
