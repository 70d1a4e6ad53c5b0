package capture

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strconv"
)

const fromNPY = "the NumPy header"

func isNPY(head []byte) bool { return bytes.HasPrefix(head, []byte("\x93NUMPY")) }

// The header is a Python dictionary with these three keys.
var (
	npyType    = regexp.MustCompile(`["']descr["']\s*:\s*["']([^"']*)["']`)
	npyFortran = regexp.MustCompile(`["']fortran_order["']\s*:\s*True`)
	npyShape   = regexp.MustCompile(`["']shape["']\s*:\s*\(([\dL,\s]*)\)`)
	digits     = regexp.MustCompile(`\d+`)

	npyFormats = map[string]Format{"<c8": CF32, "<c16": CF64, ">c8": "cf32_be", ">c16": "cf64_be"}
)

func openNPY(_ *opener, s source) ([]*track, error) {
	header, err := readNPYHeader(s.input)
	if err != nil {
		return nil, err
	}
	dtype, shape := npyType.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
	if dtype == nil || shape == nil {
		return nil, fmt.Errorf("%s is not a plain NumPy array; save a complex64 or complex128 one with numpy.save", s.name)
	}
	format := npyFormats[dtype[1]]
	if format == "" {
		return nil, fmt.Errorf("%s holds %.20q values, which are real-only or not numbers; save a complex array, or pass Options.SkipBytes %d and Options.Format if I and Q alternate in it", s.name, dtype[1], s.pos)
	}
	// Axes of length 1 change nothing. The rest are put slowest first.
	var axes []int64
	for _, text := range digits.FindAllString(shape[1], -1) {
		if n, _ := strconv.ParseInt(text, 10, 64); n != 1 {
			axes = append(axes, min(n, maxSamples))
		}
	}
	if npyFortran.MatchString(header) {
		slices.Reverse(axes)
	}
	axes = append(axes, 1, 1)
	slow, fast := axes[0], axes[1]
	if slices.Contains(axes, 0) {
		return nil, fmt.Errorf("%s holds an empty array; save it again", s.name)
	}
	if len(axes) > 4 || min(slow, fast) > maxChannels {
		return nil, fmt.Errorf("%s has shape (%.60s); save one axis of samples and at most one of up to %d antennas", s.name, shape[1], maxChannels)
	}
	rows, channels := int64(1), fast
	if slow < fast {
		rows, channels = slow, 1
	}
	if rows > 1 && s.file == nil {
		return nil, fmt.Errorf("%s stores one antenna after the other, which needs a plain file; save it as one", s.name)
	}
	rowBytes := slow * fast / rows * int64(format.SampleBytes())
	var tracks []*track
	for row := range rows {
		in := *s.input
		in.pos += in.atMost(row * rowBytes)
		in.endAfter(rowBytes)
		tracks = append(tracks, &track{in: &in, container: "NumPy", format: fact[Format]{format, fromNPY}, channels: fact[int]{int(channels), fromNPY}})
	}
	return tracks, nil
}

func readNPYHeader(in *input) (string, error) {
	head, err := in.header(10)
	if err != nil {
		return "", err
	}
	if version := head[6]; !isNPY(head) || version < 1 || version > 3 {
		return "", fmt.Errorf("%s has no NumPy header of version 1 to 3; if tofile wrote it, rename it to .cf32 for complex64 or .cf64 for complex128", in.name)
	}
	// From version 2 the length has two more bytes.
	if head[6] > 1 {
		high, err := in.header(2)
		if err != nil {
			return "", err
		}
		if le.Uint16(high) != 0 {
			return "", fmt.Errorf("%s has a NumPy header of 64 KiB or more; save a plain complex array", in.name)
		}
	}
	text, err := in.header(int(le.Uint16(head[8:])))
	return string(text), err
}
