package scan

import (
	"cmp"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/reference/burst"
)

// seamHz is how much further than it must each tile is searched, for a carrier
// that lies between two and for a tile's centre that is rounded to a bin.
const seamHz = 2e3

// An interval is a range of offsets.
type interval struct{ fromHz, toHz float64 }

// A tile is one call of a signal's Detect.
type tile struct {
	signal burst.Signal
	format burst.Format
	interval
}

func dwellLen(f burst.Format, quick bool) int64 {
	if quick {
		return cmp.Or(f.Dwell.Quick, f.Dwell.Searched)
	}
	return f.Dwell.Longest
}

// WidthHz returns that of the band that a signal's stations are found by.
func WidthHz(s burst.Signal) float64 {
	f := s.NewStandard(0).Format()
	return min(f.BandwidthHz, s.Spec().Occupied*f.RateHz)
}

// plan returns the tiles to search, and notes in r the signals that have none.
func (sc *scanner) plan(r *Result) (tiles []tile) {
	s := sc.snapshot
	for _, signal := range sc.options.Signals {
		f, spec := signal.NewStandard(0).Format(), signal.Spec()
		// A station counts if the band that it is found by lies within the snapshot's.
		widthHz := WidthHz(signal)
		reachHz := (s.RateHz-widthHz)/2 - seamHz
		places := sc.places(spec.Raster, max(reachHz, 0))
		switch {
		case len(sc.places(spec.Raster, s.RateHz/2)) == 0: // so that neither rate nor length is blamed
			r.NoChannel = append(r.NoChannel, signal)
		case reachHz < 0:
			r.TooNarrow = append(r.TooNarrow, signal)
		case float64(len(s.Samples))/s.RateHz < float64(f.Dwell.Shortest)/f.RateHz:
			r.TooBrief = append(r.TooBrief, signal)
		case len(places) == 0:
			r.NoChannel = append(r.NoChannel, signal)
		default:
			spanHz := min(f.MaxCFOHz, (f.RateHz-widthHz)/2) - seamHz
			for _, part := range cover(places, 2*max(spanHz, seamHz)) {
				tiles = append(tiles, tile{signal, f, part})
			}
		}
	}
	return tiles
}

// places returns the offsets, within reachHz, at which a wanted channel of a raster
// can lie, in a spectrum that is upright or inverted.
func (sc *scanner) places(raster func(fromHz, toHz float64) []float64, reachHz float64) (places []interval) {
	tunedHz, bound := sc.snapshot.TunedHz, 1e-6*sc.options.MaxOffsetPPM
	if tunedHz == 0 || raster == nil {
		return []interval{{-reachHz, reachHz}}
	}
	for _, hz := range raster(max(0, tunedHz-reachHz)/(1+bound), (tunedHz+reachHz)/(1-bound)) {
		if sc.options.wants(hz) {
			fromHz, toHz := max(hz*(1-bound)-tunedHz, -reachHz), min(hz*(1+bound)-tunedHz, reachHz)
			places = append(places, interval{fromHz, toHz}, interval{-toHz, -fromHz})
		}
	}
	return places
}

// cover returns the fewest intervals of up to widthHz that take in all the places.
func cover(places []interval, widthHz float64) (parts []interval) {
	slices.SortFunc(places, func(a, b interval) int { return cmp.Compare(a.fromHz, b.fromHz) })
	limitHz := math.Inf(-1) // of the last part
	for _, p := range places {
		if p.fromHz > limitHz {
			parts, limitHz = append(parts, interval{p.fromHz, p.fromHz}), p.fromHz+widthHz
		}
		for p.toHz > limitHz {
			parts[len(parts)-1].toHz = limitHz
			parts, limitHz = append(parts, interval{limitHz, limitHz}), limitHz+widthHz
		}
		last := &parts[len(parts)-1]
		last.toHz = max(last.toHz, p.toHz)
	}
	return parts
}
