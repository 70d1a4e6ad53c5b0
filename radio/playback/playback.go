// Package playback plays a recording as a receiver.
package playback

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/waveform"
)

// A Receiver is a radio.Receiver that delivers a recording once, as fast as it
// is read. After a stop it carries on from where it was. It is not safe for
// concurrent use.
type Receiver struct {
	path   string
	reader *capture.Reader
	block  capture.Block
	view   [][]complex64

	channels        int // as configured
	running, closed bool
	played          int64
	retune          *capture.Notice // set once a retune has ended the stream
}

// Open opens any recording that capture.Open does.
func Open(path string, o capture.Options) (*Receiver, error) {
	reader, err := capture.Open([]string{path}, o)
	if err != nil {
		return nil, err
	}
	return &Receiver{path: path, reader: reader}, nil
}

// Info describes the recording as a radio.
func (r *Receiver) Info() radio.Info {
	info := r.reader.Info()
	return radio.Info{Driver: "file", Model: info.Container + " recording", RxChannels: info.Channels}
}

// Recording describes the recording as capture does.
func (r *Receiver) Recording() capture.Info { return r.reader.Info() }

// Waveform returns the training block that the recording carries, or nil.
func (r *Receiver) Waveform() *waveform.Waveform { return r.reader.Info().Waveform }

// Notices returns what the user should know about the part played so far.
func (r *Receiver) Notices() []capture.Notice {
	notices := r.reader.Notices()
	if r.retune != nil {
		notices = append(slices.Clip(notices), *r.retune)
	}
	return notices
}

func (r *Receiver) stopped() error {
	switch {
	case r.closed:
		return fmt.Errorf("%s: the recording is closed", r.path)
	case r.running:
		return fmt.Errorf("%s: the recording is playing; stop it first", r.path)
	}
	return nil
}

// ConfigureRx selects the recording's first s.Channels channels. It reports the
// recording's own rate and frequency, or those of s where it has none. The other
// settings have no effect.
func (r *Receiver) ConfigureRx(s radio.Settings) (radio.Applied, error) {
	if err := r.stopped(); err != nil {
		return radio.Applied{}, err
	}
	info := r.reader.Info()
	applied := radio.Applied{
		CenterFreqHz: cmp.Or(info.CenterFreqHz, s.CenterFreqHz),
		SampleRateHz: cmp.Or(info.SampleRateHz, s.SampleRateHz),
		SampleBits:   sampleBits(info),
	}
	switch {
	case s.Channels < 1 || s.Channels > info.Channels:
		return radio.Applied{}, fmt.Errorf("%s: %w: %d channels, and the recording has %d; change Options.Channels", r.path, radio.ErrUnsupported, s.Channels, info.Channels)
	case !(applied.SampleRateHz > 0):
		return radio.Applied{}, fmt.Errorf("%s: %w: the recording does not tell its sample rate; pass Options.SampleRateHz", r.path, radio.ErrUnsupported)
	}
	r.channels = s.Channels
	return applied, nil
}

// sampleBits gives floating point for all but one signed format throughout, since
// unsigned samples are centred between two steps.
func sampleBits(info capture.Info) int {
	if info.MixedFormats {
		return 32
	}
	switch info.Format {
	case capture.CS8:
		return 8
	case capture.CS16, "ci16_be":
		return 16
	}
	return 32
}

// StartRx starts playing. It discards nothing.
func (r *Receiver) StartRx() error {
	if err := r.stopped(); err != nil {
		return err
	}
	if r.channels == 0 {
		return errors.New("playback: configure the receiver before starting it")
	}
	r.running = true
	return nil
}

// Read returns io.EOF at the recording's end, or at its first retune, which
// leaves a notice.
func (r *Receiver) Read(ctx context.Context, dst [][]complex64) (radio.Received, error) {
	switch {
	case ctx.Err() != nil:
		return radio.Received{}, ctx.Err()
	case !r.running:
		return radio.Received{}, errors.New("playback: start the receiver before reading from it")
	case len(dst) != r.channels || slices.ContainsFunc(dst, func(c []complex64) bool { return len(c) != len(dst[0]) }):
		return radio.Received{}, fmt.Errorf("playback: give Read %d channels of one length", r.channels)
	case r.retune != nil:
		return radio.Received{}, io.EOF
	case len(dst[0]) == 0:
		return radio.Received{}, nil
	}
	if err := r.reader.Next(&r.block, len(dst[0])); err != nil {
		return radio.Received{}, err
	}
	info, n := r.reader.Info(), r.block.Len()
	if r.block.CenterFreqHz != info.CenterFreqHz {
		r.retune = &capture.Notice{Code: "retuned", Message: fmt.Sprintf(
			"%s is retuned from %.0f Hz to %.0f Hz at sample %d, so playing stopped there; replay it with Options.StartS to measure the rest",
			r.path, info.CenterFreqHz, r.block.CenterFreqHz, info.FirstSample+r.played)}
		return radio.Received{}, io.EOF
	}
	r.block.Decode(r.room(dst, n, info.Channels), 0)
	r.played += int64(n)
	return radio.Received{Samples: n, Gap: r.block.Gap, Lost: r.block.Lost}, nil
}

// room returns the first n samples of dst, and scratch for the channels beyond it.
func (r *Receiver) room(dst [][]complex64, n, channels int) [][]complex64 {
	if r.view == nil {
		r.view = make([][]complex64, channels)
	}
	for c := range r.view {
		if c < len(dst) {
			r.view[c] = dst[c][:n]
		} else {
			r.view[c] = slices.Grow(r.view[c][:0], n)[:n]
		}
	}
	return r.view
}

// StopRx pauses the recording.
func (r *Receiver) StopRx() error {
	r.running, r.view = false, nil
	return nil
}

// Close releases the recording.
func (r *Receiver) Close() error {
	if r.closed {
		return nil
	}
	r.running, r.closed = false, true
	return r.reader.Close()
}
