package station

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/hiltest/hiltest/internal/dsp/fft"
)

// NR is a 5G cell of 20 resource blocks, centred on its SSB, written from the
// formulas of 3GPP TS 38.211. Its PBCH and its data are random QPSK.
type NR struct {
	CellID int
	// Case is the SSB pattern of TS 38.213 §4.1: 'A' at 15 kHz, 'B' or 'C' at 30 kHz; 0 means 'A'.
	Case byte
	// CarrierHz is the frequency for which each symbol restarts the RF phase (§5.4).
	// A true cell's is that of its SSB. The loop closes if it is a multiple of 1 kHz.
	CarrierHz float64
	// Beams holds the gain of each SSB of a sweep, up to 8; nil means one of unit gain.
	Beams []complex128
	// PeriodMS is the time between sweeps, from 5 to 160; 0 means 20.
	PeriodMS int
	// BoostPSS sends the PSS 3 dB above the rest.
	BoostPSS bool
	// Load is the share of the slots without an SSB that carry data.
	Load float64
	// Frames is the length of the loop in radio frames of 10 ms. It should be whole
	// periods; 0 means 20 ms, or one period if that is longer.
	Frames int
	Seed   uint64
}

const (
	nrSubcarriers = 240
	nrFFT         = 1024 // four times what the cell needs
)

// SpacingHz returns the subcarrier spacing.
func (c NR) SpacingHz() float64 {
	if c.Case == 'B' || c.Case == 'C' {
		return 30e3
	}
	return 15e3
}

// Loop returns the signal, in which a subcarrier of unit gain has the power that
// unit white noise at 256 times the spacing has in its width.
func (c NR) Loop() Loop {
	periodMS := cmp.Or(c.PeriodMS, 20)
	rateHz, symbolsPerMS := nrFFT*c.SpacingHz(), 14*int(c.SpacingHz()/15e3)
	lengthMS := cmp.Or(10*c.Frames, max(20, periodMS))
	rng := rand.New(rand.NewPCG(c.Seed, 5))
	plan, bins, symbol := fft.New(nrFFT), make([]complex128, nrFFT), make([]complex128, nrFFT)
	x := make([]complex64, lengthMS*int(rateHz/1e3))

	var sweep map[int][]complex128
	var loaded bool
	end := 0
	for l := range lengthMS * symbolsPerMS {
		inPeriod := l % (periodMS * symbolsPerMS)
		if inPeriod == 0 {
			sweep = c.sweep(l/(5*symbolsPerMS)%2, rng)
		}
		if l%14 == 0 {
			loaded = rng.Float64() < c.Load && sweep[inPeriod+4] == nil && sweep[inPeriod+8] == nil
		}
		prefix := 144 * nrFFT / 2048 // §5.3.1
		if l%(symbolsPerMS/2) == 0 {
			prefix += int(rateHz / 1.92e6)
		}
		start := end + prefix
		end = start + nrFFT

		a := sweep[inPeriod]
		if loaded {
			a = randomQPSK(nrSubcarriers, rng)
		}
		if a == nil {
			continue
		}
		copy(bins[nrFFT-nrSubcarriers/2:], a[:nrSubcarriers/2])
		copy(bins, a[nrSubcarriers/2:])
		plan.Inverse(symbol, bins)
		inSubframeS := float64(start%int(rateHz/1e3)) / rateHz
		restart := cmplx.Rect(1/math.Sqrt(256), -2*math.Pi*math.Mod(c.CarrierHz*inSubframeS, 1))
		for n := -prefix; n < nrFFT; n++ {
			x[start+n] = complex64(restart * symbol[(n+nrFFT)%nrFFT])
		}
	}
	return Loop{Samples: x, RateHz: rateHz, BandwidthHz: (nrSubcarriers + 1) * c.SpacingHz()}
}

func randomQPSK(n int, rng *rand.Rand) []complex128 {
	a := make([]complex128, n)
	for k := range a {
		a[k] = complex(float64(1-2*rng.IntN(2))/math.Sqrt2, float64(1-2*rng.IntN(2))/math.Sqrt2)
	}
	return a
}

// sweep returns the subcarriers of each symbol of a half frame that holds part of an SSB.
func (c NR) sweep(halfFrame int, rng *rand.Rand) map[int][]complex128 {
	beams := c.Beams
	if beams == nil {
		beams = []complex128{1}
	}
	symbols := make(map[int][]complex128)
	for i, gain := range beams {
		first := []int{2, 8}[i%2] + 14*(i/2)
		if c.Case == 'B' {
			first = []int{4, 8, 16, 20}[i%4] + 28*(i/4)
		}
		index := i
		if len(beams) <= 4 {
			index += 4 * halfFrame // §7.4.1.4.1
		}
		for l, a := range c.block(index, rng) {
			for k := range a {
				a[k] *= gain
			}
			symbols[first+l] = a
		}
	}
	return symbols
}

// block returns one SSB (§7.4.2, §7.4.1.4, table 7.4.3.1-1).
func (c NR) block(index int, rng *rand.Rand) (a [4][]complex128) {
	init := 2048*(index+1)*(c.CellID/4+1) + 64*(index+1) + c.CellID%4
	dmrs := goldQPSK(init, 144)
	for l := range a {
		a[l] = randomQPSK(nrSubcarriers, rng)
		for k := range a[l] {
			switch {
			case l == 0 || l == 2 && 48 <= k && k < 192:
				a[l][k] = 0
			case k%4 == c.CellID%4:
				a[l][k], dmrs = dmrs[0], dmrs[1:]
			}
		}
	}

	x := shiftRegister([]int{0, 1, 1, 0, 1, 1, 1}, 127, 0, 4)
	x0, x1 := shiftRegister([]int{1, 0, 0, 0, 0, 0, 0}, 127, 0, 4), shiftRegister([]int{1, 0, 0, 0, 0, 0, 0}, 127, 0, 1)
	n1, n2 := c.CellID/3, c.CellID%3
	beta := 1.0
	if c.BoostPSS {
		beta = math.Sqrt2
	}
	for n := range 127 {
		a[0][56+n] = complex(beta*float64(1-2*x[(n+43*n2)%127]), 0)
		a[2][56+n] = complex(float64(1-2*(x0[(n+15*(n1/112)+5*n2)%127]^x1[(n+n1%112)%127])), 0)
	}
	return a
}
