// Package mock is a full-duplex radio that needs no hardware. What it transmits
// goes to a file, and comes back through a physical link in the time domain.
//
// The receiver runs as fast as it can rather than in real time. Its clock
// starts from zero at each StartRx, with the same channel and fresh noise. Of
// radio.Settings it heeds the frequency, rate, channels and overall gain.
//
// While its transmitter is not configured, the receiver hears exact public stations:
// DAB at 222.064 MHz, NR at 632.55, LTE at 751 and 806, and GSM at 947.4.
package mock

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/hiltest/hiltest/internal/sim/link"
	"github.com/hiltest/hiltest/radio"
)

const (
	maxTxChannels   = 4
	maxRxChannels   = 8
	maxGainDB       = 60
	maxFreqHz       = 100e9
	defaultTxGainDB = 20
	defaultRxGainDB = 30
	maxPeriod       = 1 << 14
)

var errClosed = errors.New("mock: the radio is closed")

// Radio implements radio.Transmitter and radio.Receiver. It is safe for
// concurrent use.
type Radio struct {
	link Link

	mu           sync.Mutex
	air          airFile
	tx, rx       end
	transmitting bool
	stream       *reception   // nil while the receiver is stopped
	wander       *link.Wander // of the latest reception
	underruns    int          // since StartTx
	starts       uint64
	closed       bool
}

// An end is one configured direction; it has no channels before that.
type end struct {
	radio.Applied
	channels int
}

// New returns a radio whose transmitter writes to a new file at path, as
// little-endian float32 I and Q with the channels interleaved. A file that is
// already there is refused. An empty path means a temporary file, which Close
// removes.
func New(path string, link Link) (*Radio, error) {
	if err := link.Validate(); err != nil {
		return nil, err
	}
	link.Losses = slices.Clone(link.Losses)
	link.Hops = slices.Clone(link.Hops)
	link.GainSteps = slices.Clone(link.GainSteps)
	link.Underruns = slices.Clone(link.Underruns)
	return &Radio{link: link, air: airFile{path: path}, wander: link.wander(0)}, nil
}

// Info describes the radio.
func (r *Radio) Info() radio.Info {
	return radio.Info{Driver: "mock", Model: "mock", TxChannels: maxTxChannels, RxChannels: maxRxChannels, FullDuplex: true}
}

func configure(s radio.Settings, direction string, maxChannels int, gainDB float64, bits int) (end, error) {
	if s.GainDB != nil {
		gainDB = *s.GainDB
	}
	err := check(direction+" ", []bound{
		{"channel count", float64(s.Channels), 1, float64(maxChannels)},
		{"frequency in Hz", s.CenterFreqHz, 1, maxFreqHz},
		{"sample rate in Hz", s.SampleRateHz, 1e3, 1e9},
		{"gain in dB", gainDB, 0, maxGainDB},
	})
	if err != nil {
		return end{}, fmt.Errorf("mock: %w: %w", radio.ErrUnsupported, err)
	}
	return end{radio.Applied{CenterFreqHz: s.CenterFreqHz, SampleRateHz: s.SampleRateHz, GainDB: gainDB, SampleBits: bits, TuningKnown: true}, s.Channels}, nil
}

// idle returns an error unless the radio is open and the direction is stopped.
func (r *Radio) idle(running bool, name string) error {
	switch {
	case r.closed:
		return errClosed
	case running:
		return fmt.Errorf("mock: the %s is running; stop it first", name)
	}
	return nil
}

// ConfigureTx takes 1 to 4 channels and a gain of 0 to 60 dB, by default 20.
func (r *Radio) ConfigureTx(s radio.Settings) (radio.Applied, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if err := r.idle(r.transmitting, "transmitter"); err != nil {
		return radio.Applied{}, err
	}
	tx, err := configure(s, "transmit", maxTxChannels, defaultTxGainDB, 32)
	if err == nil {
		r.tx = tx
	}
	return tx.Applied, err
}

