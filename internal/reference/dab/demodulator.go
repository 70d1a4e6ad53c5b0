package dab

import (
	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/reference/burst"
)

// A demodulator gives each carrier of the PRS as a pilot, and is a burst.CFOMeter.
type demodulator struct {
	*receiver
	advance int
}

// NewDemodulator places the transform among the network's echoes.
func (s *standard) NewDemodulator(dwell *burst.Buffer, d burst.Detection) burst.Demodulator {
	sum := make(profile, profileLen)
	for channel := range dwell.Channels {
		for i := range d.Bursts {
			floats.Add(sum, newProfile(s.response(dwell, channel, d.Skip(i), guardLen/2)))
		}
	}
	advance := sum.advance()
	s.startChangeHz = s.changeHz(dwell, d, advance)
	return demodulator{s.receiver, advance}
}

func (demodulator) Layout() burst.Layout {
	return burst.Layout{Beams: 1, Paths: carriers, Coherent: true}
}

func (d demodulator) AppendPilots(dst []burst.Pilot, b *burst.Buffer, channel int, l burst.Lock) []burst.Pilot {
	// The transform sees the carrier's phase at its own middle.
	timeS := float64(usefulLen/2-d.advance) / rateHz
	for i, z := range d.response(b, channel, l, d.advance) {
		dst = append(dst, burst.Pilot{Value: z, Power: 1, FreqHz: float64(carrier(i) * spacingHz), TimeS: timeS, Path: i})
	}
	return dst
}
