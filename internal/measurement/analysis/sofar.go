package analysis

import (
	"slices"
	"time"

	"github.com/hiltest/hiltest/internal/reference"
)

// watch returns what calls OnSoFar whenever that is due, or nil if it is not wanted.
func (m *measurement) watch(t *tuner) func(*reference.Outcome) {
	if m.OnSoFar == nil {
		return nil
	}
	last := time.Now()
	return func(found *reference.Outcome) {
		if t.recorder != nil && time.Since(last) >= m.SoFarEvery {
			m.showSoFar(t, *found)
			last = time.Now()
		}
	}
}

// showSoFar works on a copy of the measurement, so that the final result is what it would have been.
func (m measurement) showSoFar(t *tuner, found reference.Outcome) {
	estimate, err := t.recorder.SoFar(found.EndS, found.Untimed)
	if err != nil {
		return
	}
	m.Outcome, m.endS = &Outcome{Summary: m.Summary}, found.EndS
	m.Summary.DurationS, m.Summary.Warnings = &found.EndS, slices.Clone(m.Summary.Warnings)
	found.Events = slices.Clone(found.Events)
	m.setGaps(found)
	m.setEvents(found)
	if m.spec.Own {
		m.allowForDistortion(&estimate, false)
	}
	m.setOffsets(estimate)
	m.addFrequencySteps(estimate.FrequencySteps)
	if m.noise != nil {
		m.setNoise(m.noise.analyzer.SoFar())
	}
	m.Plots.Spectrum = m.levels.spectrum()
	m.warnOfLevels()
	m.OnSoFar(m.Outcome)
}
