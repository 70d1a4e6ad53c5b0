package gsm

import (
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// searchBits is how far either way an FCCH may lie from its block in the spectrogram.
	searchBits = 64
	// pairBits holds an FCCH and the SCH a frame later, wherever in that range they lie.
	pairBits = frameBits + len(timeslot{}) + 2*searchBits
	pairLen  = int64(perBit * pairBits)

	// These only spare the decoder what could not pass schShare.
	syncShare = 0.3
	fcchShare = 0.25
	// schShare is the least part of an SCH's power that its decoded bits must explain.
	// Filtered noise has about 100 degrees of freedom there, and the taps take 7, so
	// it passes with the chance that Beta(7, 93) exceeds ½: 10⁻²¹. Over 2²⁵ messages,
	// 128 timings and two inversions that is 10⁻¹¹ for each tone burst, before
	// fcchShare, which noise must pass at just the place that the SCH gives.
	schShare = 0.5

	// A carrier has about 0.7 of its power on the paths up to its centre, and 0.2
	// with an echo's null among them. Its mirror image about the FCCH has 0.02.
	minLowerShare = 0.08
)

// carrierOf returns the lock, without a place, of a carrier whose FCCH is at toneHz.
func carrierOf(toneHz float64, inverted bool) burst.Lock {
	s := burst.Station{Inverted: inverted}
	return burst.Lock{Station: s, Period: frameLen, CFOHz: s.Upright(toneHz) - fcchHz}
}

// A decodedSCH is the lock of its frame, and the channel that it showed.
type decodedSCH struct {
	burst.Lock
	channel response
}

// synchronise decodes the SCH that follows a tone burst.
//
// GMSK's spectrum is its own mirror image about the FCCH, but for the pulse's
// shape. So the upper edge of a carrier also decodes as an inverted one 135 kHz
// above it. Only power tells the two apart, and both must always be tried.
func (r *receiver) synchronise(b *burst.Buffer, channel int, tone toneBurst) (sch decodedSCH, ok bool) {
	l, power := r.locate(b, channel, tone, false)
	if inverted, invertedPower := r.locate(b, channel, tone, true); invertedPower > power {
		l, power = inverted, invertedPower
	}
	if power == 0 {
		return sch, false
	}
	// The FCCH's frame is read too, for spurs to stand out.
	z := (*timeslot)(r.filter.read(b, channel, l, -spread, frameBits+len(timeslot{}))[frameBits:])
	h := z.fitKnown(schBurst, spread).taps
	soft := z.equalise(schBurst, &h)
	block := decodeSCH(&soft)
	whole := z.fit(block.symbols(), spread, burstBits-spread, spread)

	sch = decodedSCH{l.Skip(1), whole.response()}
	sch.ID, sch.Number, ok = block.parse()
	lowerShare := scalar.Energy(sch.channel[:paths/2+1]) / scalar.Energy(sch.channel[:])
	return sch, ok && whole.share() > schShare && lowerShare > minLowerShare
}

// locate returns the lock of a tone burst's frame, from the SCH's training
// sequence in the next. The power is that sequence's, and 0 if it is not there.
func (r *receiver) locate(b *burst.Buffer, channel int, tone toneBurst, inverted bool) (l burst.Lock, power float64) {
	l = carrierOf(tone.hz, inverted)
	l.At = float64(b.From) + tone.middle - perBit*burstBits/2
	bits := r.filter.read(b, channel, l, -searchBits-spread, pairBits)
	lag, best := 0, 0.0
	for n := range 2*searchBits + 1 {
		if share := (*timeslot)(bits[frameBits+n:]).fitKnown(schBurst, 1).share(); share > best {
			lag, best = n, share
		}
	}
	cfoHz, toneShare := fcchCFO((*timeslot)(bits[lag:]))
	if !(best > syncShare && toneShare > fcchShare) {
		return l, 0
	}
	training := (*timeslot)(bits[frameBits+lag:]).fitKnown(schBurst, spread)
	l.CFOHz += cfoHz
	l.At += float64(perBit*(lag-searchBits)) + training.response().delay()
	return l, training.signal
}
