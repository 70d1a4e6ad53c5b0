package analysis

import "github.com/hiltest/hiltest/internal/reference"

// A packetLog estimates every block of a signal whose packets share no timeline.
type packetLog struct {
	*blockLog
	waiting []block
}

func (m *measurement) newPacketLog() (*packetLog, error) {
	log, err := m.newBlockLog()
	return &packetLog{blockLog: log}, err
}

func (l *packetLog) add(b reference.Block) {
	spacingHz := l.m.rateHz / float64(len(b.Samples[0]))
	l.waiting = append(l.waiting, block{sample: b.Sample, samples: b.Samples, coarse: b.CarrierHz / spacingHz})
	if len(l.waiting) == blockBatch {
		l.flush()
	}
}

func (l *packetLog) flush() {
	l.blockLog.add(l.waiting, l.m.sketch)
	l.waiting = nil
}

func (l *packetLog) finish() {
	l.flush()
	l.m.centreSketch()
	l.m.warnOfFlags(l.blockLog, toleratedFlags)
}
