package soapy

import (
	"bytes"
	"unsafe"
)

// A ringGuard catches a race in SoapyHackRF's receive ring. A read advances the
// ring's head before it lowers the count, and a transfer that completes in between
// is stored one buffer too far on. The buffer passed over is later delivered with
// its old contents and a transfer is overwritten, with no error.
//
// The guard writes a mark into each buffer that is free, so that one which was not
// filled shows.
type ringGuard struct {
	buffers [][]byte
	next    int // the buffer that the module should deliver next
	suspect int // reads to come that may lie before the overwritten transfer
}

// freeMark is too long to be received by chance.
var freeMark = []byte("hiltest: this buffer has not been filled")

// newRingGuard marks the ring of a stream that has not started. It returns nil if
// the module does not show it.
func newRingGuard(s *stream) *ringGuard {
	var g ringGuard
	for index := range lib.ringSize(s.device, s.handle) {
		var first *byte
		if lib.ringBuffer(s.device, s.handle, index, &first) != 0 || first == nil {
			return nil
		}
		buffer := unsafe.Slice(first, s.mtu*s.format.SampleBytes())
		copy(buffer, freeMark)
		g.buffers = append(g.buffers, buffer)
	}
	return &g
}

// sound takes each whole buffer read, and reports whether it is to be kept. Those
// that are not make one unbroken run, which holds the loss.
func (g *ringGuard) sound(read []byte) bool {
	// After an overflow the module has moved on by some buffers.
	for range g.buffers {
		buffer := g.buffers[g.next]
		g.next = (g.next + 1) % len(g.buffers)
		if bytes.Equal(buffer, read) {
			copy(buffer, freeMark)
			break
		}
	}
	if bytes.HasPrefix(read, freeMark) {
		g.suspect = g.filled()
		return false
	}
	if g.suspect > 0 {
		g.suspect--
		return false
	}
	return true
}

func (g *ringGuard) filled() (count int) {
	for _, buffer := range g.buffers {
		if !bytes.HasPrefix(buffer, freeMark) {
			count++
		}
	}
	return count
}
