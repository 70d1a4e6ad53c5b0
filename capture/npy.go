package capture

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/hiltest/hiltest/capture/internal/signature"
	"github.com/hiltest/hiltest/internal/pattern"
)

const fromNPY = "the NumPy header"

// The header is a Python dictionary with these three keys.
var (
	npyType    = pattern.New(`["']descr["']\s*:\s*["']([^"']*)["']`)
	npyFortran = pattern.New(`["']fortran_order["']\s*:\s*True`)
	npyShape   = pattern.New(`["']shape["']\s*:\s*\(([\dL,\s]*)\)`)
	digits     = pattern.New(`\d+`)

	npyFormats = map[string]Format{"<c8": CF32, "<c16": CF64, ">c8": "cf32_be", ">c16": "cf64_be"}
)

func openNPY(o *opener, s source) ([]*track, error) {
	header, err := readNPYHeader(s)
	if err != nil {
		return nil, err
	}
	dtype, shape := npyType().FindStringSubmatch(header), npyShape().FindStringSubmatch(header)
	if dtype == nil || shape == nil {
		return nil, fmt.Errorf("%s is not a plain NumPy array; save a complex64 or complex128 one with numpy.save", s.name)
	}
	format := npyFormats[dtype[1]]
	if format == "" {
		return nil, fmt.Errorf("%s holds %.20q values, which are real-only or not numbers; save a complex array, or pass Options.SkipBytes %d and Options.Format if I and Q alternate in it", s.name, dtype[1], s.pos)
	}
	var axes []int64
	for _, text := range digits().FindAllString(shape[1], -1) {
		n, _ := strconv.ParseInt(text, 10, 64)
		axes = append(axes, min(n, maxSamples))
	}
	if npyFortran().MatchString(header) {
		slices.Reverse(axes)
	}
	if slices.Contains(axes, 0) {
		return nil, fmt.Errorf("%s holds an empty array; save it again", s.name)
	}
	l, ok := layoutOf(axes)
	if !ok {
		return nil, fmt.Errorf("%s has shape (%.60s); save one axis of samples and at most one of up to %d antennas", s.name, shape[1], maxChannels)
	}
	data := s.input
	if l.rows > 1 {
		if data, err = o.spooled(data); err != nil {
			return nil, err
		}
	}
	rowBytes := l.rowElements * int64(format.SampleBytes())
	var tracks []*track
	for row := range l.rows {
		in := *data
		in.pos += in.atMost(row * rowBytes)
		in.endAfter(rowBytes)
		tracks = append(tracks, &track{in: &in, container: "NumPy", format: fact[Format]{format, fromNPY}, channels: fact[int]{l.channels, fromNPY}})
	}
	return tracks, nil
}

func readNPYHeader(in source) (string, error) {
	head, err := in.header(10)
	if err != nil {
		return "", err
	}
	if version := head[6]; in.signed != signature.NumPy || version < 1 || version > 3 {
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
