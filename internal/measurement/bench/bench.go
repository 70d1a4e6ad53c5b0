// Package bench takes settings to running radios, and sees to it that nothing
// is transmitted before everything has been checked, or after a run has ended.
package bench

import (
	"cmp"
	"reflect"
	"slices"
	"sync"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/mock"
	"github.com/hiltest/hiltest/radio/playback"
	"github.com/hiltest/hiltest/waveform"
)

// A Bench is a configured transmitter and receiver. Its fields are for reading.
type Bench struct {
	Waveform *waveform.Waveform
	// TX is nil when something else transmits. The two ends may have rounded
	// the rate and the frequency differently.
	TX *radio.Applied
	// RX has a CenterFreqHz of 0 for a recording whose tuning is unknown.
	RX             radio.Applied
	TxInfo, RxInfo radio.Info
	Channels       int // of the receiver

	tx, rx                 end
	shared                 bool // one device is both
	txSettings, rxSettings radio.Settings
	pacing                 pacing

	mu     sync.Mutex
	sender Sender
	stream *Stream // the latest
	closed bool
}

// A Request is what the user asks of the radios.
type Request struct {
	// TX and RX name the radios. TX may be "none" or empty.
	TX, RX string
	// In these, a frequency, rate or number of channels of 0 is one not given.
	TxSettings, RxSettings radio.Settings
	// With no rate, the bench takes the one nearest PreferredRateHz, and at least
	// MinRateHz, that the radios make exactly.
	PreferredRateHz, MinRateHz float64
	// AnyFrequency is for a receiver that will be retuned, and so needs none yet.
	AnyFrequency bool
	// NewWaveform returns what to send or expect, given how many antennas suit the transmitter.
	NewWaveform func(antennas int) (*waveform.Waveform, error)

	Mock mock.Link
	File capture.Options // how to read the receiver "file:PATH"
}

// Open opens and configures both ends, and emits nothing.
func Open(r Request) (*Bench, error) { return open(drivers, r) }

// Borrow configures radios that the caller has opened and will close. tx may be nil.
func Borrow(tx radio.Transmitter, rx radio.Receiver, r Request) (*Bench, error) {
	b := &Bench{rx: borrowed(receiverRole, rx), tx: end{role: transmitterRole}, pacing: realTime}
	if tx != nil {
		b.tx = borrowed(transmitterRole, tx)
	}
	if err := cmp.Or(checkPair(b.tx, b.rx), checkFrequency(b.rx, r)); err != nil {
		return nil, err
	}
	// Only a pointer is sure to be comparable.
	b.shared = reflect.TypeOf(rx).Kind() == reflect.Pointer && device(tx) == device(rx)
	if info := rx.Info(); tx != nil && !info.FullDuplex && (b.shared || info.Serial != "" && tx.Info() == info) {
		return nil, halfDuplex(b.tx, b.rx, info)
	}
	return b, b.configure(r)
}

func open(drivers []driver, r Request) (*Bench, error) {
	tx, rx, err := chooseEnds(drivers, r.TX, r.RX)
	if err = cmp.Or(err, checkFrequency(rx, r)); err != nil {
		return nil, err
	}
	b := &Bench{tx: tx, rx: rx, pacing: realTime}
	ready := false
	defer func() {
		if !ready {
			_ = b.Close() // the first error says more
		}
	}()
	if b.shared, err = openEnds(&b.tx, &b.rx, r); err != nil {
		return nil, err
	}
	if err := b.configure(r); err != nil {
		return nil, err
	}
	ready = true
	return b, nil
}

func checkFrequency(rx end, r Request) error {
	if rx.is(hardware) && r.RxSettings.CenterFreqHz == 0 && !r.AnyFrequency {
		return refusal("a real radio has no default frequency; pass Options.CenterFreqHz, such as 2430 MHz on a cable, or one where you may transmit")
	}
	return nil
}

func (b *Bench) transmitter() radio.Transmitter { return b.tx.device.(radio.Transmitter) }
func (b *Bench) receiver() radio.Receiver       { return b.rx.device.(radio.Receiver) }

// idle returns an error unless the bench is open and has no stream running.
func (b *Bench) idle() error {
	switch {
	case b.closed:
		return failure("the radios have been closed")
	case b.stream == nil:
		return nil
	case b.stream.ctx.Err() == nil:
		return refusal("the radios are running; stop the stream first")
	}
	return b.stream.Stop()
}

