package dab

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

// A cyclic prefix comes again usefulLen samples later, turned by the CFO (van de
// Beek, Sandell and Börjesson, "ML Estimation of Time and Frequency Offset in OFDM
// Systems", 1997). A tone too is like itself at that lag, but all through the
// symbol. So what counts here is the contrast: the mean lagged product within the
// prefix, less that outside it.

const (
	// prefixSymbols give the CFO to 1.5 Hz at an SNR of 5 dB, which counts the cycles
	// from frame to frame. Many more would leave 0.6 s without six whole bursts.
	prefixSymbols = 14
	prefixSpan    = prefixSymbols*symbolLen + usefulLen

	// reachMargin is for the filter, and for a clock that is 2000 ppm off.
	reachMargin = burst.KernelTaps + prefixSpan/500
	reachBefore = guardLen + reachMargin
	reachAfter  = prefixSpan - guardLen + reachMargin

	// The search folds the lagged products into cells, of which a prefix fills some.
	cellLen     = 44
	cells       = symbolLen / cellLen
	prefixCells = guardLen / cellLen
	// maxLagChange, in samples, is a clock that is 2000 ppm off.
	maxLagChange = 4
	// minPrefixSNR is passed by about one dwell of noise in a hundred, which costs only time.
	minPrefixSNR = 10
)

// contrasts returns the sum of the contrasts of the symbols from l's PRS on, and
// each one's. Where the buffer ends too soon, it takes those before the null symbol.
func (r *receiver) contrasts(b *burst.Buffer, l burst.Lock) (sum complex128, each [prefixSymbols]complex128) {
	first := -guardLen
	if int64(l.At)+reachAfter > b.From+int64(b.Len()) {
		first -= nullLen + prefixSymbols*symbolLen
	}
	for channel := range b.Channels {
		x := r.cut(b, channel, l, first, prefixSpan, channelFilter())
		for i := range each {
			early, late := x[i*symbolLen:][:symbolLen], x[i*symbolLen+usefulLen:][:symbolLen]
			inside := vec.ConjDot(early[:guardLen], late[:guardLen])
			outside := vec.ConjDot(early[guardLen:], late[guardLen:])
			each[i] += inside/guardLen - outside/usefulLen
		}
	}
	return vec.Total(each[:]), each
}

// MeasureCFO implements burst.CFOMeter. The variance comes from the symbols' scatter.
func (r *receiver) MeasureCFO(b *burst.Buffer, l burst.Lock) (hz, variance float64) {
	sum, each := r.contrasts(b, l)
	if sum == 0 {
		return l.CFOHz, math.Inf(1)
	}
	var scatter float64
	for _, z := range each {
		across := imag(z / sum)
		scatter += across * across
	}
	// One degree of freedom went into the mean, and Student's t takes two more.
	phaseVar := scatter * prefixSymbols / (prefixSymbols - 3)
	hzPerRadian := spacingHz / pace(l) / (2 * math.Pi)
	return l.CFOHz + cmplx.Phase(sum)*hzPerRadian, phaseVar * hzPerRadian * hzPerRadian
}

// periodByPrefixes returns the period at which the prefixes best match their
// symbols' ends. That is good to some tens of ppm, from half a sample of lag away.
func (r *receiver) periodByPrefixes(b *burst.Buffer, l burst.Lock) float64 {
	const halfSample = 0.5 * frameLen / usefulLen
	likeness := func(change float64) float64 {
		tried := l
		tried.Period += change
		sum, _ := r.contrasts(b, tried)
		return cmplx.Abs(sum)
	}
	for range 2 {
		l.Period += halfSample * scalar.Vertex(likeness(-halfSample), likeness(0), likeness(halfSample), 1)
	}
	return l.Period
}

// findPrefixes looks for prefixes wherever they lie, at each lag that the clock
// allows. The lock has only a rough period, and the CFO within a carrier spacing.
func findPrefixes(x []complex128, clockPPM float64) (l burst.Lock, ok bool) {
	reach := int(math.Round(min(1e-6*clockPPM*usefulLen, maxLagChange)))
	var strongest float64
	for lag := usefulLen - reach; lag <= usefulLen+reach; lag++ {
		contrast, snr := foldedContrast(x, lag)
		if snr > minPrefixSNR && cmplx.Abs(contrast) > strongest {
			strongest, ok = cmplx.Abs(contrast), true
			l.Period = frameLen * float64(lag) / usefulLen
			l.CFOHz = cmplx.Phase(contrast) / (2 * math.Pi) * rateHz / float64(lag)
		}
	}
	return l, ok
}

// foldedContrast returns the greatest contrast at any place in the symbol, and its
// power over its variance. The null symbol moves the later symbols by 104 samples,
// which blurs it little.
func foldedContrast(x []complex128, lag int) (best complex128, snr float64) {
	var folded [cells]complex128
	period := symbolLen * float64(lag) / usefulLen
	for start := 0.0; int(start)+symbolLen+lag <= len(x); start += period {
		for c := range folded {
			at := int(start) + c*cellLen
			folded[c] += vec.ConjDot(x[at:][:cellLen], x[at+lag:][:cellLen])
		}
	}
	total := vec.Total(folded[:])
	var cellVar float64 // from neighbours' differences, to which the prefix adds little
	for c := range folded {
		cellVar += scalar.Power(folded[c]-folded[(c+1)%cells]) / (2 * cells)
		var inside complex128
		for i := range prefixCells {
			inside += folded[(c+i)%cells]
		}
		contrast := inside/prefixCells - (total-inside)/(cells-prefixCells)
		if scalar.Power(contrast) > scalar.Power(best) {
			best = contrast
		}
	}
	return best, scalar.Power(best) / (cellVar * (1.0/prefixCells + 1.0/(cells-prefixCells)))
}
