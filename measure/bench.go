package measure

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/internal/measurement/bench"
	"github.com/hiltest/hiltest/internal/measurement/defaults"
	"github.com/hiltest/hiltest/internal/measurement/words"
	"github.com/hiltest/hiltest/internal/reference/signals"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/mock"
)

// A Bench is a receiver, and perhaps a transmitter, set up and checked against all
// that will be asked of them. Close may be called from any goroutine at any time.
type Bench struct {
	plan   *plan
	radios *bench.Bench
	in     analysis.Input
	// durationS is +Inf to play a recording to its end, or to run until cancelled.
	durationS float64
	sent      []summary.Input
}

// Open opens and sets up the radios that o.TX and o.RX name. It transmits nothing.
func Open(ctx context.Context, o Options) (*Bench, error) {
	stored := storedSetup(o.RX)
	p, err := newPlan(ctx, o, stored)
	if err != nil {
		return nil, err
	}
	return p.newBench(!bench.IsNone(o.TX) && stored == nil, bench.Open)
}

// storedSetup returns the setup of the recording that rx names, or nil. Only SigMF has one.
func storedSetup(rx string) json.RawMessage {
	path, ok := bench.RecordingPath(rx)
	if !ok || path == "-" {
		return nil
	}
	// A pipe can be read only once, though it may have its metadata beside it.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		base, isData := strings.CutSuffix(path, ".sigmf-data")
		if !isData {
			return nil
		}
		path = base + ".sigmf-meta"
	}
	m, err := capture.ReadMetadata(path)
	if err != nil {
		return nil // any fault in the file is reported as it opens
	}
	return m.Setup
}

// Receiver measures what rx hears of a station, or of a transmitter that hiltest
// does not drive. It configures, starts and stops rx, and leaves it open.
func Receiver(ctx context.Context, rx radio.Receiver, o Options) (*summary.Summary, error) {
	return Link(ctx, nil, rx, o)
}

// Link transmits the training waveform on tx and measures it on rx. It configures,
// starts and stops both, and leaves them open.
func Link(ctx context.Context, tx radio.Transmitter, rx radio.Receiver, o Options) (*summary.Summary, error) {
	if rx == nil || o.TX != "" || o.RX != "" {
		return nil, fault.Invalidf("pass an open receiver, and leave out Options.TX and Options.RX, which are for Open")
	}
	p, err := newPlan(ctx, o, nil)
	if err != nil {
		return nil, err
	}
	b, err := p.newBench(tx != nil, func(r bench.Request) (*bench.Bench, error) { return bench.Borrow(tx, rx, r) })
	if err != nil {
		return nil, err
	}
	defer b.Close()
	return b.Measure(ctx)
}

func (p *plan) newBench(transmits bool, open func(bench.Request) (*bench.Bench, error)) (*Bench, error) {
	switch {
	case p.signal == nil:
		return nil, fault.Invalidf("aligned blocks come from a recording, not from a radio; leave out Options.Reference")
	case transmits && !p.spec.Own:
		return nil, fault.Invalidf("hiltest only listens to the reference %s; leave out Options.TX", p.spec.Name)
	case bench.IsGroup(p.RX) && !p.spec.Own:
		return nil, errGroupListens
	}
	radios, err := open(p.request())
	if err != nil {
		return nil, err
	}
	b := &Bench{plan: p, radios: radios}
	if err := b.prepare(); err != nil {
		return nil, errors.Join(err, radios.Close())
	}
	return b, nil
}

func (p *plan) request() bench.Request {
	completed := func(s radio.Settings) radio.Settings {
		s.CenterFreqHz = cmp.Or(s.CenterFreqHz, p.CenterFreqHz, p.RxSettings.CenterFreqHz, p.extras.FallbackFreqHz)
		s.SampleRateHz = cmp.Or(s.SampleRateHz, p.SampleRateHz)
		return s
	}
	r := bench.Request{
		TX: p.TX, RX: p.RX, TxSettings: completed(p.TxSettings), RxSettings: completed(p.RxSettings),
		PreferredRateHz: p.spec.RadioRateHz, MinRateHz: p.spec.Occupied * p.spec.RateHz,
		NewWaveform: p.newWaveform, Mock: *cmp.Or(p.Mock, new(mock.DefaultLink())), File: p.captureOptions(p.extras),
	}
	for _, form := range signals.Stations(p.spec.Name) {
		r.PreferredRateHz = max(r.PreferredRateHz, form.Spec().RadioRateHz)
	}
	r.RxSettings.Channels = cmp.Or(r.RxSettings.Channels, p.Channels)
	return r
}

var errGroupListens = fault.Invalidf("a group of radios is aligned by the training waveform, and one antenna is enough for any other signal; name one radio as Options.RX")