// SetTxGain sets the overall transmit gain between streams, and returns what
// the radio made of it. It emits nothing, and a refused gain changes nothing.
func (b *Bench) SetTxGain(db float64) (appliedDB float64, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if err := b.idle(); err != nil {
		return 0, err
	}
	if b.TX == nil {
		return 0, refusal("there is no transmitter whose gain could be set; name one with Options.TX")
	}
	s := b.txSettings
	s.GainDB = &db
	if err := b.configureTx(s); err != nil {
		// A driver may forget its settings when it refuses new ones.
		return 0, cmp.Or(b.configureTx(b.txSettings), err)
	}
	return b.TX.GainDB, nil
}

// Retune moves the receiver between streams, and sets its gain unless gainDB is nil.
// After a refusal it must be tuned again before it is started.
func (b *Bench) Retune(freqHz float64, gainDB *float64) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if err := b.idle(); err != nil {
		return err
	}
	b.rxSettings.CenterFreqHz, b.rxSettings.GainDB = freqHz, cmp.Or(gainDB, b.rxSettings.GainDB)
	applied, err := b.receiver().ConfigureRx(b.rxSettings)
	if err == nil {
		b.RX = applied
	}
	return b.rx.blame(err)
}

// RxRange returns the receiver's limits, or zeros if it states none.
func (b *Bench) RxRange() radio.Range {
	if ranger, ok := b.rx.device.(radio.Ranger); ok {
		return ranger.RxRange()
	}
	return radio.Range{}
}

// IsLive reports whether the receiver runs in real time, and so loses what is not read.
func (b *Bench) IsLive() bool { return b.rx.is(hardware) }

// IsMock reports whether the receiver is the mock.
func (b *Bench) IsMock() bool { return b.rx.is(simulated) }

// PlaysFile reports whether the receiver is a recording.
func (b *Bench) PlaysFile() bool { return b.rx.is(recording) }

// Recording describes the recording that is played as the receiver. It is zero for a radio.
func (b *Bench) Recording() capture.Info {
	if file, ok := b.rx.device.(*playback.Receiver); ok {
		return file.Recording()
	}
	return capture.Info{}
}

// Names returns the ends as the user named them.
func (b *Bench) Names() (tx, rx string) { return b.tx.name, b.rx.name }

// Truth returns the mock's mean offsets over a stream of durationS seconds, or
// nil unless the mock is both ends.
func (b *Bench) Truth(durationS float64) *summary.Truth {
	m, ok := b.tx.device.(*mock.Radio)
	if !ok || b.rx.device != device(m) {
		return nil
	}
	cfoPPM, sfoPPM := m.Truth(durationS)
	return &summary.Truth{CFOPPM: cfoPPM, SFOPPM: sfoPPM}
}

// Notices returns what the user should know about the radios, or about a recording
// that is played as the receiver. Call it while no stream is being read.
func (b *Bench) Notices() (notices []capture.Notice) {
	if file, ok := b.rx.device.(*playback.Receiver); ok {
		return file.Notices()
	}
	var notifiers []radio.Notifier
	for _, e := range []end{b.tx, b.rx} {
		if notifier, ok := e.device.(radio.Notifier); ok {
			notifiers = append(notifiers, notifier)
		}
	}
	if b.stream != nil && b.stream.link != nil {
		notifiers = append(notifiers, b.stream.link)
	}
	for _, notifier := range notifiers {
		for _, n := range notifier.Notices() {
			if !slices.Contains(notices, capture.Notice(n)) {
				notices = append(notices, capture.Notice(n))
			}
		}
	}
	return notices
}

// Format returns the smallest format that stores the receiver's samples without loss.
func (b *Bench) Format() capture.Format {
	switch b.RX.SampleBits {
	case 8:
		return capture.CS8
	case 16:
		return capture.CS16
	}
	return capture.CF32
}

// Close ends any stream and releases the radios, the transmitter first. It may
// be called at any time from any goroutine; further calls wait for the first.
func (b *Bench) Close() (err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed {
		return nil
	}
	b.closed = true
	// Deferred, so that a driver that panics leaves no radio open.
	defer func() { err = cmp.Or(err, b.rx.close()) }()
	defer func() { err = cmp.Or(err, b.tx.close()) }()
	if b.stream != nil {
		return b.stream.Stop()
	}
	return nil
}
