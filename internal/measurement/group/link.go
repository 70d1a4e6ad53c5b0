package group

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/align"
	"github.com/hiltest/hiltest/radio"
)

const (
	// checkEveryS is how often the alignment is checked.
	checkEveryS = 0.01
	// A slip is believed once slippedChecks show it. A change is waited out for
	// changedChecks, which outlasts a burst of Wi-Fi or of a microwave oven.
	slippedChecks, changedChecks = 2, 16
	// A loss in each receiver explains maxSlips within calmS. More may be a clock that has come loose.
	maxSlips, calmS = MaxRadios, 1
	// maxFruitless repairs in a row, with no sample delivered between, end the stream.
	maxFruitless = 8
	// maxShifts bounds the list that a recording keeps.
	maxShifts = 1000
)

// Config describes the signal that a Link aligns by.
type Config struct {
	// Period is what the antennas loop, indexed [antenna][sample].
	Period [][]complex64
	// Channels, RateHz and TunedHz are the receiver's, and SentRateHz and SentHz the transmitter's.
	Channels           int
	RateHz, TunedHz    float64
	SentRateHz, SentHz float64
	// MaxOffsetPPM is how far off the signal is looked for.
	MaxOffsetPPM float64
}

// A Shift is how the radios stand from one sample of the stream on. It is part of the recording's format.
type Shift struct {
	Sample int64 `json:"sample"`
	// TxDelays is how much each transmitter's loop is delayed.
	TxDelays []float64 `json:"tx_delay_samples,omitempty"`
	// RxAdvances is how much each receiver's stream is advanced against the first's.
	RxAdvances []int64 `json:"rx_advance_samples,omitempty"`
}

// A Link is one run of a transmitter and a receiver, of which either or both are groups.
// It delivers a sample only once a later check has found the antennas still aligned.
// It is for one goroutine, and neither starts nor stops the radios.
type Link struct {
	Config
	tx     *Transmitter // nil unless the transmitter is a group
	rx     *Receiver    // likewise
	source radio.Receiver

	training  *align.Signal
	soundings []*align.Signal
	sounding  [][]complex64

	monitor   *align.Monitor
	txDelays  []float64
	sounded   []path // as the transmitters were last aligned
	underruns int    // when the transmitters were last aligned
	unheard   []string
	shifts    []Shift

	held, ready, spare []*chunk
	gap                loss // before the next sample to be held
	delivered          int64
	// slips counts the quick repairs since the sample calmFrom, and fruitless all since the last sample.
	slips, fruitless int
	calmFrom         int64
}

// NewLink joins two ends, of which one or both are groups. tx is nil if something else transmits.
func NewLink(tx radio.Transmitter, rx radio.Receiver, c Config) *Link {
	l := &Link{Config: c, source: rx}
	l.tx, _ = tx.(*Transmitter)
	l.rx, _ = rx.(*Receiver)
	l.training = align.NewSignal(c.Period)
	if l.tx != nil {
		l.soundings, l.sounding = align.Soundings(c.Period)
	}
	return l
}

// CheckClockInputs finds a missing clock cable without transmitting, on radios that sense one.
func (l *Link) CheckClockInputs() (err error) {
	if l.tx != nil {
		err = l.tx.checkClockInputs()
	}
	if l.rx != nil {
		err = errors.Join(err, l.rx.checkClockInputs())
	}
	return err
}

// FirstPeriod returns what the transmitter is to be started with.
func (l *Link) FirstPeriod() [][]complex64 {
	if l.tx != nil {
		return l.sounding
	}
	return l.Period
}

// Align brings the running radios into line, and leaves the training waveform on the air.
// A radio that is not on its leader's clock is a fault.ErrRadio, and silence a fault.ErrNoSignal.
func (l *Link) Align(ctx context.Context) error {
	if err := l.alignAll(ctx); err != nil {
		return err
	}
	l.noteShift()
	return nil
}

// Shifts returns the first alignment, and each that followed a loss.
func (l *Link) Shifts() []Shift { return l.shifts }

// Notices names the antennas that could not be aligned.
func (l *Link) Notices() (notices []radio.Notice) {
	for _, message := range l.unheard {
		notices = append(notices, radio.Notice{Code: "not_aligned", Message: message})
	}
	return notices
}

// Read is radio.Receiver's. What passes while the radios are aligned again is a gap.
func (l *Link) Read(ctx context.Context, dst [][]complex64) (radio.Received, error) {
	for len(l.ready) == 0 {
		if err := l.advance(ctx); err != nil {
			return radio.Received{}, err
		}
	}
	c := l.ready[0]
	got := c.read(dst)
	if l.delivered == 0 {
		got.Gap, got.Lost = false, 0 // nothing precedes it
	}
	if c.taken == len(c.samples[0]) {
		l.ready, l.spare = slices.Delete(l.ready, 0, 1), append(l.spare, c)
	}
	l.delivered, l.fruitless = l.delivered+int64(got.Samples), 0
	return got, nil
}

