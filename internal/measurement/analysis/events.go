package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// minInterferenceShare of the time under bursts is worth a warning. Fewer are only listed.
	minInterferenceShare = 0.02
	// A TCXO hops by up to about 0.1 ppm, which is only listed. A step over largestHopPPM is something else.
	largestHopPPM = 0.5
)

// setEvents lists what the tracker followed through, and warns of what costs accuracy.
func (m *measurement) setEvents(found reference.Outcome) {
	m.Summary.Events = found.Events
	if share := found.InterferenceS / found.EndS; share > minInterferenceShare {
		m.warn("interference_bursts", fmt.Sprintf("Bursts of interference, such as Wi-Fi, cover %.0f %% of the time. They count for less in the result, "+
			"and not at all in the Allan deviation. Shield the link, or measure at another frequency.", 100*share))
	}
	if n := found.Counts[summary.EventPhaseStep]; n > 0 {
		m.warn(summary.EventPhaseStep, fmt.Sprintf("The carrier's phase jumped %s with no step in the timing, and the parts between were measured apart. "+
			"A synthesizer that relocks, a gain stage that switches, or the loss of a few whole periods does that. Switch off any automatic gain.", times(n)))
	}
}

// addFrequencySteps puts the steps that the fit found among the events.
func (m *measurement) addFrequencySteps(steps []offset.FrequencyStep) {
	s, carrierHz := &m.Summary, m.CarrierHz()
	var largestPPM float64
	for _, step := range steps {
		event := summary.Event{TimeS: step.TimeS, Kind: summary.EventFrequencyStep, Size: &step.Hz, Unit: "Hz"}
		if carrierHz != 0 {
			ppm := step.Hz / carrierHz * 1e6
			event.Size, event.Unit = new(ppm*1e3), "ppb"
			largestPPM = max(largestPPM, math.Abs(ppm))
		}
		s.Events = append(s.Events, event)
	}
	slices.SortStableFunc(s.Events, func(a, b summary.Event) int { return cmp.Compare(a.TimeS, b.TimeS) })
	if largestPPM > largestHopPPM {
		m.warn(summary.EventFrequencyStep, fmt.Sprintf("The carrier stepped by %.3g ppm, and the result is the mean of before and after. "+
			"A radio may have been retuned, corrected, or switched to another clock. Measure each part alone.", largestPPM))
	}
}
