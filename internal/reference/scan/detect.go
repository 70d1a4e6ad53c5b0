package scan

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/measure/summary"
)

// A candidate is a Station in the making. Its HeardHz and CFOHz are not yet set.
type candidate struct {
	Station
	format burst.Format
	// roughPPM is the sample clock's offset by the detection alone, or nil.
	roughPPM *summary.Measurement
	// offsetStdHz is that of OffsetHz, or 0 until it is measured.
	offsetStdHz float64
}

func (c *candidate) heardHz(tunedHz float64) float64 {
	return tunedHz + c.Upright(c.OffsetHz)
}

func (c *candidate) station(tunedHz float64) Station {
	s := c.Station
	if tunedHz > 0 {
		s.HeardHz = c.heardHz(tunedHz)
	}
	if s.ChannelHz > 0 && c.offsetStdHz > 0 {
		s.CFOHz = &summary.Measurement{Value: s.HeardHz - s.ChannelHz, Std: c.offsetStdHz}
	}
	return s
}

// detect returns what the tiles show, in their order.
func (sc *scanner) detect(tiles []tile) ([]*candidate, error) {
	found, errs := make([][]*candidate, len(tiles)), make([]error, len(tiles))
	dwells := make([]burst.Buffer, sc.crew.Size())
	sc.crew.For(len(tiles), func(worker, i int) {
		if sc.ctx.Err() == nil {
			found[i], errs[i] = sc.detectIn(tiles[i], &dwells[worker])
		}
	})
	return slices.Concat(found...), errors.Join(errs...)
}

func (sc *scanner) detectIn(t tile, dwell *burst.Buffer) (found []*candidate, err error) {
	f := t.format
	w, centreHz, err := sc.bank.cut(sc.ctx, (t.fromHz+t.toHz)/2, f.RateHz)
	if err != nil {
		return nil, err
	}
	end := w.Fill(dwellLen(f, sc.options.Quick))
	if end < f.Dwell.Shortest || sc.ctx.Err() != nil {
		return nil, nil
	}
	dwell.Load(w, 0, end, f.KeepTones)

	var carrierHz float64
	if sc.snapshot.TunedHz > 0 {
		carrierHz = sc.snapshot.TunedHz + centreHz
	}
	standard := t.signal.NewStandard(carrierHz)
	query := burst.Query{SpanHz: min((t.toHz-t.fromHz)/2+seamHz, f.MaxCFOHz), ClockPPM: sc.options.MaxOffsetPPM}
	for _, d := range standard.Detect(dwell, query) {
		described, _ := standard.Describe(d.Station)
		found = append(found, &candidate{
			Station: Station{
				Signal: t.signal, Identity: d.Station, CellID: described.CellID, Duplex: described.Duplex,
				OffsetHz: centreHz + d.Upright(d.CFOHz), SNRdB: d.SNRdB,
			},
			format:   f,
			roughPPM: roughClock(f, d),
		})
	}
	return found, nil
}

// roughClock returns the clock's offset by a detection's period, if that was
// measured. It allows the bursts' places to be off by all that the band resolves.
func roughClock(f burst.Format, d burst.Detection) *summary.Measurement {
	if d.Bursts < 2 || d.Period == f.Period {
		return nil
	}
	spanS := float64(d.Bursts-1) * f.Period / f.RateHz
	return &summary.Measurement{Value: 1e6 * (f.Period/d.Period - 1), Std: 1e6 / f.BandwidthHz / spanS}
}

// distinct keeps the strongest of those that are one station: seen from two tiles,
// or as its own IQ image. The image is inverted and mirrored about the tuning, and
// so is heard at the same frequency.
func distinct(found []*candidate, spectrum Spectrum) []*candidate {
	// An image has the SNR of the station itself where interference sets that, so go by power.
	powerDB := make(map[*candidate]float64)
	for _, c := range found {
		halfHz := max(c.format.BandwidthHz/2, spectrum.StepHz)
		share := 1 / (1 + math.Pow(10, -c.SNRdB/10))
		powerDB[c] = spectrum.meanDB(c.OffsetHz-halfHz, c.OffsetHz+halfHz) + decibels(share)
	}
	slices.SortStableFunc(found, func(a, b *candidate) int { return cmp.Compare(powerDB[b], powerDB[a]) })
	return burst.Distinct(found, len(found), (*candidate).sameAs)
}

// sameAs goes by the signal's name, which two rows of the table may share. Stations
// of one identity whose bands overlap by half could not be told apart by a handset either.
func (c *candidate) sameAs(other *candidate) bool {
	apartHz := math.Abs(c.heardHz(0) - other.heardHz(0))
	return c.Signal.Spec().Name == other.Signal.Spec().Name && c.ID == other.ID && apartHz < c.format.BandwidthHz/2
}
