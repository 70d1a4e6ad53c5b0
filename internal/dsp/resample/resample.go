// Package resample shifts a stream in frequency and changes its rate, keeping
// time and phase exact however long it runs.
package resample

import (
	"fmt"
	"math"
	"math/big"
	"math/bits"

	"github.com/hiltest/hiltest/internal/dsp/stream"
)

const (
	// PassEdge bounds the band that is flat and free of aliases, and stopEdge is
	// where the stop band starts, as fractions of the lower rate.
	PassEdge = 0.42
	stopEdge = 1 - PassEdge

	maxDown, maxUp = 4096, 256
	// maxDecimation bounds one stage's filter, so that it stays in the cache.
	maxDecimation = 16
)

// New returns src multiplied by exp(−j2π·shiftHz·t) and resampled to outRateHz.
// Output sample k lies at input sample k·inRateHz/outRateHz. The band within
// 0.42 of the lower rate is flat and free of aliases.
//
// The filters see zeros beyond each end and each gap, which disturbs up to 24
// samples of the lower rate there. Where a gap's length is known, time and
// phase run on through it, and Lost counts the output samples that fall in it.
func New(src stream.Source, channels int, inRateHz, outRateHz, shiftHz float64) (stream.Source, error) {
	switch ratio := inRateHz / outRateHz; {
	case channels < 1:
		return nil, fmt.Errorf("cannot resample %d channels: give at least one", channels)
	case !(inRateHz > 0 && ratio <= maxDown && ratio >= 1.0/maxUp):
		return nil, fmt.Errorf("cannot resample from %g to %g samples/s: the rate can fall at most %d times and rise at most %d times; check both rates and their units", inRateHz, outRateHz, maxDown, maxUp)
	case !(math.Abs(shiftHz) <= inRateHz/2):
		return nil, fmt.Errorf("a signal %g Hz from the tuning lies outside the ±%g Hz that were recorded: check both frequencies", shiftHz, inRateHz/2)
	}
	if shiftHz != 0 {
		src = newShifter(src, fixedRatio(-shiftHz, inRateHz).frac)
	}
	lower := min(inRateHz, outRateHz)
	// Short filters take the rate down by powers of two, which leaves it exact.
	for inRateHz >= 4*outRateHz {
		midRateHz := inRateHz / min(maxDecimation, math.Ldexp(1, math.Ilogb(inRateHz/outRateHz)-1))
		s := newStage(src, channels, fixedRatio(inRateHz, midRateHz), PassEdge*lower/inRateHz, (midRateHz-stopEdge*lower)/inRateHz)
		s.eager = true
		src, inRateHz = s, midRateHz
	}
	if inRateHz != outRateHz {
		src = newStage(src, channels, fixedRatio(inRateHz, outRateHz), PassEdge*lower/inRateHz, stopEdge*lower/inRateHz)
	}
	return src, nil
}

// A fixed is whole + frac/2⁶⁴. Sums of them are exact, and 10¹¹ steps of a
// rounded one err by under 10⁻⁸.
type fixed struct {
	whole int64
	frac  uint64
}

// fixedRatio returns a/b rounded up, so that a multiple that should be a whole
// number never falls short of it.
func fixedRatio(a, b float64) fixed {
	r := new(big.Rat).Quo(new(big.Rat).SetFloat64(a), new(big.Rat).SetFloat64(b))
	return fixedFromBig(ceilDiv(new(big.Int).Lsh(r.Num(), 64), r.Denom()))
}

func ceilDiv(a, b *big.Int) *big.Int {
	q := new(big.Int).Neg(a)
	return q.Neg(q.Div(q, b))
}

func fixedFromBig(x *big.Int) fixed {
	return fixed{new(big.Int).Rsh(x, 64).Int64(), new(big.Int).And(x, new(big.Int).SetUint64(math.MaxUint64)).Uint64()}
}

func (f fixed) big() *big.Int {
	x := big.NewInt(f.whole)
	return x.Add(x.Lsh(x, 64), new(big.Int).SetUint64(f.frac))
}

// plus returns f + n·step, for n ≥ 0.
func (f fixed) plus(n int, step fixed) fixed {
	whole, frac := bits.Mul64(uint64(n), step.frac)
	frac, carry := bits.Add64(frac, f.frac, 0)
	return fixed{f.whole + int64(n)*step.whole + int64(whole+carry), frac}
}

// skip moves the origin on by n. It returns the first of f, f+step, … that is
// not before the new origin, and how many came before that, or 0 if too many.
func (f fixed) skip(n int64, step fixed) (next fixed, steps int64) {
	behind := new(big.Int).Sub(fixed{whole: n}.big(), f.big())
	count := ceilDiv(behind, step.big())
	if count.IsInt64() {
		steps = count.Int64()
	}
	return fixedFromBig(count.Sub(count.Mul(count, step.big()), behind)), steps
}