// advance takes in one more chunk, and releases, holds or drops what is in doubt.
func (l *Link) advance(ctx context.Context) error {
	c, err := l.nextChunk(ctx)
	if err != nil {
		return err
	}
	l.held = append(l.held, c)
	underruns, err := l.txUnderruns()
	if err != nil {
		return err
	}
	verdict, err := l.check(c)
	switch {
	case err != nil:
		return err
	case underruns > l.underruns:
		return l.repair(ctx, align.Changed)
	case verdict == align.InStep:
		l.held[0].follow(l.gap)
		l.ready, l.held, l.gap = l.held, l.ready, loss{}
	case verdict == align.Slipped && len(l.held) >= slippedChecks, len(l.held) >= changedChecks:
		l.gap.uncounted = true // nothing says how many were lost, or by which radio
		return l.repair(ctx, verdict)
	}
	return nil
}

func (l *Link) txUnderruns() (int, error) {
	if l.tx == nil {
		return 0, nil
	}
	underruns, err := l.tx.CheckTx()
	return underruns, transmitterFailed(err)
}

func transmitterFailed(err error) error {
	if err == nil {
		return nil
	}
	return fault.Errorf(fault.ErrRadio, "transmitter: %w", err)
}

// checkSamples returns how many of the receiver's samples a check looks at.
func (l *Link) checkSamples() int { return l.received(align.MonitorFolds * l.training.FoldSamples()) }

func (l *Link) nextChunk(ctx context.Context) (c *chunk, err error) {
	if n := len(l.spare); n > 0 {
		c, l.spare = l.spare[n-1], l.spare[:n-1]
	} else {
		c = newChunk(l.Channels, max(int(checkEveryS*l.RateHz), l.checkSamples()))
	}
	return c, c.fill(ctx, l.source)
}

func (l *Link) check(c *chunk) (align.Verdict, error) {
	x, err := l.asSent(c.last(l.checkSamples()))
	if err != nil {
		return align.Changed, err
	}
	return l.monitor.Check(x), nil
}

func (l *Link) drop(c *chunk) {
	l.gap.add(c.whole())
	l.spare = append(l.spare, c)
}

// repair drops what is held and aligns the radios again: only the receivers, if that will do.
func (l *Link) repair(ctx context.Context, verdict align.Verdict) (err error) {
	for _, c := range l.held {
		l.drop(c)
	}
	l.held = l.held[:0]
	if l.fruitless++; l.fruitless > maxFruitless {
		return fault.Errorf(fault.ErrRadio, "the radios do not stay aligned; %s", lossCure)
	}
	if float64(l.delivered-l.calmFrom) > calmS*l.RateHz {
		l.slips, l.calmFrom = 0, l.delivered
	}
	done := false
	if l.slips++; verdict == align.Slipped && l.rx != nil && l.slips <= maxSlips {
		done, err = l.undoSlip(ctx)
	}
	if !done && err == nil {
		l.slips, err = 0, l.alignAll(ctx)
	}
	if err == nil {
		l.noteShift()
	}
	return err
}

// undoSlip moves the receivers back into line, and reports whether each still hears what it did.
func (l *Link) undoSlip(ctx context.Context) (done bool, err error) {
	l.rx.level()
	c, err := l.nextChunk(ctx)
	if err != nil {
		return false, err
	}
	defer l.drop(c)
	l.monitor.ForgetPhases()
	verdict, err := l.check(c)
	if verdict == align.Changed {
		return false, err
	}
	l.advanceReceivers(l.monitor.Slips)
	l.monitor.ForgetPhases()
	return true, nil
}

// advanceReceivers takes out each channel's lateness, in the transmitter's samples, and returns
// what it made of them. It moves by whole samples, so that the recording holds the radios' own.
func (l *Link) advanceReceivers(late []float64) (advances []float64) {
	advances = make([]float64, len(late))
	if l.rx == nil {
		return advances
	}
	ratio := l.RateHz / l.SentRateHz
	for v, lane := range l.rx.lanes {
		samples := math.Round(late[v]*ratio) - math.Round(late[0]*ratio)
		lane.shift(int64(samples))
		advances[v] = samples / ratio
	}
	return advances
}

func (l *Link) noteShift() {
	s := Shift{Sample: l.delivered, TxDelays: l.txDelays}
	for _, lane := range cmp.Or(l.rx, new(Receiver)).lanes {
		s.RxAdvances = append(s.RxAdvances, lane.advance)
	}
	if n := len(l.shifts); n > 0 && l.shifts[n-1].Sample == s.Sample {
		l.shifts[n-1] = s
	} else if n < maxShifts {
		l.shifts = append(l.shifts, s)
	}
}
