package gsm

import "strings"

const (
	bitRateHz = 1625e3 / 6
	perBit    = 4 // samples
	rateHz    = perBit * bitRateHz
	channelHz = 200e3

	burstBits  = 148
	frameBits  = 1250
	frameLen   = perBit * frameBits
	slots      = 8
	multiframe = 51 // frames

	// fcchHz is the tone that the FCCH's zeros make, above the carrier (§5.2.4).
	fcchHz = bitRateHz / 4
)

// slotStarts are in bits. Timeslots may also be 156.25 bits each (TS 45.010 §5.7),
// and then come up to ¾ bit sooner, which is taken as part of their channel.
var slotStarts = [slots]int{0, 157, 313, 469, 625, 782, 938, 1094}

// hasFCCH and hasSCH say what timeslot 0 of a frame holds (§7, table 3).
func hasFCCH(frame int) bool { return frame%multiframe%10 == 0 && frame%multiframe != 50 }
func hasSCH(frame int) bool  { return frame%multiframe%10 == 1 }

// symbols are a burst's bits as 1 − 2·bit, and 0 where a bit is unknown.
type symbols [burstBits]float64

// A pattern is what is known of a kind of burst.
type pattern struct {
	symbols
	// Bits from … to−1 are an unbroken run of known ones.
	from, to int
}

const tailBits = 3

// newPattern returns the burst with these bits in its middle, and its tails.
func newPattern(middle string) *pattern {
	p := &pattern{from: (burstBits - len(middle)) / 2, to: (burstBits + len(middle)) / 2}
	for i := range tailBits {
		p.symbols[i], p.symbols[burstBits-1-i] = 1, 1
	}
	for i, digit := range middle {
		p.symbols[p.from+i] = 1 - 2*float64(digit-'0')
	}
	return p
}

var (
	// normalBursts is indexed by the training sequence code (§5.2.3), which on
	// the common channels is the BSIC's last three bits.
	normalBursts = [8]*pattern{
		newPattern("00100101110000100010010111"),
		newPattern("00101101110111100010110111"),
		newPattern("01000011101110100100001110"),
		newPattern("01000111101101000100011110"),
		newPattern("00011010111001000001101011"),
		newPattern("01001110101100000100111010"),
		newPattern("10100111110110001010011111"),
		newPattern("11101111000100101110111100"),
	}
	fcchBurst = newPattern(strings.Repeat("0", burstBits-2*tailBits))
	// §5.2.5
	schBurst = newPattern("1011100101100010000001000000111100101101010001010111011000011011")
	// §5.2.6
	dummyBurst = newPattern("11111011011101100000101001001110000010010001000000011111000111000101110" +
		"00101110001010111010010100011001100111001111010011111000100101111101010")
)
