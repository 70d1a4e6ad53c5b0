package capture

import (
	"fmt"

	"github.com/hiltest/hiltest/capture/internal/signature"
)

// A SatDump header is: "ZIQ_", whether zstd frames follow (8 bits), bits per number
// (8), rate (64), and the length (64) of a note (src-core/common/ziq.cpp).
const (
	ziqHeaderBytes  = 22
	maxZIQNoteBytes = 1 << 20
	fromZIQ         = "the ziq header"
)

var ziqFormats = map[byte]Format{8: CS8, 16: CS16, 32: CF32}

func openZIQ(_ *opener, s source) ([]*track, error) {
	if s.signed != signature.ZIQ {
		return nil, fmt.Errorf("%s has no SatDump ziq header; if it holds raw samples, rename it and pass Options.Format", s.name)
	}
	head, err := s.header(ziqHeaderBytes)
	if err != nil {
		return nil, err
	}
	compressed, format, rateHz, noteBytes := head[4] != 0, ziqFormats[head[5]], le.Uint64(head[6:]), le.Uint64(head[14:])
	switch {
	case format == "":
		return nil, fmt.Errorf("%s: a SatDump ziq file has 8, 16 or 32 bits a number, not %d; copy it again", s.name, head[5])
	case noteBytes > maxZIQNoteBytes:
		return nil, fmt.Errorf("%s: its SatDump ziq header is larger than the %d MiB allowed; copy it again", s.name, maxZIQNoteBytes>>20)
	}
	if _, err := s.header(int(noteBytes)); err != nil {
		return nil, err
	}
	t := &track{in: s.input, container: "SatDump ziq"}
	if compressed {
		t.in = s.through(signature.Zstd)
	}
	t.format.fallBack(format, fromZIQ)
	t.channels.fallBack(1, fromZIQ)
	t.rate.fallBack(float64(rateHz), fromZIQ)
	return []*track{t}, nil
}
