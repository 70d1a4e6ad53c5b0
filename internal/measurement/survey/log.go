package survey

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/internal/reference/scan"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// A capture holds energy if its floor is energyDB above the band's lowest: a wide
	// signal fills a narrow receiver, and shows no edge.
	energyDB = 3
	// A span narrower than narrowestHz is a spur, and no station.
	narrowestHz = 100e3
	listedSpans = 3
	// A radio's spectrum keeps pointsPerTuning, and a recording's pointsPerRecording.
	pointsPerTuning, pointsPerRecording = 24, 512
)

// A log is what a survey saw, for the report and to explain a search that found nothing.
type log struct {
	bands []plots.BandSpectrum
	// lowestFloorDB is that of the latest band, less the gain.
	lowestFloorDB float64
	energy        []scan.Span // by frequency, not by offset

	captures, clipped, silent int
	widened                   bool
	// again is set once the bands are swept a second time, which adds nothing to the log.
	again               bool
	tooBrief, tooNarrow []string
}

// note logs a capture, and reports whether it holds any energy.
func (l *log) note(c Capture, band Band, t tuning, found scan.Result) (energy bool) {
	if l.again {
		return false
	}
	l.captures++
	switch rms, clipped := c.level(); {
	case clipped > maxClipped && rms < 1: // floats may have any scale
		l.clipped++
	case rms == 0 || t.hz != 0 && rms < lowestLevel/4:
		l.silent++
	}
	l.tooBrief, l.tooNarrow = withSources(l.tooBrief, found.TooBrief), withSources(l.tooNarrow, found.TooNarrow)

	spectrum := found.Spectrum
	if n := len(l.bands); n == 0 || l.bands[n-1].Name != band.Name {
		l.bands, l.lowestFloorDB = append(l.bands, plots.BandSpectrum{Name: band.Name}), math.Inf(1)
	}
	l.draw(c, t, spectrum)
	before := len(l.energy)
	for _, span := range spectrum.Busy {
		if span.ToHz-span.FromHz >= narrowestHz {
			l.noteEnergy(scan.Span{FromHz: c.TunedHz + span.FromHz, ToHz: c.TunedHz + span.ToHz, AboveFloorDB: span.AboveFloorDB})
			energy = true
		}
	}
	floorDB := spectrum.FloorDB - c.GainDB
	// The first capture of a band has nothing to be compared with.
	first := math.IsInf(l.lowestFloorDB, 1)
	if l.lowestFloorDB = min(l.lowestFloorDB, floorDB); floorDB > l.lowestFloorDB+energyDB && len(l.energy) == before {
		l.noteEnergy(scan.Span{FromHz: t.fromHz, ToHz: t.toHz, AboveFloorDB: floorDB - l.lowestFloorDB})
		energy = true
	}
	return energy || first
}

func withSources(names []string, signals []burst.Signal) []string {
	for _, s := range signals {
		if source := s.Spec().Source; !slices.Contains(names, source) {
			names = append(names, source)
		}
	}
	return names
}

// noteEnergy joins a span to the last if they touch.
func (l *log) noteEnergy(span scan.Span) {
	if n := len(l.energy); n > 0 && span.FromHz < l.energy[n-1].ToHz+2*narrowestHz && span.ToHz > l.energy[n-1].FromHz {
		last := &l.energy[n-1]
		*last = scan.Span{FromHz: min(last.FromHz, span.FromHz), ToHz: max(last.ToHz, span.ToHz), AboveFloorDB: max(last.AboveFloorDB, span.AboveFloorDB)}
		return
	}
	l.energy = append(l.energy, span)
}

// draw adds a capture's part of the band's spectrum, as if at no gain.
func (l *log) draw(c Capture, t tuning, s scan.Spectrum) {
	band, points := &l.bands[len(l.bands)-1], pointsPerRecording
	fromHz, toHz := math.Inf(-1), math.Inf(1)
	if t.hz != 0 {
		// A DAB channel's share is one frequency, but its signal is as wide as a dongle's band.
		reachHz := max((t.toHz-t.fromHz)/2, min(passbandHz(c.RateHz)/2, 0.8e6))
		points, fromHz, toHz = pointsPerTuning, t.hz-reachHz, t.hz+reachHz
	}
	if n := len(band.FreqHz); n > 0 {
		fromHz = max(fromHz, band.FreqHz[n-1])
	}
	group := max(1, len(s.PowerDB)/points/2)
	for i := 0; i+group <= len(s.PowerDB); i += group {
		if hz := c.TunedHz + s.FirstHz + (float64(i)+float64(group-1)/2)*s.StepHz; hz > fromHz && hz <= toHz {
			band.FreqHz = append(band.FreqHz, hz)
			band.PowerDB = append(band.PowerDB, stat.Mean(s.PowerDB[i:i+group], nil)-c.GainDB)
		}
	}
}

// Spectra returns that of each band that was searched.
func (s *Survey) Spectra() []plots.BandSpectrum { return s.log.bands }

// Warnings returns what may have hidden a station.
func (s *Survey) Warnings() []summary.Warning {
	if s.log.clipped == 0 {
		return nil
	}
	return []summary.Warning{{Code: "clipping", Message: fmt.Sprintf(
		"The receiver clipped in %d of %d captures, which may hide weak stations. Lower its gain, or add an attenuator.", s.log.clipped, s.log.captures)}}
}

// Searched names the bands.
func (s *Survey) Searched() string {
	var names []string
	for _, b := range s.log.bands {
		names = append(names, b.Name)
	}
	return strings.Join(names, ", ")
}

// Nothing returns the error for a survey that found no station: what it searched,
// what it saw, and what to try. live says whether that was with a radio.
func (s *Survey) Nothing(live bool) error {
	l := &s.log
	if l.captures == 0 {
		return fault.Errorf(fault.ErrInvalid, "nothing was searched: no band that the radio tunes holds a station of the kinds wanted that fits its sample rate; "+
			"check Options.Bands, Options.Reference and Options.SampleRateHz")
	}
	ppm := min(s.MaxOffsetPPM, scan.MaxPPM)
	reach := fmt.Sprintf("±%g ppm", ppm)
	if l.widened {
		reach += fmt.Sprintf(" and then ±%d", scan.MaxPPM)
	}
	lines := []string{"no station found.", fmt.Sprintf("Searched %s for any %s, within %s.", s.Searched(), strings.Join(withSources(nil, s.Signals), ", "), reach)}
	if len(l.tooBrief) > 0 {
		lines = append(lines, "The samples are too brief for any "+strings.Join(l.tooBrief, ", ")+"; 0.25 s will do for all.")
	}
	if len(l.tooNarrow) > 0 && !live {
		lines = append(lines, "The sample rate is too low for some or all of: "+strings.Join(l.tooNarrow, ", ")+".")
	}
	try := "Check Options.SampleRateHz, Options.CenterFreqHz and Options.Format, and that an antenna was attached and the recording is of a downlink band."
	if live {
		try = "Attach an antenna that suits the band, put it by a window or outdoors, and try other bands with Options.Bands."
	}
	return fault.Errorf(fault.ErrNoSignal, "%s", strings.Join(append(lines, l.seen(), try), "\n"))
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
