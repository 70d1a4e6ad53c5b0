package soapy

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/internal/iq"
)

// defaultGainShare is how far up its range a direction's gain lies by default.
var defaultGainShare = [...]float64{tx: 0.2, rx: 0.4}

// An end is one direction of a radio, as configured.
type end struct {
	radio *Radio
	*quirks
	device  device
	dir     direction
	asked   radio.Settings
	applied radio.Applied
	notices []radio.Notice

	clocking clocking
	// retuning is set if the radio has this clocking already. Setting it again
	// would take many radios longer than all the rest.
	retuning       bool
	reportedRateHz float64 // as the driver gives it, right or wrong
	filterHz       float64 // as last set, or 0
	detourHz       float64 // see board.Plan

	format     iq.Format
	formatName string
}

// clocking is the settings that determine a radio's clocks and filter.
type clocking struct {
	rateHz, bandwidthHz float64
	channels            int
	source              string
}

func (r *Radio) channels(dir direction) int {
	return [...]int{tx: r.info.TxChannels, rx: r.info.RxChannels}[dir]
}

// newEnd configures a direction, which until now was as previous if that is not nil.
func (r *Radio) newEnd(dir direction, s radio.Settings, previous *end, said chatter) (*end, error) {
	has := r.channels(dir)
	if s.Channels < 1 || s.Channels > has {
		return nil, fmt.Errorf("%w: %d channels asked for, and the radio has %d antennas that can %s", radio.ErrUnsupported, s.Channels, has, dir)
	}
	if s.ClockOutput {
		return nil, fmt.Errorf("%w: SoapySDR has no switch for a clock output; leave clock_output out", radio.ErrUnsupported)
	}
	if !(s.CenterFreqHz > 0 && s.SampleRateHz > 0 && s.BandwidthHz >= 0) || math.IsInf(s.CenterFreqHz+s.SampleRateHz, 0) {
		return nil, fmt.Errorf("%w: frequency, sample rate and bandwidth must be positive numbers", radio.ErrUnsupported)
	}
	e := &end{radio: r, quirks: r.quirks, device: r.device, dir: dir, asked: s}
	e.clocking = clocking{s.SampleRateHz, s.BandwidthHz, s.Channels, s.ClockSource}
	if previous != nil && previous.clocking == e.clocking && previous.reportedRateHz == lib.rate(e.device, dir, 0) {
		e.retuning, e.filterHz = true, previous.filterHz
	}
	if err := e.setClock(); err != nil {
		return nil, err
	}
	var err error
	if e.configure != nil {
		err = e.configure(e, said)
	} else {
		err = e.applySettings()
	}
	if err != nil {
		return nil, err
	}
	e.reportedRateHz = lib.rate(e.device, dir, 0)
	e.chooseFormat()
	e.applied.SampleBits = e.format.Bits
	return e, nil
}

// applySettings is the setup that suits most modules.
func (e *end) applySettings() error {
	if e.asked.Amplifier {
		return fmt.Errorf("%w: this radio has no switched amplifier; raise the gain, or set a stage (%s) in stage_gains_db",
			radio.ErrUnsupported, strings.Join(e.names(lib.stages, 0), ", "))
	}
	for c := range uint(e.asked.Channels) {
		// The rate comes first, since it may reset the filter and the tuning.
		if err := e.setRate(c); err != nil {
			return err
		}
		for _, set := range []func(uint) error{e.setAntenna, e.setFreq, e.setBandwidth, e.setGain} {
			if err := set(c); err != nil {
				return err
			}
		}
	}
	err := cmp.Or(
		e.setAntennaPower(false),
		try("read the frequency", func() { e.applied.CenterFreqHz = lib.freq(e.device, e.dir, 0) }),
		try("read the sample rate", func() { e.applied.SampleRateHz = lib.rate(e.device, e.dir, 0) }),
		try("read the gain", func() { e.applied.GainDB = e.flipGain(lib.gain(e.device, e.dir, 0)) }),
	)
	if err == nil && !(e.applied.SampleRateHz > 0 && e.applied.CenterFreqHz > 0) {
		return fmt.Errorf("%w: the radio reports %g samples/s at %g Hz", radio.ErrUnsupported, e.applied.SampleRateHz, e.applied.CenterFreqHz)
	}
	return err
}

func (e *end) names(list func(device, direction, uint, *uint) **byte, channel uint) []string {
	return takeStrings(func(count *uint) **byte { return list(e.device, e.dir, channel, count) })
}

func (e *end) spans(list func(device, direction, uint, *uint) *span, channel uint) spans {
	return takeSpans(func(count *uint) *span { return list(e.device, e.dir, channel, count) })
}

// pick returns the driver's spelling of name.
func pick(what, name string, offered []string) (string, error) {
	if i := slices.IndexFunc(offered, func(o string) bool { return strings.EqualFold(o, name) }); i >= 0 {
		return offered[i], nil
	}
	return "", fmt.Errorf("%w: %s %q; the radio offers %s", radio.ErrUnsupported, what, name, cmp.Or(strings.Join(offered, ", "), "no choice"))
}

func (e *end) setClock() error {
	if e.asked.ClockSource == "" {
		return nil
	}
	name, err := pick("clock source", e.asked.ClockSource, takeStrings(func(count *uint) **byte { return lib.clocks(e.device, count) }))
	if err != nil {
		return err
	}
	return try("set the clock source", func() { lib.setClock(e.device, name) })
}

