package flow

import (
	"fmt"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/internal/iq"
)

// A Loop is a period repeated for ever, encoded once.
type Loop struct {
	// Each channel runs on into the next periods by the longest window, so that
	// every window is one slice.
	channels    [][]byte
	period      int64
	sampleBytes int
}

// NewLoop prepares period to be read in windows of up to longest samples.
func NewLoop(period [][]complex64, channels int, format iq.Format, longest int) (*Loop, error) {
	if len(period) != channels {
		return nil, fmt.Errorf("%w: the waveform has %d channels and the transmitter is set up for %d", radio.ErrUnsupported, len(period), channels)
	}
	l := &Loop{period: int64(len(period[0])), sampleBytes: format.SampleBytes()}
	for _, samples := range period {
		if len(samples) == 0 || len(samples) != len(period[0]) {
			return nil, fmt.Errorf("%w: the waveform's channels must be equally long and not empty", radio.ErrUnsupported)
		}
		raw := make([]byte, (len(samples)+longest)*l.sampleBytes)
		for filled := copy(raw, format.Encode(samples)); filled < len(raw); {
			filled += copy(raw[filled:], raw[:filled])
		}
		l.channels = append(l.channels, raw)
	}
	return l, nil
}

// From returns a window of one channel that begins at a sample of the stream.
func (l *Loop) From(channel int, sample int64) []byte {
	return l.channels[channel][int(sample%l.period)*l.sampleBytes:]
}
