package station

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/hiltest/hiltest/internal/dsp/fft"
)

// A receiver's filter is flat to passEdge of its rate either side, and shut at stopEdge.
const passEdge, stopEdge = 0.45, 0.5

// A Receiver is a radio's settings and flaws.
type Receiver struct {
	RateHz, TunedHz float64
	// ErrorPPM is that of the crystal behind both tuner and sample clock. When it is
	// positive the crystal is fast, and a true station seems low and slow.
	ErrorPPM float64
	// CFOHz and SFOPPM add to the offsets that every station seems to have, each
	// without the other. They hold at the first sample, and drift from there.
	CFOHz, CFODriftHzPerS   float64
	SFOPPM, SFODriftPPMPerS float64
	// NoisePower is that of white noise over the whole rate.
	NoisePower float64
	Seed       uint64
}

// Record returns the first n samples that r hears.
func (r Receiver) Record(n int, stations ...Station) []complex64 {
	x := make([]complex64, n)
	r.Listen(stations...).Read(x)
	return x
}

// A Stream is the endless samples of a receiver.
type Stream struct {
	receiver Receiver
	arrivals []arrival
	noise    *rand.Rand
	next     int64
}

// An arrival is one antenna's signal within the receiver's band.
type arrival struct {
	Antenna
	startS   float64
	pace     float64 // the station's seconds in one of the receiver's
	offsetHz float64
}

// Listen returns what r hears of the stations.
func (r Receiver) Listen(stations ...Station) *Stream {
	s := &Stream{receiver: r, noise: rand.New(rand.NewPCG(r.Seed, 2))}
	for _, station := range stations {
		pace := (1 + 1e-6*station.ErrorPPM) / (1 + 1e-6*r.ErrorPPM)
		offsetHz := station.CarrierHz*pace - r.TunedHz + r.CFOHz
		for _, a := range station.Antennas {
			if math.Abs(offsetHz)-a.Loop.BandwidthHz/2 >= stopEdge*r.RateHz {
				continue
			}
			if math.Abs(offsetHz)+a.Loop.BandwidthHz/2 > stopEdge*r.RateHz {
				a.Loop = r.filter(a.Loop, offsetHz)
			}
			s.arrivals = append(s.arrivals, arrival{a, station.StartS, pace, offsetHz})
		}
	}
	return s
}

// filter returns what passes of a loop that lies offsetHz from the tuning.
func (r Receiver) filter(l Loop, offsetHz float64) Loop {
	n := len(l.Samples)
	plan, x, lines := fft.New(n), make([]complex128, n), make([]complex128, n)
	for i, z := range l.Samples {
		x[i] = complex128(z)
	}
	plan.Forward(lines, x)
	for k := range lines {
		hz := math.Remainder(float64(k)/float64(n), 1)*l.RateHz + offsetHz
		open := (stopEdge - math.Abs(hz)/r.RateHz) / (stopEdge - passEdge)
		gain := math.Sin(math.Pi / 2 * max(0, min(open, 1)))
		lines[k] *= complex(gain*gain/float64(n), 0)
	}
	l.Samples = make([]complex64, n)
	for i, z := range plan.Inverse(x, lines) {
		l.Samples[i] = complex64(z)
	}
	return l
}

// Read fills dst with the next samples.
func (s *Stream) Read(dst []complex64) {
	r := &s.receiver
	deviation := math.Sqrt(r.NoisePower / 2)
	for i := range dst {
		t := float64(s.next) / r.RateHz
		var y complex128
		for j := range s.arrivals {
			y += s.arrivals[j].at(t, r)
		}
		if deviation > 0 {
			y += complex(deviation*s.noise.NormFloat64(), deviation*s.noise.NormFloat64())
		}
		dst[i] = complex64(y)
		s.next++
	}
}

// ReadAt is Read from sample first on.
func (s *Stream) ReadAt(dst []complex64, first int64) {
	s.next = first
	s.Read(dst)
}

// at returns the signal at time t by the receiver's clock.
func (a *arrival) at(t float64, r *Receiver) complex128 {
	meanSFOPPM := r.SFOPPM + r.SFODriftPPMPerS*t/2
	sentS := a.startS + t*(a.pace+1e-6*meanSFOPPM)
	var y complex128
	for _, p := range a.Paths {
		z := p.Gain * a.Loop.at(sentS-p.DelayS)
		if p.DopplerHz != 0 {
			z *= turn(p.DopplerHz * t)
		}
		y += z
	}
	return y * turn(t*(a.offsetHz+r.CFODriftHzPerS*t/2))
}

const turnSteps = 1024

var coarseTurns = func() (table [turnSteps]complex128) {
	for i := range table {
		table[i] = cmplx.Rect(1, 2*math.Pi*float64(i)/turnSteps)
	}
	return table
}()

// turn is exp(j2π·cycles), to 1e-10: a table's step, and Taylor's series for the rest.
func turn(cycles float64) complex128 {
	whole := math.Floor(cycles * turnSteps)
	x := (cycles*turnSteps - whole) * (2 * math.Pi / turnSteps)
	return coarseTurns[int64(whole)&(turnSteps-1)] * complex(1-x*x/2, x*(1-x*x*(1.0/6)))
}

// at interpolates the loop by Lagrange's cubic.
func (l *Loop) at(t float64) complex128 {
	place := t * l.RateHz
	whole := math.Floor(place)
	u := place - whole
	weights := [4]float64{-u * (u - 1) * (u - 2) / 6, (u + 1) * (u - 1) * (u - 2) / 2, -(u + 1) * u * (u - 2) / 2, (u + 1) * u * (u - 1) / 6}
	n := int64(len(l.Samples))
	i := (int64(whole) - 1) % n
	if i < 0 {
		i += n
	}
	var re, im float64
	for _, w := range weights {
		re += w * float64(real(l.Samples[i]))
		im += w * float64(imag(l.Samples[i]))
		if i++; i == n {
			i = 0
		}
	}
	return complex(re, im)
}
