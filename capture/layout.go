package capture

import "slices"

// A layout is how an array holds antennas: in rows one after the other, or as the
// interleaved channels of one row.
type layout struct {
	rows        int64
	channels    int
	rowElements int64
}

// layoutOf takes the longer axis for time. axes has the slowest first, and none of
// length 0.
func layoutOf(axes []int64) (l layout, ok bool) {
	axes = slices.DeleteFunc(slices.Clone(axes), func(n int64) bool { return n == 1 })
	if len(axes) > 2 {
		return layout{}, false
	}
	axes = append(axes, 1, 1)
	slow, fast := axes[0], axes[1]
	switch {
	case min(slow, fast) > maxChannels:
		return layout{}, false
	case slow < fast:
		return layout{rows: slow, channels: 1, rowElements: fast}, true
	}
	return layout{rows: 1, channels: int(fast), rowElements: slow * fast}, true
}
