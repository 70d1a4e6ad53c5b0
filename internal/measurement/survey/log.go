package survey

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/internal/reference/scan"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// A capture holds energy if its floor is energyDB above the band's lowest: a wide
	// signal fills a narrow receiver, and shows no edge.
	energyDB = 3
	// A span narrower than narrowestHz is a spur, and no station.
	narrowestHz = 100e3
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
	// again is set once the bands are swept a second time, which adds nothing to the log.
	again bool
}

// note logs a capture under its band's name, and reports whether it holds any energy
// that has not been seen before.
func (l *log) note(c Capture, name string, t tuning, spectrum scan.Spectrum) (energy bool) {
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
	if n := len(l.bands); n == 0 || l.bands[n-1].Name != name {
		l.bands, l.lowestFloorDB = append(l.bands, plots.BandSpectrum{Name: name}), math.Inf(1)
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

// Spectra returns that of each band that was swept, or of the recording.
func (s *Survey) Spectra() []plots.BandSpectrum { return s.log.bands }

// Warnings returns what may have hidden a station.
func (s *Survey) Warnings() []summary.Warning {
	if s.log.clipped == 0 {
		return nil
	}
	return []summary.Warning{{Code: "clipping", Message: fmt.Sprintf(
		"The receiver clipped in %d of %d captures, which may hide weak stations. Lower its gain, or add an attenuator.", s.log.clipped, s.log.captures)}}
}
