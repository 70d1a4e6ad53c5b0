package capture

import (
	"fmt"

	"github.com/hiltest/hiltest/capture/internal/signature"
)

// An SDRangel header is: rate (32 bits), tuning (64), start time (64), bits per
// number (32), padding (32), and the CRC-32 of all that.
const (
	sdriqHeaderBytes = 32
	fromSDRiq        = "the SDRangel header"
)

// sdrangelGain brings 24 bits at the bottom of a 32-bit word to full scale.
const sdrangelGain = 1 << (32 - 24)

func openSDRiq(_ *opener, s source) ([]*track, error) {
	head, err := s.header(sdriqHeaderBytes)
	if err != nil {
		return nil, err
	}
	t := &track{in: s.input, container: "SDRangel"}
	switch bits := le.Uint32(head[20:]); {
	case s.signed != signature.SDRangel || bits != 16 && bits != 24:
		return nil, fmt.Errorf("%s: the SDRangel header fails its checksum or is of an unknown kind; pass Options.SkipBytes %d, Options.SampleRateHz, Options.CenterFreqHz and Options.Format (cs16 for 16-bit samples, cs32 for 24-bit)", s.name, sdriqHeaderBytes)
	case bits == 16:
		t.format.fallBack(CS16, fromSDRiq)
	default:
		t.format.fallBack("ci32_le", fromSDRiq)
		t.gain = sdrangelGain
	}
	t.rate.fallBack(float64(le.Uint32(head)), fromSDRiq)
	t.freq.fallBack(float64(le.Uint64(head[4:])), fromSDRiq)
	t.channels.fallBack(1, fromSDRiq)
	return []*track{t}, nil
}