func (e *end) setAntenna(c uint) error {
	if e.asked.Antenna == "" {
		return nil
	}
	name, err := pick("antenna", e.asked.Antenna, e.names(lib.antennas, c))
	if err != nil {
		return err
	}
	return try("select the antenna", func() { lib.setAntenna(e.device, e.dir, c, name) })
}

// setRate lets the driver round a rate that falls between those it lists, if it can.
func (e *end) setRate(c uint) error {
	if e.retuning {
		return nil
	}
	hz, offered := e.asked.SampleRateHz, e.spans(lib.rateRanges, c)
	refusal := offered.refuse("sample rate", hz, 1e6, "MS/s")
	if !offered.cover(hz) && !e.ratesFollowClock || !offered.contain(hz) && e.onlyListedRates {
		return refusal
	}
	err := try("set the sample rate", func() { lib.setRate(e.device, e.dir, c, hz) })
	if !offered.contain(hz) && (err != nil || !(math.Abs(lib.rate(e.device, e.dir, c)/hz-1) < 0.1)) {
		return refusal
	}
	return err
}

func (e *end) setFreq(c uint) error {
	hz := e.asked.CenterFreqHz
	if offered := e.spans(lib.freqRanges, c); !offered.contain(hz) {
		return offered.refuse("frequency", hz, 1e6, "MHz")
	}
	return e.tune(c, hz)
}

func (e *end) tune(c uint, hz float64) error {
	return try("tune", func() { lib.setFreq(e.device, e.dir, c, hz, &kwargs{}) })
}

func (e *end) setBandwidth(c uint) error {
	hz, offered := e.asked.BandwidthHz, e.spans(lib.bandwidths, c)
	switch {
	case e.retuning, hz == 0 && len(offered) == 0:
		return nil
	case hz == 0:
		hz = offered.atLeast(e.asked.SampleRateHz)
	case !offered.cover(hz):
		return offered.refuse("bandwidth", hz, 1e6, "MHz")
	}
	e.filterHz = hz
	return try("set the bandwidth", func() { lib.setBandwidth(e.device, e.dir, c, hz) })
}

func (e *end) setGain(c uint) error {
	var offered span
	if err := try("read the gain range", func() { offered = lib.gainRange(e.device, e.dir, c) }); err != nil {
		return err
	}
	db := offered.low + math.Floor(defaultGainShare[e.dir]*(offered.high-offered.low))
	if e.asked.GainDB != nil {
		db = *e.asked.GainDB
	}
	if !(spans{offered}).contain(db) {
		return spans{offered}.refuse(e.dir.String()+" gain", db, 1, "dB")
	}
	// Automatic gain would modulate what is being measured.
	if lib.hasAGC(e.device, e.dir, c) {
		if err := try("switch automatic gain off", func() { lib.setAGC(e.device, e.dir, c, false) }); err != nil {
			return err
		}
	}
	if err := try("set the gain", func() { lib.setGain(e.device, e.dir, c, e.flipGain(db)) }); err != nil {
		return err
	}
	for _, given := range slices.Sorted(maps.Keys(e.asked.StageGainsDB)) {
		name, err := pick("gain stage", given, e.names(lib.stages, c))
		if err != nil {
			return err
		}
		db, offered := e.asked.StageGainsDB[given], spans{lib.stageRange(e.device, e.dir, c, name)}
		if !offered.contain(db) {
			return offered.refuse(name+" gain", db, 1, "dB")
		}
		if err := e.setStage(c, name, db); err != nil {
			return err
		}
	}
	return nil
}

// flipGain turns an overall gain into the driver's figure for it, or back.
func (e *end) flipGain(db float64) float64 {
	if !e.gainIsReduction || e.dir != rx {
		return db
	}
	offered := lib.gainRange(e.device, e.dir, 0)
	return offered.low + offered.high - db
}

func (e *end) setStage(c uint, name string, db float64) error {
	return try("set the "+name+" gain", func() { lib.setStage(e.device, e.dir, c, name, db) })
}

// setAntennaPower drives the bias tee, for which each driver has its own key.
// It fails if power has been asked for and there is none, whatever on is.
func (e *end) setAntennaPower(on bool) error {
	known := []string{"biastee", [...]string{tx: "biastee_tx", rx: "biastee_rx"}[e.dir]}
	if e.antennaPowerKey != "" {
		known = []string{e.antennaPowerKey}
	}
	for _, key := range settingKeys(e.device) {
		if !slices.Contains(known, key) {
			continue
		}
		err := try("set the antenna power", func() { lib.writeSetting(e.device, key, fmt.Sprint(on)) })
		if !e.asked.AntennaPower {
			return nil // a module lists the key even for models without the switch
		}
		return err
	}
	if e.asked.AntennaPower {
		return fmt.Errorf("%w: this radio's module has no switch for antenna power; leave antenna_power out", radio.ErrUnsupported)
	}
	return nil
}

// chooseFormat prefers the radio's own integers, scaled by a power of two, so
// that they can be stored as integers again without loss.
func (e *end) chooseFormat() {
	var fullScale float64
	native := takeString(lib.nativeFormat(e.device, e.dir, 0, &fullScale))
	bits := map[string]int{"CS8": 8, "CS16": 16}[native]
	fullScale = math.Exp2(math.Ceil(math.Log2(fullScale)))
	if bits != 0 && fullScale > 1 && fullScale <= math.Exp2(float64(bits-1)) && slices.Contains(e.names(lib.formats, 0), native) {
		e.format, e.formatName = iq.Format{Bits: bits, FullScale: fullScale}, native
	} else {
		e.format, e.formatName = iq.Float32, "CF32"
	}
}