// StartTx writes period, of up to 16384 samples, to the radio's file. The link
// sets the received level, whatever the scale of period.
func (r *Radio) StartTx(period [][]complex64) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if err := r.idle(r.transmitting, "transmitter"); err != nil {
		return err
	}
	if r.tx.channels == 0 {
		return errors.New("mock: configure the transmitter before starting it")
	}
	n, err := commonLength(period, r.tx.channels)
	if err != nil {
		return err
	}
	if n < 1 || n > maxPeriod {
		return fmt.Errorf("mock: %w: a period of %d samples; use 1 to %d", radio.ErrUnsupported, n, maxPeriod)
	}
	if err := r.air.write(period); err != nil {
		return err
	}
	r.transmitting, r.underruns = true, 0
	return r.listen()
}

func commonLength(samples [][]complex64, channels int) (int, error) {
	if len(samples) != channels {
		return 0, fmt.Errorf("mock: samples for %d channels, but %d are configured", len(samples), channels)
	}
	for _, s := range samples {
		if len(s) != len(samples[0]) {
			return 0, fmt.Errorf("mock: channels of %d and %d samples; give them one length", len(samples[0]), len(s))
		}
	}
	return len(samples[0]), nil
}

// CheckTx counts the Link.Underruns that the receiver has reached since StartTx,
// or none if Link.ReportLosses is false.
func (r *Radio) CheckTx() (underruns int, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.underruns, r.idle(false, "transmitter")
}

// StopTx leaves the receiver with noise.
func (r *Radio) StopTx() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.transmitting = false
	return r.listen()
}

// listen makes a running receiver hear what is on the air now.
func (r *Radio) listen() error {
	if r.stream == nil {
		return nil
	}
	if !r.transmitting {
		r.stream.channel.Silence()
		return nil
	}
	period, err := r.air.read()
	if err != nil {
		return err
	}
	r.stream.channel.Hear(link.Transmission{
		Period: period,
		FreqHz: r.tx.CenterFreqHz,
		RateHz: r.tx.SampleRateHz,
		RMS:    r.link.signalRMS() * amplitude(r.tx.GainDB-defaultTxGainDB+r.rx.GainDB-defaultRxGainDB),
	})
	return nil
}

// ConfigureRx takes 1 to 8 channels and a gain of 0 to 60 dB, by default 30.
func (r *Radio) ConfigureRx(s radio.Settings) (radio.Applied, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if err := r.idle(r.stream != nil, "receiver"); err != nil {
		return radio.Applied{}, err
	}
	rx, err := configure(s, "receive", maxRxChannels, defaultRxGainDB, r.link.storedBits())
	if err == nil {
		r.rx = rx
	}
	return rx.Applied, err
}

// RxRange implements radio.Ranger.
func (r *Radio) RxRange() radio.Range {
	return radio.Range{MinFreqHz: 1, MaxFreqHz: maxFreqHz, MaxGainDB: maxGainDB}
}

// StartRx starts the stream.
func (r *Radio) StartRx() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if err := r.idle(r.stream != nil, "receiver"); err != nil {
		return err
	}
	if r.rx.channels == 0 {
		return errors.New("mock: configure the receiver before starting it")
	}
	r.wander = r.link.wander(r.starts)
	r.stream = newReception(r.link, r.rx, r.starts, r.wander, r.tx.channels == 0)
	r.starts++
	err := r.listen()
	if err != nil {
		r.stream = nil
	}
	return err
}

// Read fills dst, or stops short at a reported loss. The samples do not depend
// on the sizes of the reads.
func (r *Radio) Read(ctx context.Context, dst [][]complex64) (radio.Received, error) {
	if err := ctx.Err(); err != nil {
		return radio.Received{}, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.stream == nil {
		return radio.Received{}, errors.New("mock: start the receiver before reading from it")
	}
	if _, err := commonLength(dst, r.rx.channels); err != nil {
		return radio.Received{}, err
	}
	before := r.stream.channel.Underruns()
	got, err := r.stream.read(dst)
	if r.transmitting && r.link.ReportLosses {
		r.underruns += r.stream.channel.Underruns() - before
	}
	return got, err
}

// StopRx ends the stream.
func (r *Radio) StopRx() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.stream = nil
	return nil
}

// Close stops both directions and closes the file.
func (r *Radio) Close() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.closed, r.transmitting, r.stream = true, false, nil
	return r.air.close()
}
