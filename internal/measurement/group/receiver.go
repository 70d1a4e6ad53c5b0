package group

import (
	"context"
	"math"

	"github.com/hiltest/hiltest/radio"
)

const (
	// laneSamples are read from a radio at a time: few enough to stay in cache.
	laneSamples = 1 << 14
	// levelTries is how often two radios' places are compared. The host may be held up in some.
	levelTries = 5
)

// A Receiver is a group that receives. Its channels are aligned only by a Link, but a
// loss that one radio counts is taken out of all, and leaves them as they were.
type Receiver struct {
	members
	lanes []*lane
	next  int64 // the number of the sample that Read owes
}

// A lane is one radio's stream, in the group's numbering of samples.
type lane struct {
	radio.Receiver
	buffer  [][]complex64
	pending []complex64 // read from the radio, and not yet delivered
	at      int64       // the number of pending[0]
	// advance is the sum of the shifts, and uncounted a loss that Read has yet to report.
	advance   int64
	uncounted bool
}

// NewReceiver returns the group of radios, which it then owns.
func NewReceiver(radios []radio.Receiver) *Receiver {
	g := new(Receiver)
	for _, r := range radios {
		g.members = append(g.members, r)
		g.lanes = append(g.lanes, &lane{Receiver: r, buffer: [][]complex64{make([]complex64, laneSamples)}})
	}
	return g
}

// ConfigureRx sets up every radio.
func (g *Receiver) ConfigureRx(s radio.Settings) (radio.Applied, error) {
	return g.configure(s, func(i int, s radio.Settings) (radio.Applied, error) { return g.lanes[i].ConfigureRx(s) })
}

// StartRx starts the radios in order, as StartTx does.
func (g *Receiver) StartRx() error {
	g.next = 0
	for _, l := range g.lanes {
		*l = lane{Receiver: l.Receiver, buffer: l.buffer}
		if err := l.StartRx(); err != nil {
			_ = g.StopRx() // the first error says more
			return err
		}
	}
	return nil
}

// StopRx stops every radio.
func (g *Receiver) StopRx() error {
	return g.together(func(i int) error { return g.lanes[i].StopRx() })
}

// Read delivers the next samples that every radio has.
func (g *Receiver) Read(ctx context.Context, dst [][]complex64) (radio.Received, error) {
	from := g.next
	for i := 0; i < len(g.lanes); i++ {
		l := g.lanes[i]
		if err := l.seek(ctx, from); err != nil {
			return radio.Received{}, err
		}
		if l.at > from {
			from, i = l.at, -1 // it has lost some, so all go on from where it resumes
		}
	}
	got := radio.Received{Samples: len(dst[0]), Gap: from > g.next, Lost: from - g.next}
	for _, l := range g.lanes {
		got.Samples = min(got.Samples, len(l.pending))
		if l.uncounted {
			got.Gap, got.Lost, l.uncounted = true, 0, false
		}
	}
	for v, l := range g.lanes {
		copy(dst[v], l.pending[:got.Samples])
	}
	g.next = from + int64(got.Samples)
	return got, nil
}

// seek leaves pending the first samples that the radio has from a number on.
func (l *lane) seek(ctx context.Context, from int64) error {
	for {
		drop := min(max(from-l.at, 0), int64(len(l.pending)))
		l.pending, l.at = l.pending[drop:], l.at+drop
		if len(l.pending) > 0 {
			return nil
		}
		got, err := l.Read(ctx, l.buffer)
		if err != nil {
			return err
		}
		l.pending, l.at = l.buffer[0][:got.Samples], l.at+got.Lost
		l.uncounted = l.uncounted || got.Gap && got.Lost == 0
	}
}

// shift makes the lane's samples come so many earlier.
func (l *lane) shift(samples int64) { l.at, l.advance = l.at-samples, l.advance+samples }

// now returns the number of the sample that the radio is taking, if it can tell.
func (l *lane) now() (sample int64, known bool) {
	backlogger, ok := l.Receiver.(radio.Backlogger)
	if !ok {
		return 0, false
	}
	backlog, known := backlogger.RxBacklog()
	return l.at + int64(len(l.pending)) + backlog, known
}

// level gives one number to the samples that the radios take at one time, as nearly as
// they can tell. The signal shows a delay only modulo its period, and channels that are
// many periods apart would turn against each other as the carrier wanders.
func (g *Receiver) level() {
	leader := g.lanes[0]
	for _, l := range g.lanes[1:] {
		var ahead int64
		quickest := int64(math.MaxInt64)
		for range levelTries {
			before, known1 := leader.now()
			own, known2 := l.now()
			after, known3 := leader.now()
			if known1 && known2 && known3 && after-before < quickest {
				ahead, quickest = own-(before+after)/2, after-before
			}
		}
		l.shift(ahead)
	}
}
