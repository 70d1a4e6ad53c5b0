package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	maxTxAntennas = 4
	maxRxChannels = 8
	maxDurationS  = 1e7
	maxGainDB     = 200
	maxPPM        = 1e4
	// maxStudyPoints bounds the grids that simulate and sweep step through.
	maxStudyPoints = 1000
)

// Validate returns an error that names the first key whose value is out of
// range. What depends on the radio or on the pilots is checked when they open.
func (c Config) Validate() error {
	for _, choice := range c.choices() {
		if v := *choice.value; !slices.Contains(choice.allowed, v) && (v != "" || !choice.optional) {
			return fmt.Errorf("%s is %q; use one of %s", choice.key, v, strings.Join(choice.allowed, ", "))
		}
	}
	return cmp.Or(c.Radio.validate(), c.Waveform.validate(), c.Estimator.validate(), c.Characterize.validate(),
		c.Limits.validate(), c.Mock.Validate(), c.Simulate.validate(), c.Sweep.validate())
}

func (r Radio) validate() error {
	if r.TX == "" || r.RX == "" {
		return errors.New("radio.tx (--tx) or radio.rx (--rx) is empty; name a radio as `hiltest devices` lists it")
	}
	return cmp.Or(
		// The lower ends catch a value meant in MHz.
		inHertz(ifSet("radio.center_freq_hz (--freq)", r.CenterFreqHz, 9e3, 1e12)),
		inHertz(within("radio.sample_rate_hz (--rate)", r.SampleRateHz, 1e3, 1e10)),
		within("radio.duration_s (--duration)", r.DurationS, 1e-6, maxDurationS),
		ifSet("radio.rx_channels (--channels)", r.RxChannels, 1, maxRxChannels),
		ifSet("radio.tx_gain_db (--tx-gain)", r.TxGainDB, -maxGainDB, maxGainDB),
		ifSet("radio.rx_gain_db (--rx-gain)", r.RxGainDB, -maxGainDB, maxGainDB),
		r.Transmitter.validate("radio.transmitter"),
		r.Receiver.validate("radio.receiver"),
	)
}

func (f FrontEnd) validate(table string) error {
	for _, stage := range slices.Sorted(maps.Keys(f.StageGainsDB)) {
		if err := within(table+".stage_gains_db."+stage, f.StageGainsDB[stage], -maxGainDB, maxGainDB); err != nil {
			return err
		}
	}
	if f.BandwidthHz == 0 {
		return nil
	}
	return inHertz(within(table+".bandwidth_hz", f.BandwidthHz, 1e3, 1e10))
}

func (w Waveform) validate() error {
	const minSubcarriers, maxSubcarriers = 64, 2048
	longestPrefix := w.Subcarriers
	if w.Pilots != "" {
		longestPrefix = maxSubcarriers
	}
	return cmp.Or(
		within("waveform.subcarriers", w.Subcarriers, minSubcarriers, maxSubcarriers),
		within("waveform.cyclic_prefix", w.CyclicPrefix, 0, longestPrefix),
		ifSet("waveform.tx_antennas (--tx-antennas)", w.TxAntennas, 1, maxTxAntennas),
	)
}

func (e Estimator) validate() error {
	if e.Timing.Min > e.Timing.Max {
		return fmt.Errorf("estimator.timing runs from %d down to %d; swap min and max", e.Timing.Min, e.Timing.Max)
	}
	return cmp.Or(
		within("estimator.channel_taps", e.ChannelTaps, 1, 2048),
		e.CFO.validate("estimator.cfo"),
		e.SFO.validate("estimator.sfo"),
		within("estimator.max_offset_ppm", e.MaxOffsetPPM, 0.001, maxPPM),
		within("estimator.single_blocks", e.SingleBlocks, 0, 100_000),
	)
}

func (c Characterize) validate() error {
	if (c.ReferencePPM != nil || c.ReferenceStdPPM != 0) && c.ReferenceEnd == "" {
		return errors.New(`characterize.reference_ppm needs the radio that it belongs to; set reference_end to "tx" or "rx"`)
	}
	return cmp.Or(
		within("characterize.duration_s (--duration)", c.DurationS, 1e-6, maxDurationS),
		within("characterize.interval_s", c.IntervalS, 0, maxDurationS),
		within("characterize.settle_ppm", c.SettlePPM, 1e-9, maxPPM),
		within("characterize.reference_std_ppm", c.ReferenceStdPPM, 0, maxPPM),
		ifSet("characterize.reference_ppm", c.ReferencePPM, -maxPPM, maxPPM),
	)
}

