package lte

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/dsp/fourier"
)

// A station is a simulated base station. It is written from the standard's
// formulas and shares no code or table with the package.
type station struct {
	id            int
	tdd, extended bool
	// echoes holds the paths from each antenna port to the receiver.
	echoes [][]echo
	// load is the share of resource blocks that carry data.
	load float64
	// hop sends the synchronisation symbols from each port in turn.
	hop          bool
	noReferences bool
	// startS is the station's time at the first received sample.
	startS float64
}

type echo struct {
	delayUS   float64
	gain      complex128
	dopplerHz float64
}

var (
	direct   = [][]echo{{{0, 1, 0}}}
	twoPorts = [][]echo{
		{{0, 0.7, 0}, {0.6, 0.5i, 0}, {2.3, -0.3, 0}},
		{{0.1, -0.4i, 0}, {0.9, 0.6, 0}, {1.7, 0.3 + 0.2i, 0}},
	}
)

const (
	stationFFT  = 512
	stationRate = stationFFT * 15e3
)

func shiftRegister(x []int, length int, taps ...int) []int {
	for degree := len(x); len(x) < length; {
		bit := 0
		for _, tap := range taps {
			bit ^= x[len(x)-degree+tap]
		}
		x = append(x, bit)
	}
	return x
}

func (s station) primary(n int) complex128 {
	u := []float64{25, 29, 34}[s.id%3]
	if n > 30 {
		n++
	}
	return cmplx.Rect(1, -math.Pi*u*float64(n*(n+1))/63)
}

