// Package survey finds the public stations that a receiver hears, in a recording or
// by stepping a radio through bands, and has them vote on the receiver's error.
package survey

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/internal/reference/scan"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/radio"
)

const (
	// Two sightings are of one station if they are heard within sameCarrierHz: more
	// than a detection's error, and less than any raster's step.
	sameCarrierHz = 30e3
	// Once the receiver's error is known, the search goes hintMarginPPM beyond it.
	hintMarginPPM = 20
	// MaxSamples bounds a capture, to 130 MB.
	MaxSamples = 1 << 24
	// wholeRecording names the band that is all of one.
	wholeRecording = "the recording"
)

// A Survey is the stations found so far, and what else was seen.
type Survey struct {
	Signals []burst.Signal
	// MaxOffsetPPM is searched first, and scan.MaxPPM where that finds nothing.
	MaxOffsetPPM float64
	// Quick takes under half the time, and may miss stations below an SNR of about 0 dB.
	Quick bool
	// OnStation is told of each new station, and OnProgress of each step of a stage.
	OnStation  func(summary.Signal)
	OnProgress func(stage string, done, total float64)

	stations []*station
	searched map[burst.Signal]map[float64]bool // channels
	scope    scope
	log      log
}

// Found returns the number of stations.
func (s *Survey) Found() int { return len(s.stations) }

// Independent returns how many of them do not share a clock.
func (s *Survey) Independent() int { return len(votes(s.stations)) }

// Examine searches one capture of a recording, within the bands if there are any.
func (s *Survey) Examine(ctx context.Context, c Capture, bands []Band) error {
	if len(bands) == 0 {
		bands = []Band{{Name: wholeRecording}}
	}
	logged := false
	for _, band := range bands {
		found, err := s.search(ctx, c, band, tuning{fromHz: band.FromHz, toHz: band.ToHz}, func(spectrum scan.Spectrum) bool {
			if !logged {
				s.log.note(c, wholeRecording, tuning{}, spectrum)
			}
			logged = true
			return true
		})
		if err != nil {
			return err
		}
		if len(found.NoChannel) > 0 && !slices.Contains(s.scope.bands, band.Name) {
			s.scope.noteOutside(c, band, found.NoChannel)
		}
	}
	return nil
}

