// Package capture reads and writes recordings of complex baseband samples.
//
// [Open] reads SigMF (recordings, collections and archives), WAV, SDRangel,
// GNU Radio, SatDump, NumPy, MATLAB and raw files, compressed or not, as a stream,
// so memory does not follow their length.
// [Create] writes SigMF or raw files. docs/formats.md has the details. Errors and
// notices name the field of [Options] that cures them.
package capture

import (
	"encoding/json"
	"io"

	"github.com/hiltest/hiltest/waveform"
)

// The limits, which docs/formats.md repeats.
const (
	maxChannels      = 16
	maxMetadataBytes = 32 << 20
	maxCaptures      = 100_000
	maxMembers       = 10_000 // of an archive, and chunks in a row without samples
	maxHz            = 1e12   // as in the SigMF schema

	// These keep every sum and product of positions inside an int64.
	maxSamples = 1 << 53
	maxBytes   = 1 << 61
)

// Options is what the user says about a recording. A zero field says nothing.
type Options struct {
	// These override the file, with a Notice where they contradict it.
	Format       Format
	Channels     int
	SampleRateHz float64
	CenterFreqHz float64

	// These apply only where neither the fields above nor the file tell.
	FallbackRateHz float64
	FallbackFreqHz float64

	// SkipBytes passes an unknown header. What follows is read as raw samples,
	// or as the dataset that SigMF metadata describes.
	SkipBytes int64
	// StartS and DurationS select a part. They count stored samples, not lost ones.
	StartS, DurationS float64

	// OnDemand lets Next leave samples in the file, for Decode to read, so that
	// several cores share the reading. A Block is then valid only until Close.
	// Samples that Decode cannot read are left blank, and the error comes from
	// any later Next and from Close.
	OnDemand bool

	// Stdin is read for the path "-". Nil means os.Stdin.
	Stdin io.Reader
}

// Info describes an open recording.
type Info struct {
	Container string // "SigMF", "WAV", "raw", …
	Format    Format // of the first file, where there are several
	// MixedFormats reports that some of the other files have another.
	MixedFormats bool
	Channels     int
	// SampleRateHz and CenterFreqHz are 0 where unknown. The tuning is that of
	// the first selected sample.
	SampleRateHz, CenterFreqHz float64
	// FormatFrom, RateFrom and FreqFrom say where each came from, in words for
	// people: "--rate", "the file name", "SigMF metadata", "the config file".
	FormatFrom, RateFrom, FreqFrom string
	// RateStated and ChannelsStated report that the recording itself gives them.
	// Otherwise they are only as right as the options.
	RateStated, ChannelsStated bool
	// RateStdHz and FreqStdHz are the RMS errors of a rate and a tuning that the
	// recording gives rounded, as a name in whole kHz does. Otherwise they are 0.
	RateStdHz, FreqStdHz float64

	FirstSample int64 // index in the file of the first selected sample
	Samples     int64 // selected, in each channel; -1 where unknown

	// Waveform and Setup are what [Metadata] held when the file was written, or nil.
	Waveform *waveform.Waveform
	Setup    json.RawMessage
}

// A Notice is something that the user should know about a recording that could
// be read all the same. docs/formats.md lists the codes.
type Notice struct {
	Code    string
	Message string
}

// Metadata is what a SigMF recording says about itself.
type Metadata struct {
	Format   Format
	Channels int
	// SampleRateHz and CenterFreqHz are 0 where unknown.
	SampleRateHz, CenterFreqHz      float64
	Hardware, Description, Recorder string
	// Waveform is the training block that was sent, or nil.
	Waveform *waveform.Waveform
	// Setup is any JSON value: the settings of the run, which this package
	// stores without reading them.
	Setup json.RawMessage
}
