package offset

import (
	"math"

	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// Observations more than bridgedSteps apart have one missing between them.
	bridgedSteps = 1.5
	// The frequency that carries the phase across a break is a mean over about carrySteps.
	carrySteps = 32
)

// A PhaseLog gives the carrier's time error at even intervals, as other programs want
// it. Each sample lies on the line between the observations either side of it. Across
// a break, the phase is taken to have run on at the frequency that it had before.
type PhaseLog struct {
	carrierHz, intervalS float64
	emit                 func(summary.PhaseSample)

	last   Observation // that was not Disturbed
	broken bool        // whether the origin has changed since
	steps  float64     // observations so far
	// cycles is the phase at last, from one origin throughout, and hz its recent slope.
	cycles, hz float64

	next         int64 // the number of the next sample
	emitted      bool
	originCycles float64
	// owesMark is set by a break, which marks the next sample even if none lies within it.
	owesMark bool
}

// NewPhaseLog returns a log that calls emit at each multiple of intervalS that the observations span.
func NewPhaseLog(carrierHz, intervalS float64, emit func(summary.PhaseSample)) *PhaseLog {
	return &PhaseLog{carrierHz: carrierHz, intervalS: intervalS, emit: emit, broken: true}
}

// Add takes the next observation.
func (l *PhaseLog) Add(o Observation) {
	l.broken = l.broken || o.Break
	if o.Disturbed {
		return
	}
	last, broken := l.last, l.broken
	l.last, l.broken = o, false
	if broken && l.steps == 0 {
		l.next = int64(math.Ceil(o.TimeS / l.intervalS))
		return
	}
	apartS, hz := o.TimeS-last.TimeS, l.hz
	if !(apartS > 0) {
		return
	}
	if !broken {
		hz = (o.Phase - last.Phase) / apartS
		l.steps++
		l.hz += (hz - l.hz) / min(l.steps, carrySteps)
	}
	bridged := broken || apartS > bridgedSteps*o.StepS
	l.owesMark = l.owesMark || broken
	for ; float64(l.next)*l.intervalS <= o.TimeS; l.next++ {
		// Dividing by the rate gives 0.003 where multiplying by 0.001 gives a neighbour of it.
		timeS := float64(l.next) / (1 / l.intervalS)
		cycles := l.cycles + hz*(timeS-last.TimeS)
		if !l.emitted {
			l.emitted, l.originCycles = true, cycles
		}
		l.emit(summary.PhaseSample{TimeS: timeS, TimeErrorS: (cycles - l.originCycles) / l.carrierHz, Bridged: bridged || l.owesMark})
		l.owesMark = false
	}
	l.cycles += hz * apartS
}
