package survey

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/internal/reference/scan"
)

// listedSpans is how many places with energy are named.
const listedSpans = 3

// A scope is what a survey sought, and what it could not.
type scope struct {
	// bands and sources name where and what it sought.
	bands, sources      []string
	widened             bool
	tooBrief, tooNarrow []string
	// outside has a sentence for each band in which a recording holds no channel.
	outside []string
}

// note takes the result of a scan for some signals.
func (sc *scope) note(band Band, signals []burst.Signal, found scan.Result) {
	sc.tooBrief, sc.tooNarrow = withSources(sc.tooBrief, found.TooBrief), withSources(sc.tooNarrow, found.TooNarrow)
	unsought := slices.Concat(found.TooBrief, found.TooNarrow, found.NoChannel)
	sought := slices.DeleteFunc(slices.Clone(signals), func(s burst.Signal) bool { return slices.Contains(unsought, s) })
	if len(sought) > 0 && !slices.Contains(sc.bands, band.Name) {
		sc.bands = append(sc.bands, band.Name)
	}
	sc.sources = withSources(sc.sources, sought)
}

// noteOutside takes the signals for which a recording holds no channel of a band.
func (sc *scope) noteOutside(c Capture, band Band, signals []burst.Signal) {
	channel := "channel"
	if band.Name != wholeRecording {
		channel += " of " + band.Name
	}
	held := between(max(0, c.TunedHz-c.RateHz/2), c.TunedHz+c.RateHz/2)
	sc.outside = append(sc.outside, fmt.Sprintf("The recording, %s, holds no %s for any %s.", held.Name, channel, strings.Join(withSources(nil, signals), ", ")))
}

func withSources(names []string, signals []burst.Signal) []string {
	for _, s := range signals {
		if source := s.Spec().Source; !slices.Contains(names, source) {
			names = append(names, source)
		}
	}
	return names
}

// Searched names the bands.
func (s *Survey) Searched() string { return strings.Join(s.scope.bands, ", ") }

// Nothing returns the error for a survey that found no station: what it searched,
// what it saw, and what to try. live says whether that was with a radio.
func (s *Survey) Nothing(live bool) error {
	if s.log.captures == 0 {
		return fault.Errorf(fault.ErrInvalid, "nothing was searched: no band that the radio tunes holds a station of the kinds wanted that fits its sample rate; "+
			"check Options.Bands, Options.Reference and Options.SampleRateHz")
	}
	sc, lines := &s.scope, []string{"no station found."}
	if len(sc.bands) > 0 {
		reach := fmt.Sprintf("±%g ppm", min(s.MaxOffsetPPM, scan.MaxPPM))
		if sc.widened {
			reach += fmt.Sprintf(" and then ±%d", scan.MaxPPM)
		}
		lines = append(lines, fmt.Sprintf("Searched %s for any %s, within %s.", s.Searched(), strings.Join(sc.sources, ", "), reach))
	}
	lines = append(lines, sc.outside...)
	if len(sc.tooBrief) > 0 {
		lines = append(lines, "The samples are too brief for any "+strings.Join(sc.tooBrief, ", ")+"; 0.25 s will do for all.")
	}
	if len(sc.tooNarrow) > 0 && !live {
		lines = append(lines, "The sample rate is too low for some or all of: "+strings.Join(sc.tooNarrow, ", ")+".")
	}
	switch {
	case live:
		lines = append(lines, s.log.seen(), "Attach an antenna that suits the band, put it by a window or outdoors, and try other bands with Options.Bands.")
	case len(sc.bands) == 0 && len(sc.outside) > 0:
		lines = append(lines, "Check Options.CenterFreqHz, or leave out Options.Bands and Options.Reference to search all that it holds.")
	default:
		lines = append(lines, s.log.seen(), "Check Options.SampleRateHz, Options.CenterFreqHz and Options.Format, and that an antenna was attached and the recording is of a downlink band.")
	}
	return fault.Errorf(fault.ErrNoSignal, "%s", strings.Join(lines, "\n"))
}

// seen says what there was instead.
func (l *log) seen() string {
	switch {
	case l.clipped > 0:
		return fmt.Sprintf("The receiver clipped in %d of %d captures: lower its gain, or add an attenuator.", l.clipped, l.captures)
	case l.silent == l.captures:
		return "There was silence, without even the receiver's own noise: raise its gain."
	case len(l.energy) == 0:
		return "There was only noise."
	}
	strongest := slices.SortedFunc(slices.Values(l.energy), func(a, b scan.Span) int { return cmp.Compare(b.AboveFloorDB, a.AboveFloorDB) })
	var spans []string
	for _, span := range strongest[:min(len(strongest), listedSpans)] {
		spans = append(spans, fmt.Sprintf("%.1f to %.1f MHz (%.0f dB above the noise)", span.FromHz/1e6, span.ToHz/1e6, span.AboveFloorDB))
	}
	return "There was energy that is no such station, as 3G or television is not, at " + strings.Join(spans, ", ") + "."
}
