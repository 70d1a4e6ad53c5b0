package capture

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
)

// Open opens a recording. Several paths are one file per antenna, in order, and
// "-" is standard input. An unknown sample rate or tuning is no error, unless
// the options select a part by time.
func Open(paths []string, o Options) (*Reader, error) {
	if err := o.check(paths); err != nil {
		return nil, err
	}
	r := &Reader{onDemand: o.OnDemand}
	if err := (&opener{r, o}).open(paths); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

func (o Options) check(paths []string) error {
	switch {
	case len(paths) == 0:
		return errors.New("no recording given; name a file, or - for standard input")
	case len(paths) > maxChannels:
		return fmt.Errorf("%d files: give one per antenna, at most %d", len(paths), maxChannels)
	case o.Format != "" && o.Format.SampleBytes() == 0:
		return fmt.Errorf("sample format %q unknown; use %s", o.Format, formatChoices)
	case o.Channels < 0 || o.Channels > maxChannels:
		return fmt.Errorf("Options.Channels %d: use 1 to %d", o.Channels, maxChannels)
	case o.SkipBytes < 0:
		return fmt.Errorf("Options.SkipBytes %d: give the header's size, 0 or more", o.SkipBytes)
	case !(o.StartS >= 0 && o.DurationS >= 0):
		return errors.New("Options.StartS and Options.DurationS must be 0 or more seconds")
	}
	return errors.Join(checkTuning(o.SampleRateHz, o.CenterFreqHz), checkTuning(o.FallbackRateHz, o.FallbackFreqHz))
}

// An opener builds a Reader. Containers use it to keep files open and to leave notices.
type opener struct {
	*Reader
	Options
}

func (o *opener) open(paths []string) error {
	for i, path := range paths {
		if slices.ContainsFunc(paths, func(other string) bool { return leadsTo(other, path) }) {
			continue
		}
		if slices.Contains(paths[:i], path) {
			return fmt.Errorf("%s is given twice; name one file per antenna, or interleave the antennas and pass Options.Channels", path)
		}
		tracks, err := o.openPath(path)
		if err != nil {
			return err
		}
		o.tracks = append(o.tracks, tracks...)
	}
	channels, samples := 0, int64(-1)
	for _, t := range o.tracks {
		if err := o.settle(t); err != nil {
			return err
		}
		channels += t.channels.value
		if n := t.countSamples(); n >= 0 && (samples < 0 || n < samples) {
			samples = n
		}
	}
	switch {
	case channels > maxChannels:
		return fmt.Errorf("%s: %d channels, and at most %d can be read; save the ones to measure", paths[0], channels, maxChannels)
	case o.Channels != 0 && o.Channels != channels:
		return fmt.Errorf("Options.Channels %d, but the recording has %d; leave it out when antennas are stored apart", o.Channels, channels)
	}
	if err := o.matchAntennas(); err != nil {
		return err
	}
	o.info.Channels = channels
	if err := o.selectPart(samples); err != nil {
		return err
	}
	for _, t := range o.tracks {
		if err := o.start(t); err != nil {
			return err
		}
	}
	return o.describe()
}

// leadsTo reports whether opening one file opens the other too. A shell pattern
// such as take1.* names one recording by both.
func leadsTo(path, other string) bool {
	path, other = plainName(path), plainName(other)
	switch {
	case hasExt(other, dataExt):
		return hasExt(path, metaExt) && stem(path) == stem(other)
	case hasExt(other, ".txt"):
		return formatOfName(path) != "" && stem(path) == stem(other)
	}
	return hasExt(other, detachedExt) && path == stem(other)
}

// settle applies the options to what the container said.
func (o *opener) settle(t *track) error {
	override(o, t, &t.format, o.Format, "Options.Format", "--format", Format.Name)
	if t.rate.value != normalisedRateHz {
		if err := checkUnit(t, t.rate, minRateHz, o.SampleRateHz, "sample rate", "Options.SampleRateHz"); err != nil {
			return err
		}
	}
	o.info.RateStated = o.info.RateStated || t.rate.value != 0 && (o.SampleRateHz == 0 || sameHz(t.rate.value, o.SampleRateHz))
	o.info.ChannelsStated = len(o.tracks) > 1 || t.channels.value != 0 && (o.Channels == 0 || o.Channels == t.channels.value)
	o.overrideHz(t, &t.rate, t.rateRounding, o.SampleRateHz, "Options.SampleRateHz", "--rate")
	if len(o.tracks) == 1 {
		override(o, t, &t.channels, o.Channels, "Options.Channels", "--channels", strconv.Itoa)
	}
	t.channels.fallBack(1, "")
	if t.format.value != "" {
		return nil
	}
	return o.unknownFormat(t)
}

// override lets an option replace what the file says. from is what Info then gives as the source.
func override[T comparable](o *opener, t *track, f *fact[T], value T, option, from string, text func(T) string) {
	var unknown T
	if value == unknown {
		return
	}
	if f.value != unknown && f.value != value {
		o.notify("metadata_overridden", "%s: %s %s was used, but %s says %s; leave it out if the file is right", t.in.name, option, text(value), f.from, text(f.value))
	}
	*f = fact[T]{value, from}
}

func plainNumber(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

// matchAntennas makes sure that sample n of every track was taken at one time.
func (o *opener) matchAntennas() error {
	first := o.tracks[0]
	for _, t := range o.tracks[1:] {
		if !agree(&first.rate, t.rate) {
			return fmt.Errorf("%s has %s S/s and %s has %s; the antennas' files must be from one recording", first.in.name, plainNumber(first.rate.value), t.in.name, plainNumber(t.rate.value))
		}
		if !slices.Equal(breaks(first.segments), breaks(t.segments)) {
			return outOfLine(first, t)
		}
	}
	first.rate.fallBack(o.FallbackRateHz, fromConfig)
	o.lastResort(first, &first.rate, first.guessedRate, "sample rate", "Options.SampleRateHz")
	if err := checkTuning(first.rate.value, 0); err != nil {
		return fmt.Errorf("%s: %w", first.in.name, err)
	}
	return nil
}

func outOfLine(a, b *track) error {
	return fmt.Errorf("%s and %s have gaps or retunes in different places, so their samples do not line up; replay each alone", a.in.name, b.in.name)
}

const fromConfig = "the config file"

// breaks returns the segments at which samples were lost or the tuning changed.
func breaks(segments []segment) []segment {
	var found []segment
	for i, s := range segments {
		if i > 0 && (s.gap || s.freqHz != segments[i-1].freqHz) {
			s.headerBytes, s.freqHz = 0, s.freqHz-segments[i-1].freqHz
			found = append(found, s)
		}
	}
	return found
}

// selectPart turns times into samples. The recording has total of them, or -1.
func (o *opener) selectPart(total int64) error {
	name, rateHz := o.tracks[0].in.name, o.tracks[0].rate.value
	if rateHz == 0 && (o.StartS > 0 || o.DurationS > 0) {
		return fmt.Errorf("%s: sample rate unknown, and Options.StartS and Options.DurationS need it; pass Options.SampleRateHz", name)
	}
	count := func(seconds float64) int64 {
		return int64(min(math.Round(min(seconds, maxSamples)*rateHz), maxSamples))
	}
	o.info.FirstSample, o.info.Samples = count(o.StartS), -1
	o.asked = count(o.DurationS)
	o.left = cmp.Or(o.asked, maxSamples)
	switch {
	case o.DurationS > 0 && o.asked == 0:
		return fmt.Errorf("Options.DurationS %g s is less than one sample; give a longer one", o.DurationS)
	case total > 0 && o.info.FirstSample >= total:
		return fmt.Errorf("%s lasts %.6g s, so Options.StartS %g s is past its end", name, float64(total)/rateHz, o.StartS)
	case total >= 0:
		o.info.Samples = min(o.left, total-o.info.FirstSample)
	}
	return nil
}

// start moves a track to the selected part and looks at its first samples.
func (o *opener) start(t *track) error {
	if o.info.FirstSample > 0 {
		t.in.digest = nil
	}
	if err := t.seek(o.info.FirstSample); err != nil {
		return err
	}
	if t.firstHz != 0 {
		t.freq = fact[float64]{t.firstHz, t.segmentsFrom}
	}
	if err := checkUnit(t, t.freq, minFreqHz, o.CenterFreqHz, "centre frequency", "Options.CenterFreqHz"); err != nil {
		return err
	}
	o.overrideHz(t, &t.freq, t.freqRounding, o.CenterFreqHz, "Options.CenterFreqHz", "--freq")
	return o.sniff(t)
}

func (o *opener) describe() error {
	first, info := o.tracks[0], &o.info
	for _, t := range o.tracks {
		if !agree(&first.freq, t.freq) {
			return fmt.Errorf("%s is tuned to %s Hz and %s to %s; the antennas' files must be from one recording", first.in.name, plainNumber(first.freq.value), t.in.name, plainNumber(t.freq.value))
		}
		info.Waveform = cmp.Or(info.Waveform, t.waveform)
		if info.Setup == nil {
			info.Setup = t.setup
		}
	}
	first.freq.fallBack(o.FallbackFreqHz, fromConfig)
	o.lastResort(first, &first.freq, first.guessedFreq, "centre frequency", "Options.CenterFreqHz")
	if err := checkTuning(0, first.freq.value); err != nil {
		return fmt.Errorf("%s: %w", first.in.name, err)
	}
	for _, t := range o.tracks {
		info.MixedFormats = info.MixedFormats || t.format.value != first.format.value
		info.RateStdHz = max(info.RateStdHz, t.rateRounding.stdHz(first.rate))
		info.FreqStdHz = max(info.FreqStdHz, t.freqRounding.stdHz(first.freq))
	}
	info.Container = first.container
	info.Format, info.FormatFrom = first.format.value, first.format.from
	info.SampleRateHz, info.RateFrom = first.rate.value, first.rate.from
	info.CenterFreqHz, info.FreqFrom = first.freq.value, first.freq.from
	return nil
}
