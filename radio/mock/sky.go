package mock

import (
	"math"
	"sync"

	"github.com/hiltest/hiltest/internal/sim/station"
)

// A skyStation is a public station, built when it is first heard.
type skyStation struct {
	carrierHz float64
	levelDB   float64 // against the link's own signal
	loop      func() station.Loop
}

// sky is the stations that the receiver hears while the transmitter is not configured.
var sky = []skyStation{
	{222.064e6, -3, sync.OnceValue(station.DAB{TII: true, Frames: 2}.Loop)},
	{632.55e6, -6, sync.OnceValue(station.NR{CellID: 411, CarrierHz: 632.55e6, Beams: []complex128{1, 0.6i}, Load: 0.3}.Loop)},
	{751e6, -9, sync.OnceValue(func() station.Loop { return station.LTE{CellID: 142, Load: 0.5}.Loop(0) })},
	{806e6, -3, sync.OnceValue(func() station.Loop { return station.LTE{CellID: 301, Load: 0.5}.Loop(0) })},
	{947.4e6, -6, sync.OnceValue(station.GSM{BSIC: 27, Load: 0.5}.Loop)},
}

// widestStationHz is more than any of them fills.
const widestStationHz = 5e6

// hearSky returns what gives the stations' samples from a given one on, or nil if none is in the band.
func (l Link) hearSky(rx end, rms float64) func(dst []complex64, first int64) {
	var heard []station.Station
	for _, s := range sky {
		if math.Abs(s.carrierHz-rx.CenterFreqHz) < (rx.SampleRateHz+widestStationHz)/2 {
			st := station.At(s.carrierHz, s.loop())
			st.Antennas[0].Paths[0].Gain = complex(rms*amplitude(s.levelDB)/s.loop().RMS(), 0)
			heard = append(heard, st)
		}
	}
	if heard == nil {
		return nil
	}
	stream := station.Receiver{
		RateHz: rx.SampleRateHz, TunedHz: rx.CenterFreqHz, ErrorPPM: l.RxPPM,
		SFODriftPPMPerS: -l.RxDriftPPMPerS, CFODriftHzPerS: -l.RxDriftPPMPerS * 1e-6 * rx.CenterFreqHz,
	}.Listen(heard...)
	return stream.ReadAt
}
