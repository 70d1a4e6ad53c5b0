package job

import (
	"github.com/hiltest/hiltest/internal/cli/report"
	"github.com/hiltest/hiltest/measure/summary"
)

// A seriesLog is series.csv. Its file keeps any error for when the folder is
// closed: a full disk is no reason to end a measurement that needs none.
type seriesLog struct {
	file      *logFile
	carrierHz float64
	writer    *report.SeriesWriter
}

func (f *folder) seriesLog() *seriesLog {
	f.series = &seriesLog{file: f.create(seriesFile)}
	return f.series
}

// restart drops the readings of a tuning that gave no result.
func (l *seriesLog) restart(carrierHz float64) {
	l.file.discard()
	l.carrierHz, l.writer = carrierHz, nil
}

// write adds readings, after the header if that is still to be written.
func (l *seriesLog) write(readings ...summary.Reading) {
	if l.writer == nil {
		l.writer, _ = report.NewSeriesWriter(l.file, l.carrierHz)
	}
	for i := 0; i < len(readings) && l.writer != nil; i++ {
		_ = l.writer.Write(readings[i])
	}
}
