package survey

import (
	"cmp"
	"math"

	"github.com/hiltest/hiltest/internal/clock/crystal"
	"github.com/hiltest/hiltest/internal/measurement/words"
	"github.com/hiltest/hiltest/internal/reference/scan"
	"github.com/hiltest/hiltest/measure/summary"
)

// A station is one that was found, and what it shows of the receiver.
type station struct {
	scan.Station
	tunedHz, rateHz float64
	// carrier and clock are in ppm, with the known steps taken out but not in their Std.
	// offset is the crystal's. Any may be nil.
	carrier, clock *summary.Measurement
	offset         *crystal.Offset
	// stepsPPM is the part of offset's Std that the receiver's steps cause, and so no number of stations lessens.
	stepsPPM float64

	passedOver bool // there were enough stronger ones to measure
	used       *bool
	note       string
}

// newStation takes the receiver to be within maxOffsetPPM where no clock singles out a channel.
func newStation(found scan.Station, c Capture, maxOffsetPPM float64) *station {
	st := &station{Station: found, tunedHz: c.TunedHz, rateHz: c.RateHz, clock: found.SFOPPM}
	sure := found.ChannelSure
	if !sure && found.ChannelHz != 0 {
		// A clock that fits no channel leaves the carrier to stand beside it, and the two then disagree.
		choice := found.Signal.Spec().Channel(found.ChannelHz, found.HeardHz, found.SFOPPM, maxOffsetPPM)
		sure, st.note = choice.Sure && choice.Hz == found.ChannelHz, "its channel is only the nearest"
	}
	if found.CFOHz != nil && sure {
		perHz := 1e6 / found.ChannelHz
		st.carrier = &summary.Measurement{Value: (found.CFOHz.Value - c.Steps.TuningErrorHz) * perHz, Std: found.CFOHz.Std * perHz}
	}
	if st.carrier == nil && st.clock == nil {
		return st
	}
	with := func(m *summary.Measurement, stdPPM float64) *summary.Measurement {
		if m == nil {
			return nil
		}
		return &summary.Measurement{Value: m.Value, Std: math.Hypot(m.Std, stdPPM)}
	}
	st.offset = new(c.Steps.Offset(with(st.carrier, c.Steps.TuningStdHz/found.ChannelHz*1e6), with(st.clock, c.Steps.RateStdPPM), found.ChannelHz))
	if st.offset.Split {
		st.note = "its carrier and clock differ"
	}
	own := st.clock
	if st.carrier != nil && st.carrier.Value == st.offset.Value {
		own = st.carrier
	}
	st.stepsPPM = math.Sqrt(max(0, st.offset.Std*st.offset.Std-own.Std*own.Std))
	return st
}

func (st *station) name() string {
	name := st.Signal.Spec().Station(st.CellID)
	if st.ChannelHz != 0 {
		name += " at " + words.Frequency(st.ChannelHz)
	}
	return name
}

// sameAs reports whether other is this station, or its alias from beyond the edge of a radio's band.
func (st *station) sameAs(other *station) bool {
	apartHz := math.Abs(cmp.Or(st.HeardHz, st.OffsetHz) - cmp.Or(other.HeardHz, other.OffsetHz))
	alias := st.tunedHz != other.tunedHz && math.Abs(apartHz-st.rateHz) < sameCarrierHz
	return st.Signal.Spec().Name == other.Signal.Spec().Name && st.ID == other.ID && (apartHz < sameCarrierHz || alias)
}

// sharesClock reports whether two stations may run from one clock, and so are one
// vote: those on one channel are one operator's, and a mast's sectors and carriers
// are numbered together.
func (st *station) sharesClock(other *station) bool {
	if math.Abs(st.PlaceHz()-other.PlaceHz()) < sameCarrierHz {
		return true
	}
	a, b := st.Signal.Spec(), other.Signal.Spec()
	return a.IDsPerMast > 0 && a.IDsPerMast == b.IDsPerMast && st.ID/a.IDsPerMast == other.ID/b.IDsPerMast
}

func (st *station) signal() summary.Signal {
	s := summary.Signal{
		Reference: st.Signal.Spec().Name, CellID: st.CellID, Duplex: st.Duplex, SNRdB: st.SNRdB,
		CFOPPM: st.carrier, SFOPPM: st.clock, Used: st.used, Note: st.note,
	}
	if st.ChannelHz != 0 {
		s.CenterFreqHz = &st.ChannelHz
	} else {
		s.OffsetHz = &st.OffsetHz
	}
	if st.offset != nil {
		s.ReceiverPPM = new(crystal.AtReceiver(st.offset.Measurement))
	}
	return s
}
