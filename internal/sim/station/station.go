// Package station simulates public transmitters, and what a receiver hears of
// them. It shares only the FFT with the packages that measure, and no table or
// sequence, so that it remains an independent truth.
//
// Each standard is one file that makes a Loop. To record 100 ms of a cell with a
// crystal that is 12 ppm fast:
//
//	cell := station.At(806e6, station.LTE{CellID: 301, Load: 0.5}.Loop(0))
//	rx := station.Receiver{RateHz: 1.92e6, TunedHz: 806e6, ErrorPPM: 12, NoisePower: 0.1}
//	x := rx.Record(192000, cell)
package station

import "math"

// A Loop is what one antenna sends, centred on its carrier. It repeats without a
// seam. Its rate should be four times its bandwidth or more, since a receiver
// interpolates it by cubics.
type Loop struct {
	Samples             []complex64
	RateHz, BandwidthHz float64
}

// RMS returns the loop's level.
func (l Loop) RMS() float64 {
	var energy float64
	for _, z := range l.Samples {
		energy += float64(real(z)*real(z) + imag(z)*imag(z))
	}
	return math.Sqrt(energy / float64(len(l.Samples)))
}

// A Station is a transmitter as it reaches one place.
type Station struct {
	CarrierHz float64
	// ErrorPPM is that of its one oscillator, and positive when that is fast.
	ErrorPPM float64
	// StartS is the time in its loops at the receiver's first sample.
	StartS   float64
	Antennas []Antenna
}

// An Antenna is a loop, and the paths by which it arrives.
type Antenna struct {
	Loop  Loop
	Paths []Path
}

// A Path is one ray of a channel.
type Path struct {
	DelayS    float64
	Gain      complex128
	DopplerHz float64
}

// At returns an exact station that sends a loop over one path of unit gain.
func At(carrierHz float64, l Loop) Station {
	return Station{CarrierHz: carrierHz, Antennas: []Antenna{{l, []Path{{Gain: 1}}}}}
}
