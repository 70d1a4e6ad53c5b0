package station

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/hiltest/hiltest/internal/dsp/fft"
)

// LTE is a cell of six resource blocks, written from the formulas of 3GPP TS
// 36.211. Its data is random QPSK.
type LTE struct {
	CellID          int
	TDD, ExtendedCP bool
	// Ports is the number of antenna ports, 1 or 2; 0 means 1.
	Ports int
	// Load is the share of resource blocks that carry data.
	Load float64
	// AlternateSync sends the PSS and SSS from each of two ports in turn.
	AlternateSync bool
	NoCRS         bool
	// Frames is the length of the loop in radio frames of 10 ms; 0 means 4.
	Frames int
	Seed   uint64
}

const (
	lteSpacingHz = 15e3
	lteFFT       = 512 // four times what the cell needs
)

func (c LTE) ports() int { return max(c.Ports, 1) }

// Loop returns one port's signal, in which a subcarrier has the power that unit
// white noise at 1.92 MS/s has in its 15 kHz.
func (c LTE) Loop(port int) Loop {
	prefixes := []int{40, 36, 36, 36, 36, 36, 36} // table 6.12-1
	if c.ExtendedCP {
		prefixes = []int{128, 128, 128, 128, 128, 128}
	}
	var crs [20][2][220]complex128
	for slot := range crs {
		crs[slot] = [2][220]complex128{c.crs(slot, 0), c.crs(slot, len(prefixes)-3)}
	}
	rng := rand.New(rand.NewPCG(c.Seed, uint64(1+2*port)))
	plan, bins, symbol := fft.New(lteFFT), make([]complex128, lteFFT), make([]complex128, lteFFT)
	gain := 1 / math.Sqrt(128)
	slots := 20 * cmp.Or(c.Frames, 4)
	x := make([]complex64, 0, slots*lteFFT*15/2)
	for slot := range slots {
		for l, prefix := range prefixes {
			a := c.grid(port, slot%20, l, len(prefixes), &crs[slot%20][min(l, 1)], rng)
			copy(bins[lteFFT-36:], a[:36])
			copy(bins[1:], a[36:])
			plan.Inverse(symbol, bins)
			start := len(x) + prefix
			x = x[:start+lteFFT]
			for n, z := range symbol {
				x[start+n] = complex64(complex(real(z)*gain, imag(z)*gain))
			}
			copy(x[start-prefix:start], x[len(x)-prefix:])
		}
	}
	return Loop{Samples: x, RateHz: lteFFT * lteSpacingHz, BandwidthHz: 73 * lteSpacingHz}
}

// PSS returns value n, below 62, of the primary synchronisation signal (§6.11.1.1).
func (c LTE) PSS(n int) complex128 {
	u := []float64{25, 29, 34}[c.CellID%3]
	if n > 30 {
		n++
	}
	return cmplx.Rect(1, -math.Pi*u*float64(n*(n+1))/63)
}

// SSS returns the secondary synchronisation signal of subframe 0 or 5 (§6.11.2.1).
func (c LTE) SSS(subframe int) (d [62]complex128) {
	register := func(taps ...int) []int { return shiftRegister([]int{0, 0, 0, 0, 1}, 31, taps...) }
	xs, xc, xz := register(0, 2), register(0, 3), register(0, 1, 2, 4)
	n1, n2 := c.CellID/3, c.CellID%3
	q := (n1 + n1/30*(n1/30+1)/2) / 30
	m := n1 + q*(q+1)/2
	m0 := m % 31
	m1 := (m0 + m/31 + 1) % 31
	for n := range 31 {
		s0, s1, c0, c1 := xs[(n+m0)%31], xs[(n+m1)%31], xc[(n+n2)%31], xc[(n+n2+3)%31]
		even, odd := s0^c0, s1^c1^xz[(n+m0%8)%31]
		if subframe == 5 {
			even, odd = s1^c0, s0^c1^xz[(n+m1%8)%31]
		}
		d[2*n], d[2*n+1] = complex(float64(1-2*even), 0), complex(float64(1-2*odd), 0)
	}
	return d
}

// crs returns the reference signal of symbol l of a slot (§6.10.1.1).
func (c LTE) crs(slot, l int) (r [220]complex128) {
	init := 1024*(7*(slot+1)+l+1)*(2*c.CellID+1) + 2*c.CellID + 1
	if c.ExtendedCP {
		init--
	}
	copy(r[:], goldQPSK(init, len(r)))
	return r
}

// grid returns one port's six resource blocks in symbol l of a slot (§6.10.1.2,
// §6.11.1.2, §6.11.2.2). TDD uses the configuration with the least downlink.
func (c LTE) grid(port, slot, l, perSlot int, crs *[220]complex128, rng *rand.Rand) (a [72]complex128) {
	if c.TDD && (slot%10 > 2 || slot%10 == 2 && l > 2) {
		return a
	}
	for block := range 6 {
		if rng.Float64() < c.Load {
			for k := range 12 {
				a[12*block+k] = cmplx.Rect(1/math.Sqrt(float64(c.ports())), math.Pi/2*(0.5+float64(rng.IntN(4))))
			}
		}
	}
	if !c.NoCRS && (l == 0 || l == perSlot-3) {
		for p := range c.ports() {
			v := 3
			if (p == 0) == (l == 0) {
				v = 0
			}
			for m := range 12 {
				k := 6*m + (v+c.CellID%6)%6
				if a[k] = 0; p == port {
					a[k] = crs[m+110-6]
				}
			}
		}
	}
	isPSS, isSSS := slot%10 == 0 && l == perSlot-1, slot%10 == 0 && l == perSlot-2
	if c.TDD {
		isPSS, isSSS = slot%10 == 2 && l == 2, slot%10 == 1 && l == perSlot-1
	}
	if isPSS || isSSS {
		clear(a[:])
		if c.AlternateSync && port != slot/10 || !c.AlternateSync && port != 0 {
			return a
		}
		d := c.SSS(slot / 2)
		for n := range d {
			if a[n+5] = d[n]; isPSS {
				a[n+5] = c.PSS(n)
			}
		}
	}
	return a
}
