package job

import (
	"github.com/hiltest/hiltest/internal/cli/report"
	"github.com/hiltest/hiltest/measure/summary"
)

// phaseFlushS of rows are written at a time, so a killed run loses no more, and leaves whole rows.
const phaseFlushS = 0.25

// A phaseLog is phase.csv. As with series.csv, its file keeps any error. A nil one does nothing.
type phaseLog struct {
	file     *logFile
	started  bool
	rows     []byte
	flushedS float64
}

func (f *folder) phaseLog() *phaseLog {
	f.phase = &phaseLog{file: f.create(phaseFile)}
	return f.phase
}

// restart drops the rows of a tuning that gave no result.
func (l *phaseLog) restart() {
	if l != nil {
		l.file.discard()
		*l = phaseLog{file: l.file}
	}
}

func (l *phaseLog) write(s summary.PhaseSample) {
	if !l.started {
		l.rows, l.started = append(l.rows, report.PhaseHeader...), true
	}
	if l.rows = report.AppendPhaseRow(l.rows, s); s.TimeS >= l.flushedS+phaseFlushS {
		l.flush()
		l.flushedS = s.TimeS
	}
}

func (l *phaseLog) flush() {
	if l != nil && len(l.rows) > 0 {
		_, _ = l.file.Write(l.rows)
		l.rows = l.rows[:0]
	}
}
