package lte

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// The CFO is tried over the search's error, in steps that put several on the
	// narrowest peak: that of TDD, whose PSS and SSS are 0.2 ms apart.
	sharpenStepHz = 500
	sharpenSteps  = 10 // either way

	// A channel is cancelled over ±3.9 µs. Its taps are closer than the band
	// resolves, so that together they fit any delay between them.
	cancelTaps       = 11
	cancelTapSpacing = 1.5 // samples
)

// sharpen returns d with its CFO as exact as the PSS and SSS make it, and the SNR there.
func sharpen(dwell *burst.Buffer, d burst.Detection) burst.Detection {
	demodulator, centreHz := newSyncDemodulator(d.Station), d.CFOHz
	var shares [2*sharpenSteps + 1]float64
	best := 0
	for i := range shares {
		d.CFOHz = centreHz + float64(i-sharpenSteps)*sharpenStepHz
		if shares[i] = demodulator.coherence(dwell, d).share; shares[i] > shares[best] {
			best = i
		}
	}
	step := float64(best - sharpenSteps)
	if 0 < best && best < len(shares)-1 {
		step += scalar.Vertex(shares[best-1], shares[best], shares[best+1], 0.5)
	}
	d.CFOHz = centreHz + step*sharpenStepHz
	// A CFO that is off also moves the PSS in time.
	if again, ok := confirm(dwell, d.Lock); ok && again.Station == d.Station {
		return again
	}
	return d
}

// shortChannels is an orthonormal basis of the responses within the cancelled delays.
var shortChannels = sync.OnceValue(func() *[cancelTaps]syncSymbol {
	var basis [cancelTaps]syncSymbol
	for t := range basis {
		v := basis[t][:]
		delay := cancelTapSpacing * float64(t-cancelTaps/2)
		for i := range v {
			v[i] = scalar.Turn(-delay * float64(subcarrier(i, syncEdge)) / symbolLen)
		}
		for earlier := range t {
			basis[t].addScaled(-vec.ConjDot(basis[earlier][:], v), &basis[earlier])
		}
		cmplxs.ScaleReal(1/math.Sqrt(scalar.Energy(v)), v)
	}
	return &basis
})

// cancel subtracts a cell's PSS and SSS from a dwell. The channel is taken from the
// SSS alone, since a weaker cell that is in step may have the same PSS.
func cancel(dwell *burst.Buffer, d burst.Detection) {
	m := modeOf(d.Station)
	sssOffset := m.offset(m.sssSymbol())
	for n := range d.Bursts {
		l := d.Skip(n)
		secondary := &sss()[l.ID][halfOf(l)]
		for channel := range dwell.Channels {
			y := demodulate(dwell, channel, l, sssOffset)
			var seen, response syncSymbol
			for i := range seen {
				seen[i] = y[syncBin(i)] * secondary[i]
			}
			for t := range shortChannels() {
				v := &shortChannels()[t]
				response.addScaled(vec.ConjDot(v[:], seen[:]), v)
			}
			var heardPSS, heardSSS band
			for i, h := range response {
				heardPSS[syncBin(i)] = h * pss[l.ID%nID2Count][i]
				heardSSS[syncBin(i)] = h * secondary[i]
			}
			subtractSymbol(dwell, channel, l, 0, heardPSS)
			subtractSymbol(dwell, channel, l, sssOffset, heardSSS)
		}
	}
}