// Sweep steps the radio through those channels of a band that have not been searched.
// It takes each capture while the one before is being searched.
func (s *Survey) Sweep(ctx context.Context, r *Radio, band Band) error {
	tunings := plan(s.newChannels(r, band))
	if len(tunings) == 0 {
		return nil
	}
	samples := scan.SamplesNeeded(scan.Options{Signals: s.signalsAt(band, r.rateHz()), Quick: s.Quick}, r.rateHz())
	type taken struct {
		Capture
		err error
	}
	ctx, cancel := context.WithCancel(ctx)
	captures := make(chan taken)
	go func() {
		defer close(captures)
		for i := 0; i < len(tunings) && ctx.Err() == nil; i++ {
			c, err := r.capture(ctx, tunings[i].hz, samples)
			captures <- taken{c, err}
		}
	}()
	defer func() {
		cancel()
		for range captures { // so that the radio is idle on return
		}
	}()
	for i, t := range tunings {
		s.OnProgress(fmt.Sprintf("%s, %.1f MHz", band.Name, t.hz/1e6), float64(i), float64(len(tunings)))
		c := <-captures
		err := cmp.Or(c.err, ctx.Err())
		if errors.Is(err, radio.ErrUnsupported) {
			continue // a hole in the radio's range
		}
		if err == nil {
			_, err = s.search(ctx, c.Capture, band, t, func(spectrum scan.Spectrum) bool {
				return s.log.note(c.Capture, band.Name, t, spectrum)
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Deepen ends Quick, so that the bands can be swept again for weaker stations. That
// sweep does not try the widest range, which would take several times as long.
func (s *Survey) Deepen() { s.Quick, s.searched, s.log.again = false, nil, true }

// signalsAt returns the signals that the band holds and the rate allows.
func (s *Survey) signalsAt(band Band, rateHz float64) []burst.Signal {
	return slices.DeleteFunc(slices.Clone(s.Signals), func(signal burst.Signal) bool { return !band.holds(signal) || reachHz(signal, rateHz) < 0 })
}

// newChannels returns the band's channels that the radio reaches, and notes them as searched.
func (s *Survey) newChannels(r *Radio, band Band) (channels []channel) {
	if s.searched == nil {
		s.searched = map[burst.Signal]map[float64]bool{}
	}
	for _, signal := range s.signalsAt(band, r.rateHz()) {
		if s.searched[signal] == nil {
			s.searched[signal] = map[float64]bool{}
		}
		reach := reachHz(signal, r.rateHz())
		for _, hz := range signal.Spec().Raster(band.FromHz, band.ToHz) {
			if r.reaches(hz) && !s.searched[signal][hz] {
				s.searched[signal][hz] = true
				channels = append(channels, channel{hz, reach})
			}
		}
	}
	return channels
}

// search lists the stations on a tuning's channels, and returns its last scan. While
// none has been found it tries the widest range too, if look says so of the spectrum.
func (s *Survey) search(ctx context.Context, c Capture, band Band, t tuning, look func(scan.Spectrum) (promising bool)) (scan.Result, error) {
	o := scan.Options{FromHz: t.fromHz, ToHz: t.toHz, MaxOffsetPPM: min(s.MaxOffsetPPM, scan.MaxPPM), HintPPM: s.hint(), Quick: s.Quick}
	o.Signals = slices.DeleteFunc(slices.Clone(s.Signals), func(signal burst.Signal) bool { return !band.holds(signal) })
	if len(o.Signals) == 0 {
		return scan.Result{}, nil
	}
	// A crystal that is far off moves a channel into the next tuning's share.
	widen := func(ppm float64) { o.MaxOffsetPPM, o.FromHz, o.ToHz = min(ppm, scan.MaxPPM), band.FromHz, band.ToHz }
	if hint := o.HintPPM; hint != nil && math.Abs(hint.Value)+hintMarginPPM > o.MaxOffsetPPM {
		widen(math.Abs(hint.Value) + hintMarginPPM)
	}
	found, err := scan.Scan(ctx, c.Snapshot, o)
	promising := look(found.Spectrum)
	if err == nil && len(found.Stations)+len(s.stations) == 0 && o.MaxOffsetPPM < scan.MaxPPM && promising {
		widen(scan.MaxPPM)
		s.scope.widened = true
		found, err = scan.Scan(ctx, c.Snapshot, o)
	}
	s.scope.note(band, o.Signals, found)
	for _, st := range found.Stations {
		s.add(newStation(st, c, o.MaxOffsetPPM))
	}
	return found, err
}

// add lists a station, or keeps the stronger of two sightings of it.
func (s *Survey) add(st *station) {
	i := slices.IndexFunc(s.stations, st.sameAs)
	switch {
	case i < 0:
		s.stations = append(s.stations, st)
		s.OnStation(st.signal())
	case st.SNRdB > s.stations[i].SNRdB:
		s.stations[i] = st
	}
}

// hint returns the offset that the surest station shows, or nil.
func (s *Survey) hint() (best *summary.Measurement) {
	for _, st := range s.stations {
		if o := st.offset; o != nil && !o.Split && (best == nil || o.Std < best.Std) {
			best = &o.Measurement
		}
	}
	return best
}

// Remeasure listens for durationS to each of the strongest few stations, one to a
// vote. They are measured one after another, so that the crystal drifts little between.
func (s *Survey) Remeasure(ctx context.Context, r *Radio, durationS float64) error {
	chosen := strongestOfEachVote(s.stations)
	for _, st := range s.stations {
		st.passedOver = !slices.Contains(chosen, st)
	}
	for i, st := range chosen {
		s.OnProgress("measuring "+st.name(), float64(i), float64(len(chosen)))
		c, err := r.capture(ctx, st.tunedHz, int(min(durationS*r.rateHz(), MaxSamples)))
		if err != nil {
			return err
		}
		o := scan.Options{Signals: []burst.Signal{st.Signal}, FromHz: st.ChannelHz, ToHz: st.ChannelHz, MaxOffsetPPM: s.MaxOffsetPPM, HintPPM: s.hint()}
		if !st.ChannelSure || o.HintPPM == nil {
			o.FromHz, o.ToHz, o.MaxOffsetPPM = 0, 0, scan.MaxPPM
		} else {
			o.MaxOffsetPPM = min(max(o.MaxOffsetPPM, math.Abs(o.HintPPM.Value)+hintMarginPPM), scan.MaxPPM)
		}
		found, err := scan.Scan(ctx, c.Snapshot, o)
		if err != nil {
			return err
		}
		for _, again := range found.Stations {
			if next := newStation(again, c, s.MaxOffsetPPM); next.sameAs(st) && next.offset != nil {
				*st = *next
			}
		}
	}
	return nil
}

// List returns the stations in order of frequency.
func (s *Survey) List() []summary.Signal {
	slices.SortStableFunc(s.stations, func(a, b *station) int { return scan.ByFrequency(a.Station, b.Station) })
	list := make([]summary.Signal, len(s.stations))
	for i, st := range s.stations {
		list[i] = st.signal()
	}
	return list
}