func (s station) secondary(subframe int) (d [62]complex128) {
	register := func(taps ...int) []int { return shiftRegister([]int{0, 0, 0, 0, 1}, 31, taps...) }
	xs, xc, xz := register(0, 2), register(0, 3), register(0, 1, 2, 4)
	n1, n2 := s.id/3, s.id%3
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

func (s station) reference(slot, l int) (r [220]complex128) {
	init := 1024*(7*(slot+1)+l+1)*(2*s.id+1) + 2*s.id + 1
	if s.extended {
		init--
	}
	x1, x2 := make([]int, 31), make([]int, 31)
	x1[0] = 1
	for i := range x2 {
		x2[i] = init >> i & 1
	}
	x1, x2 = shiftRegister(x1, 2040, 0, 3), shiftRegister(x2, 2040, 0, 1, 2, 3)
	level := func(n int) float64 { return float64(1-2*(x1[n+1600]^x2[n+1600])) / math.Sqrt2 }
	for m := range r {
		r[m] = complex(level(2*m), level(2*m+1))
	}
	return r
}

// grid returns one port's six resource blocks in symbol l of a slot. TDD uses
// the configuration with the least downlink.
func (s station) grid(port, slot, l, perSlot int, references *[220]complex128, rng *rand.Rand) (a [72]complex128) {
	if s.tdd && (slot%10 > 2 || slot%10 == 2 && l > 2) {
		return a
	}
	for block := range 6 {
		if rng.Float64() < s.load {
			for k := range 12 {
				a[12*block+k] = cmplx.Rect(1/math.Sqrt(float64(len(s.echoes))), math.Pi/2*(0.5+float64(rng.IntN(4))))
			}
		}
	}
	if !s.noReferences && (l == 0 || l == perSlot-3) {
		for p := range s.echoes {
			v := 3
			if (p == 0) == (l == 0) {
				v = 0
			}
			for m := range 12 {
				k := 6*m + (v+s.id%6)%6
				if a[k] = 0; p == port {
					a[k] = references[m+110-6]
				}
			}
		}
	}
	isPrimary, isSecondary := slot%10 == 0 && l == perSlot-1, slot%10 == 0 && l == perSlot-2
	if s.tdd {
		isPrimary, isSecondary = slot%10 == 2 && l == 2, slot%10 == 1 && l == perSlot-1
	}
	if isPrimary || isSecondary {
		clear(a[:])
		if s.hop && port != slot/10 || !s.hop && port != 0 {
			return a
		}
		d := s.secondary(slot / 2)
		for n := range d {
			if a[n+5] = d[n]; isPrimary {
				a[n+5] = s.primary(n)
			}
		}
	}
	return a
}

// transmit returns one port's signal, in which a subcarrier has the power that
// unit white noise at 1.92 MS/s has in its 15 kHz.
func (s station) transmit(port int, seconds float64, rng *rand.Rand) []complex64 {
	prefixes := []int{40, 36, 36, 36, 36, 36, 36}
	if s.extended {
		prefixes = []int{128, 128, 128, 128, 128, 128}
	}
	var references [20][2][220]complex128
	for slot := range references {
		references[slot] = [2][220]complex128{s.reference(slot, 0), s.reference(slot, len(prefixes)-3)}
	}
	plan, bins := fourier.NewCmplxFFT(stationFFT), make([]complex128, stationFFT)
	x := make([]complex64, 0, int((seconds+1e-3)*stationRate))
	for slot := 0; float64(len(x)) < seconds*stationRate; slot = (slot + 1) % 20 {
		for l, prefix := range prefixes {
			a := s.grid(port, slot, l, len(prefixes), &references[slot][min(l, 1)], rng)
			clear(bins)
			if a != [72]complex128{} {
				copy(bins[stationFFT-36:], a[:36])
				copy(bins[1:], a[36:])
				plan.Sequence(bins, bins)
			}
			for n := -prefix; n < stationFFT; n++ {
				x = append(x, complex64(bins[(n+stationFFT)%stationFFT]*complex(1/math.Sqrt(128), 0)))
			}
		}
	}
	return x
}

// A scene is what a receiver hears of some stations.
type scene struct {
	stations          []station
	seconds           float64
	carrierHz, sfoPPM float64 // in the middle of the recording
	// The drifts are for each second.
	carrierDriftHz, sfoDriftPPM float64
	// snrDB is that of a subcarrier, through a path of unit gain.
	snrDB float64
	seed  uint64
}

// clean returns the received signal without noise.
func (s scene) clean() []complex64 {
	rng := rand.New(rand.NewPCG(s.seed, 1))
	y := make([]complex64, int(s.seconds*1.92e6))
	for _, station := range s.stations {
		for port, echoes := range station.echoes {
			x := station.transmit(port, 1.001*s.seconds+station.startS+2e-3, rng)
			for _, e := range echoes {
				gain, doppler := e.gain, cmplx.Rect(1, 2*math.Pi*e.dopplerHz/1.92e6)
				for n := range y {
					t := float64(n) / 1.92e6
					t += 1e-6*t*(s.sfoPPM+s.sfoDriftPPM*(t-s.seconds)/2) + station.startS + 1e-3 - 1e-6*e.delayUS
					y[n] += complex64(gain * cubic(x, t*stationRate))
					gain *= doppler
				}
			}
		}
	}
	for n := range y {
		t := float64(n) / 1.92e6
		y[n] *= complex64(cmplx.Rect(1, 2*math.Pi*t*(s.carrierHz+s.carrierDriftHz*(t-s.seconds)/2)))
	}
	return y
}

func cubic(x []complex64, at float64) complex128 {
	i := int(at)
	u := at - float64(i)
	var re, im float64
	for j, w := range [4]float64{-u * (u - 1) * (u - 2) / 6, (u + 1) * (u - 1) * (u - 2) / 2, -(u + 1) * u * (u - 2) / 2, (u + 1) * u * (u - 1) / 6} {
		re, im = re+w*float64(real(x[i-1+j])), im+w*float64(imag(x[i-1+j]))
	}
	return complex(re, im)
}

func (s scene) addNoise(clean []complex64) []complex64 {
	rng := rand.New(rand.NewPCG(s.seed, 2))
	deviation := math.Pow(10, -s.snrDB/20) / math.Sqrt2
	y := make([]complex64, len(clean))
	for n, z := range clean {
		y[n] = z + complex64(complex(deviation*rng.NormFloat64(), deviation*rng.NormFloat64()))
	}
	return y
}

func (s scene) receive() []complex64 { return s.addNoise(s.clean()) }
