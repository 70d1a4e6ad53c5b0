package lte

import (
	"math"

	"github.com/hiltest/hiltest/internal/sim/station"
)

// A site is a simulated cell, and how it reaches the receiver.
type site struct {
	station.LTE
	// paths holds those from each antenna port.
	paths  [][]station.Path
	startS float64
}

func path(delayUS float64, gain complex128, dopplerHz float64) station.Path {
	return station.Path{DelayS: 1e-6 * delayUS, Gain: gain, DopplerHz: dopplerHz}
}

var (
	direct   = [][]station.Path{{path(0, 1, 0)}}
	twoPorts = [][]station.Path{
		{path(0, 0.7, 0), path(0.6, 0.5i, 0), path(2.3, -0.3, 0)},
		{path(0.1, -0.4i, 0), path(0.9, 0.6, 0), path(1.7, 0.3+0.2i, 0)},
	}
)

// A scene is what a receiver hears of some cells.
type scene struct {
	sites             []site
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
	var stations []station.Station
	for i, site := range s.sites {
		site.Ports, site.Seed = len(site.paths), s.seed+uint64(100*i)
		site.Frames = int(100*s.seconds) + 2 // so that no data repeats
		heard := station.Station{StartS: site.startS + 1e-3}
		for port, paths := range site.paths {
			heard.Antennas = append(heard.Antennas, station.Antenna{Loop: site.Loop(port), Paths: paths})
		}
		stations = append(stations, heard)
	}
	return station.Receiver{
		RateHz: rateHz,
		CFOHz:  s.carrierHz - s.carrierDriftHz*s.seconds/2, CFODriftHzPerS: s.carrierDriftHz,
		SFOPPM: s.sfoPPM - s.sfoDriftPPM*s.seconds/2, SFODriftPPMPerS: s.sfoDriftPPM,
	}.Record(int(s.seconds*rateHz), stations...)
}

func (s scene) addNoise(clean []complex64) []complex64 {
	y := station.Receiver{RateHz: rateHz, NoisePower: math.Pow(10, -s.snrDB/10), Seed: s.seed}.Record(len(clean))
	for n, z := range clean {
		y[n] += z
	}
	return y
}

func (s scene) receive() []complex64 { return s.addNoise(s.clean()) }
