package mock

import (
	"cmp"
	"fmt"
	"math"
)

const (
	maxTimeS = 1e6
	// These bound each hop or gain step, and also their sum so far.
	maxHopPPB     = 1e6
	maxGainStepDB = 100
	// maxOverlap bounds the work: each burst on the air costs as much as the noise.
	maxOverlap = 10
)

// A bound is the range of one key or setting.
type bound struct {
	key             string
	value, min, max float64
}

// check names the first key out of range, after prefix.
func check(prefix string, bounds []bound) error {
	for _, b := range bounds {
		if math.IsNaN(b.value) || b.value < b.min || b.value > b.max {
			return fmt.Errorf("%s%s is %g: use %g to %g", prefix, b.key, b.value, b.min, b.max)
		}
	}
	return nil
}

func entry(list string, i int) string { return fmt.Sprintf("mock.%s, entry %d: ", list, i+1) }

// Validate returns an error that names the first key out of range.
func (l Link) Validate() error {
	return cmp.Or(l.checkRanges(), l.checkPairs(), l.checkLosses(), l.checkHops(), l.checkGainSteps(), l.checkUnderruns())
}

func (l Link) checkRanges() error {
	err := check("mock.", []bound{
		{"tx_ppm", l.TxPPM, -1e4, 1e4},
		{"rx_ppm", l.RxPPM, -1e4, 1e4},
		{"tx_drift_ppm_per_s", l.TxDriftPPMPerS, -100, 100},
		{"rx_drift_ppm_per_s", l.RxDriftPPMPerS, -100, 100},
		{"extra_carrier_ppm", l.ExtraCarrierPPM, -1e4, 1e4},
		{"linewidth_hz", l.LinewidthHz, 0, 1e5},
		{"snr_db", l.SNRDB, -100, 200},
		{"level_dbfs", l.LevelDBFS, -120, 40},
		{"paths", float64(l.Paths), 1, 64},
		{"delay_spread_samples", l.DelaySpreadSamples, 0, 2048},
		{"delay_samples", l.DelaySamples, 0, 1e6},
		{"start_delay_s", l.StartDelayS, 0, 1e6},
		{"tone_amplitude", l.ToneAmplitude, 0, 10},
		{"tone_offset_hz", l.ToneOffsetHz, -1e9, 1e9},
		{"iq_gain_db", l.IQGainDB, -20, 20},
		{"iq_phase_deg", l.IQPhaseDeg, -180, 180},
		{"dc_i", l.DCI, -1, 1},
		{"dc_q", l.DCQ, -1, 1},
		{"flicker_adev", l.FlickerADev, 0, 1e-6},
		{"random_walk_adev", l.RandomWalkADev, 0, 1e-6},
		{"warm_up_ppm", l.WarmUpPPM, -1e3, 1e3},
		{"warm_up_s", l.WarmUpS, 0, maxTimeS},
		{"synthesizer_dbc_per_hz", l.SynthesizerDBCPerHz, -200, 0},
		{"synthesizer_bandwidth_hz", l.SynthesizerBandwidthHz, 0, 1e9},
		{"spur_hz", l.SpurHz, 0, 1e9},
		{"tx_leakage_dbc", l.TxLeakageDBC, -200, 0},
		{"tx_image_db", l.TxImageDB, -200, 0},
		{"bursts_per_s", l.BurstsPerS, 0, 1e4},
		{"burst_s", l.BurstS, 0, 100},
		{"burst_db", l.BurstDB, -100, 100},
	})
	if err != nil {
		return err
	}
	if l.SpurDBC != 0 && !(l.SpurDBC >= -200 && l.SpurDBC <= -10) {
		return fmt.Errorf("mock.spur_dbc is %g: use -200 to -10, or 0 for none", l.SpurDBC)
	}
	if l.Bits != 0 && (l.Bits < 2 || l.Bits > 16) {
		return fmt.Errorf("mock.bits is %d: use 2 to 16, or 0 for floating point", l.Bits)
	}
	return nil
}

// checkPairs checks the keys that a flaw needs once it is on.
func (l Link) checkPairs() error {
	for _, p := range []struct {
		flaw       string
		level      float64
		needs      string
		value, min float64
	}{
		{"warm_up_ppm", l.WarmUpPPM, "warm_up_s", l.WarmUpS, 0.01},
		{"synthesizer_dbc_per_hz", l.SynthesizerDBCPerHz, "synthesizer_bandwidth_hz", l.SynthesizerBandwidthHz, 1},
		{"spur_dbc", l.SpurDBC, "spur_hz", l.SpurHz, 1e-3},
		{"bursts_per_s", l.BurstsPerS, "burst_s", l.BurstS, 1e-6},
	} {
		if p.level != 0 && p.value < p.min {
			return fmt.Errorf("mock.%s is %g: use at least %g, or set %s to 0", p.needs, p.value, p.min, p.flaw)
		}
	}
	if overlap := l.BurstsPerS * l.BurstS; overlap > maxOverlap {
		return fmt.Errorf("mock.bursts_per_s times burst_s is %g: lower either, to a product of at most %d", overlap, maxOverlap)
	}
	return nil
}

func (l Link) checkLosses() error {
	const maxLost = 1e12
	var last int64
	for i, loss := range l.Losses {
		if loss.Sample <= last {
			return fmt.Errorf("mock.losses, entry %d: sample is %d; list the losses in order, with sample above %d", i+1, loss.Sample, last)
		}
		if loss.Count < 1 || loss.Count > maxLost {
			return fmt.Errorf("mock.losses, entry %d: count is %d; use 1 to %g", i+1, loss.Count, maxLost)
		}
		last = loss.Sample
	}
	return nil
}

// checkTime checks that an event of a list comes no earlier than earliestS.
func checkTime(prefix string, timeS, earliestS float64) error {
	if timeS >= 0 && timeS < earliestS {
		return fmt.Errorf("%stime_s is %g; list the entries in order, with time_s at least %g", prefix, timeS, earliestS)
	}
	return check(prefix, []bound{{"time_s", timeS, 0, maxTimeS}})
}

func (l Link) checkHops() error {
	var lastS, sum float64
	for i, hop := range l.Hops {
		sum += hop.PPB
		prefix := entry("hops", i)
		bounds := []bound{{"ppb", hop.PPB, -maxHopPPB, maxHopPPB}, {"the sum of ppb", sum, -maxHopPPB, maxHopPPB}}
		if err := cmp.Or(checkTime(prefix, hop.TimeS, lastS), check(prefix, bounds)); err != nil {
			return err
		}
		lastS = hop.TimeS
	}
	return nil
}

func (l Link) checkGainSteps() error {
	var lastS, sum float64
	for i, step := range l.GainSteps {
		sum += step.DB
		prefix := entry("gain_steps", i)
		bounds := []bound{{"db", step.DB, -maxGainStepDB, maxGainStepDB}, {"the sum of db", sum, -maxGainStepDB, maxGainStepDB}}
		if err := cmp.Or(checkTime(prefix, step.TimeS, lastS), check(prefix, bounds)); err != nil {
			return err
		}
		lastS = step.TimeS
	}
	return nil
}

func (l Link) checkUnderruns() error {
	var endS float64
	for i, u := range l.Underruns {
		prefix := entry("underruns", i)
		bounds := []bound{{"duration_s", u.DurationS, 1e-9, maxTimeS}}
		if err := cmp.Or(checkTime(prefix, u.TimeS, endS), check(prefix, bounds)); err != nil {
			return err
		}
		endS = u.TimeS + u.DurationS
	}
	return nil
}