var errNotARecording = fault.Invalidf("Options.Format, Options.StartS and Options.SkipBytes describe a recording; leave them out, or pass one")

// prepare describes the stream to come, and refuses what could not be measured in it.
func (b *Bench) prepare() (err error) {
	p, radios := b.plan, b.radios
	switch {
	case radios.IsMock() && !p.spec.Own && !p.spec.IsStation():
		return fault.Invalidf("the mock radio carries no %s signal; pass a real radio as Options.RX, or a recording", p.spec.Name)
	case !radios.PlaysFile() && (p.Format != "" || p.StartS != 0 || p.SkipBytes != 0):
		return errNotARecording
	case radios.TX != nil && (p.WaveformFile != "" || p.TxFreqHz != 0 || p.TxRateHz != 0):
		return fault.Invalidf("Options.WaveformFile, Options.TxFreqHz and Options.TxRateHz describe a transmitter that hiltest does not drive; " +
			"leave them out, or pass Options.TX none")
	}
	b.in = analysis.Input{
		Channels: radios.Channels, Format: radios.Format(), RateHz: radios.RX.SampleRateHz, TunedHz: radios.RX.CenterFreqHz,
		Steps: radios.Steps(p.spec.IsStation()), OneRadio: radios.OneRadio(),
		DrivesTX: radios.TX != nil, DrivesRX: !radios.PlaysFile(),
	}
	p.recorded.describe(&b.in)
	allowForRounding(&b.in, radios.Recording())
	if radios.TX != nil {
		b.in.SentRateHz, b.in.SentHz = radios.TX.SampleRateHz, radios.TX.CenterFreqHz
	}
	if b.durationS = b.duration(); !math.IsInf(b.durationS, 1) {
		b.in.DurationS = b.durationS
	}
	if b.sent, err = p.describeSender(&b.in, radios.Waveform, ""); err != nil {
		return err
	}
	radios.Expect(bench.Sender{
		Waveform: b.in.Waveform, RateHz: cmp.Or(b.in.SentRateHz, b.in.RateHz), FreqHz: b.in.CarrierHz(), MaxOffsetPPM: p.MaxOffsetPPM,
	})
	return analysis.Check(b.in, p.analysisOptions(b.in))
}

func (b *Bench) duration() float64 {
	switch {
	case b.plan.DurationS != 0:
		return b.plan.DurationS
	case b.radios.PlaysFile():
		return math.Inf(1)
	case b.plan.Characterize:
		return defaults.CharacterizeS
	}
	return defaults.DurationS
}

// SetTxGain sets the transmit gain for the measurements to come, and returns what
// the radio made of it. It transmits nothing, and a refused gain changes nothing.
func (b *Bench) SetTxGain(db float64) (appliedDB float64, err error) {
	if appliedDB, err = b.radios.SetTxGain(db); err == nil {
		b.plan.steppedGainDB = &appliedDB
	}
	return appliedDB, err
}

// Close ends any measurement and releases the radios, the transmitter first.
func (b *Bench) Close() error { return b.radios.Close() }

// inputs describes the bench for the summary.
func (b *Bench) inputs() []summary.Input {
	radios := b.radios
	txName, rxName := radios.Names()
	var inputs []summary.Input
	if radios.TX != nil {
		inputs = append(inputs, summary.Input{Name: "transmitter", Value: describeEnd(txName, radios.TxInfo, *radios.TX)})
	} else if b.hearsAnother() {
		inputs = append(inputs, summary.Input{Name: "transmitter", Value: "none: something else transmits"})
	}
	if !radios.PlaysFile() {
		rxName = describeEnd(rxName, radios.RxInfo, radios.RX)
	}
	tuning := words.Rate(b.in.RateHz) + ", " + words.Count(radios.Channels, "channel")
	if b.in.TunedHz != 0 {
		tuning = words.Frequency(b.in.TunedHz) + ", " + tuning
	}
	inputs = append(inputs, summary.Input{Name: "receiver", Value: rxName}, summary.Input{Name: "tuning", Value: tuning})
	return append(inputs, b.sent...)
}

// hearsAnother reports whether the training waveform must come from a transmitter that hiltest does not drive.
func (b *Bench) hearsAnother() bool {
	return b.radios.TX == nil && b.plan.spec.Own && !b.radios.PlaysFile()
}

func describeEnd(name string, info radio.Info, applied radio.Applied) string {
	return fmt.Sprintf("%s, gain %g dB", nameWithSerial(name, info), applied.GainDB)
}

func nameWithSerial(name string, info radio.Info) string {
	serials := strings.Split(info.Serial, "+") // a group has several
	for i := range serials {
		serials[i] = strings.TrimLeft(serials[i], "0")
	}
	if serial := strings.Join(serials, "+"); !strings.Contains(name, serial) {
		return name + " (serial " + serial + ")"
	}
	return name
}