func (l Limits) validate() error {
	var curves error
	for _, p := range l.MaxPhaseNoise {
		curves = cmp.Or(curves, within("limits.max_phase_noise.offset_hz", p.OffsetHz, 1e-6, 1e9), within("limits.max_phase_noise.dbc_per_hz", p.DBcPerHz, -250, 100))
		if p.DBcPerHz == 0 {
			curves = cmp.Or(curves, errors.New("limits.max_phase_noise has an entry without its level; write it like { offset_hz = 1e3, dbc_per_hz = -80 }"))
		}
	}
	for _, p := range l.MaxADev {
		curves = cmp.Or(curves, within("limits.max_adev.tau_s", p.TauS, 1e-6, maxDurationS), within("limits.max_adev.adev", p.ADev, 1e-20, 1))
	}
	return cmp.Or(
		curves,
		// A level above the signal's is a rejection ratio written without its minus sign.
		ifSet("limits.max_rx_image_db", l.MaxRxImageDB, -200, 0),
		ifSet("limits.max_rx_dc_dbfs", l.MaxRxDCdBFS, -200, 0),
		ifSet("limits.max_tx_image_db", l.MaxTxImageDB, -200, 0),
		ifSet("limits.max_lo_leakage_dbc", l.MaxLOLeakageDBC, -200, 0),
		ifSet("limits.max_evm_db", l.MaxEVMdB, -200, 0),
		ifSet("limits.max_spur_dbc", l.MaxSpurDBC, -200, 0),
		ifSet("limits.max_flatness_db", l.MaxFlatnessDB, 0, 200),
		ifSet("limits.max_phase_error_deg", l.MaxPhaseErrorDeg, 0, 1e9),
		ifSet("limits.max_abs_cfo_ppm", l.MaxAbsCFOPPM, 0, 1e6),
		ifSet("limits.max_abs_sfo_ppm", l.MaxAbsSFOPPM, 0, 1e6),
		ifSet("limits.max_abs_drift_ppm_per_s", l.MaxAbsDriftPPMPerS, 0, 1e6),
		ifSet("limits.min_snr_db", l.MinSNRdB, -200, 200),
	)
}

func (s Simulate) validate() error {
	return cmp.Or(
		within("simulate.trials", s.Trials, 1, 1_000_000),
		s.SNRdB.validateStudy("simulate.snr_db"),
		within("simulate.tx_antennas", s.TxAntennas, 1, maxTxAntennas),
		within("simulate.rx_antennas", s.RxAntennas, 1, maxRxChannels),
		within("simulate.epsilon", s.Epsilon, -1024, 1024),
		within("simulate.eta", s.Eta, -0.1, 0.1),
		within("simulate.theta", s.Theta, -2048, 2048),
	)
}

func (s Sweep) validate() error {
	if s.TxGainDB == nil {
		return nil
	}
	return s.TxGainDB.validateStudy("sweep.tx_gain_db")
}

func (g Grid) validate(key string) error {
	switch sum := g.Min + g.Max + g.Step; {
	case !scalar.Finite(sum):
		return fmt.Errorf("%s has min %g, max %g and step %g; use finite numbers", key, g.Min, g.Max, g.Step)
	case g.Min > g.Max:
		return fmt.Errorf("%s runs from %g down to %g; swap min and max", key, g.Min, g.Max)
	case g.Step < 0, g.Step == 0 && g.Min < g.Max:
		return fmt.Errorf("%s.step is %g; use a step above 0", key, g.Step)
	}
	return nil
}

// validateStudy checks a grid in dB, each point of which is a whole experiment.
func (g Grid) validateStudy(key string) error {
	err := cmp.Or(g.validate(key), within(key+".min", g.Min, -200, 200), within(key+".max", g.Max, -200, 200))
	if err == nil && g.points() > maxStudyPoints {
		return fmt.Errorf("%s has %g points, and the limit is %d; use a larger step", key, g.points(), maxStudyPoints)
	}
	return err
}

// within refuses NaN too, which fails every comparison.
func within[T ~int | ~float64](key string, value, lowest, highest T) error {
	if value >= lowest && value <= highest {
		return nil
	}
	return fmt.Errorf("%s is %s; use %s to %s", key, number(float64(value)), number(float64(lowest)), number(float64(highest)))
}

func ifSet[T ~int | ~float64](key string, value *T, lowest, highest T) error {
	if value == nil {
		return nil
	}
	return within(key, *value, lowest, highest)
}

func inHertz(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w Hz (for megahertz add an M, like 915M)", err)
}

// number writes a whole number in full, for messages.
func number(x float64) string {
	if x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return strconv.FormatInt(int64(x), 10)
	}
	return strings.ToLower(strconv.FormatFloat(x, 'g', -1, 64))
}
