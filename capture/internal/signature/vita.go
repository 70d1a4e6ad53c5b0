package signature

import "encoding/binary"

// isVITA49 knows a VITA 49.1 frame by its mark. Bare packets have none, so it
// follows their sizes from header to header.
func isVITA49(head []byte) bool {
	return hasAt(head, 0, "VRLP") || isPacketChain(head, binary.BigEndian) || isPacketChain(head, binary.LittleEndian)
}

// A packet's first word has its type in bits 31 to 28, a count in bits 19 to 16
// and its size in words below that. Type 1 has a stream identifier next.
const (
	dataWithStream = 1
	lastType       = 7
	countBits      = 0xf << 16
	// minWords is less than any packet of samples or of context has.
	minWords = 3
)

// isPacketChain reports whether packets fill head, and three in four of the data
// packets repeat the header before them in their stream with the next count.
func isPacketChain(head []byte, order binary.ByteOrder) bool {
	latest := map[uint32]uint32{}
	var inStep, outOfStep int
	for at := 0; at+8 <= len(head); {
		word := order.Uint32(head[at:])
		kind, words := word>>28, int(word&0xffff)
		if kind > lastType || words < minWords {
			return false
		}
		if kind <= dataWithStream {
			var stream uint32
			if kind == dataWithStream {
				stream = order.Uint32(head[at+4:])
			}
			before, seen := latest[stream]
			if next := before&^countBits | (before+1<<16)&countBits; seen && word == next {
				inStep++
			} else if seen {
				outOfStep++
			}
			latest[stream] = word
		}
		at += 4 * words
	}
	return inStep >= 2 && inStep >= 3*outOfStep && inStep >= len(latest)
}
