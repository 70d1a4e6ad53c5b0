package capture

import (
	"fmt"
	"math"
	"time"
)

// segments turns the captures into positions in the dataset. The first starts at 0.
func (d *document) segments(rateHz float64) ([]segment, error) {
	if len(d.Captures) == 0 {
		return nil, nil
	}
	// The specification calls indices both absolute and relative to the dataset.
	// Those below core:offset can only be relative.
	offset := d.Global.Offset
	if d.Captures[0].SampleStart < offset {
		offset = 0
	}
	segments := []segment{{freqHz: float64(d.Captures[0].Frequency)}}
	var ahead count // of the original stream over the dataset
	for i, c := range d.Captures {
		last := segments[len(segments)-1]
		s := segment{start: int64(c.SampleStart - offset), headerBytes: int64(c.HeaderBytes), freqHz: heldTuning(last.freqHz, float64(c.Frequency))}
		if s.start < last.start {
			return nil, fmt.Errorf("%s: capture %d starts before the one ahead of it; sort the captures by core:sample_start", d.name, i+1)
		}
		if s.start > maxSamples || s.headerBytes > maxBytes {
			return nil, fmt.Errorf("%s: capture %d lies beyond the end of any file; correct its core:sample_start or core:header_bytes", d.name, i+1)
		}
		switch {
		case c.GlobalIndex != nil:
			now := *c.GlobalIndex - c.SampleStart
			s.gap = i > 0 && now != ahead
			if lost := now - ahead; s.gap && now > ahead && lost > 0 && lost <= maxSamples {
				s.lost = int64(lost)
			}
			ahead = now
		case i > 0:
			s.gap = timeJumps(d.Captures[i-1], c, rateHz)
		}
		if c.Gap {
			s.gap, s.lost = true, 0
		}
		segments = append(segments, s)
	}
	return segments, nil
}

// hostClockSlackS is more than the jitter of the times that a host gives to samples.
const hostClockSlackS = 0.1

// timeJumps reports whether the captures' times lie further apart than their
// samples explain, allowing for a host clock's rounding, jitter and rate.
func timeJumps(before, after captureEntry, rateHz float64) bool {
	from, err1 := time.Parse(time.RFC3339Nano, string(before.Datetime))
	to, err2 := time.Parse(time.RFC3339Nano, string(after.Datetime))
	if err1 != nil || err2 != nil || rateHz <= 0 || from.Equal(to) {
		return false
	}
	slackS := hostClockSlackS
	if from.Nanosecond() == 0 && to.Nanosecond() == 0 {
		slackS = 1
	}
	storedS := float64(after.SampleStart-before.SampleStart) / rateHz
	return math.Abs(to.Sub(from).Seconds()-storedS) > slackS+1e-3*storedS
}
