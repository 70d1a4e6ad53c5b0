// Package board knows what a HackRF can be set to, whichever library drives it.
package board

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/internal/rates"
)

// The names of the gain stages, which SoapySDR's HackRF module uses too.
const (
	LNA = "LNA"
	VGA = "VGA"
)

const (
	defaultTxGainDB = 10
	defaultRxGainDB = 36
	antennaName     = "TX/RX"

	minFreqHz, maxFreqHz = 1e6, 6e9
	minRateHz, maxRateHz = 2e6, 20e6
)

type stage struct{ maxDB, stepDB float64 }

// floor returns the highest setting of the stage that does not exceed db.
func (s stage) floor(db float64) float64 { return math.Floor(min(db, s.maxDB)/s.stepDB) * s.stepDB }

var (
	txStages  = map[string]stage{VGA: {47, 1}}
	rxStages  = map[string]stage{LNA: {40, 8}, VGA: {62, 2}}
	filtersHz = []float64{1.75e6, 2.5e6, 3.5e6, 5e6, 5.5e6, 6e6, 7e6, 8e6, 9e6, 10e6, 12e6, 14e6, 15e6, 20e6, 24e6, 28e6}
)

// A Plan is settings that a HackRF takes without rounding.
type Plan struct {
	radio.Applied
	FilterHz     float64
	StageGainsDB map[string]float64
	// DetourHz, unless it is 0, is where to tune before each start. Tune to
	// CenterFreqHz once samples flow.
	DetourHz float64
}

// Fit checks s and rounds it to the steps of the radio's model and firmware.
func Fit(s radio.Settings, info radio.Info, transmit bool) (Plan, error) {
	if err := check(s); err != nil {
		return Plan{}, err
	}
	gains, err := stageGains(s, transmit)
	if err != nil {
		return Plan{}, err
	}
	freqHz := math.Round(s.CenterFreqHz)
	tuning, known := tuningError(info, freqHz)
	return Plan{
		Applied: radio.Applied{
			CenterFreqHz: freqHz,
			SampleRateHz: exactRateHz(s.SampleRateHz),
			GainDB:       gains[LNA] + gains[VGA],
			SampleBits:   8,

			TuningErrorHz: (tuning.lowHz + tuning.highHz) / 2,
			TuningStepHz:  tuning.highHz - tuning.lowHz,
			TuningKnown:   known,
			TunesAlike:    info.Model == ModelOne, // a Pro puts its LO elsewhere to receive
		},
		FilterHz:     filterHz(s),
		StageGainsDB: gains,
		DetourHz:     detourHz(info, freqHz),
	}, nil
}

// ExactRates is radio.RateLister's, for either direction.
func ExactRates() []float64 {
	return rates.Customary(func(hz float64) bool { return hz >= minRateHz && hz <= maxRateHz && exactRateHz(hz) == hz })
}

// RxRange is radio.Ranger's.
func RxRange() radio.Range {
	return radio.Range{MinFreqHz: minFreqHz, MaxFreqHz: maxFreqHz, MaxGainDB: rxStages[LNA].maxDB + rxStages[VGA].maxDB}
}

func check(s radio.Settings) error {
	if s.Channels != 1 {
		return fmt.Errorf("%w: %d channels asked for, and a HackRF has 1 antenna", radio.ErrUnsupported, s.Channels)
	}
	if s.Antenna != "" && s.Antenna != antennaName {
		return fmt.Errorf("%w: antenna %q; a HackRF has only %s", radio.ErrUnsupported, s.Antenna, antennaName)
	}
	if err := within("frequency", s.CenterFreqHz/1e6, minFreqHz/1e6, maxFreqHz/1e6, "MHz"); err != nil {
		return err
	}
	if err := within("sample rate", s.SampleRateHz/1e6, minRateHz/1e6, maxRateHz/1e6, "MS/s"); err != nil {
		return err
	}
	if s.BandwidthHz == 0 {
		return nil
	}
	return within("bandwidth", s.BandwidthHz/1e6, slices.Min(filtersHz)/1e6, slices.Max(filtersHz)/1e6, "MHz")
}

func within(what string, value, low, high float64, unit string) error {
	if value >= low && value <= high {
		return nil
	}
	return fmt.Errorf("%w: %s %.10g %s is outside a HackRF's range, %g to %g %[4]s", radio.ErrUnsupported, what, value, unit, low, high)
}

func stageGains(s radio.Settings, transmit bool) (map[string]float64, error) {
	stages, what, totalDB := rxStages, "receive gain", float64(defaultRxGainDB)
	if transmit {
		stages, what, totalDB = txStages, "transmit gain", defaultTxGainDB
	}
	if s.GainDB != nil {
		totalDB = *s.GainDB
	}
	if err := within(what, totalDB, 0, stages[LNA].maxDB+stages[VGA].maxDB, "dB"); err != nil {
		return nil, err
	}
	gains := map[string]float64{}
	if lna, ok := stages[LNA]; ok {
		// A little under half, to the nearest step: enough to set the noise
		// figure, and the finer VGA makes up the rest.
		gains[LNA] = lna.floor(0.45*totalDB + lna.stepDB/2)
	}
	gains[VGA] = stages[VGA].floor(totalDB - gains[LNA])

	for _, given := range slices.Sorted(maps.Keys(s.StageGainsDB)) {
		name, db := strings.ToUpper(given), s.StageGainsDB[given]
		stage, ok := stages[name]
		if !ok {
			return nil, fmt.Errorf("%w: %s stage %q; a HackRF has %s, and its amplifier is switched by the key amplifier",
				radio.ErrUnsupported, what, given, strings.Join(slices.Sorted(maps.Keys(stages)), " and "))
		}
		if err := within(name+" gain", db, 0, stage.maxDB, "dB"); err != nil {
			return nil, err
		}
		gains[name] = stage.floor(db)
	}
	return gains, nil
}

// exactRateHz returns a rate at or near hz that the clock chip makes exactly.
// It divides 400 MHz by a fraction whose denominator is below 2^20, and the
// firmware approximates any other rate silently, by up to 0.05 ppm. Every
// multiple of 20 Hz up to 20 MHz is exact.
func exactRateHz(hz float64) float64 {
	rate := int64(math.Round(hz))
	divisor := rate
	for rest := int64(400e6); rest != 0; {
		divisor, rest = rest, divisor%rest
	}
	if rate/divisor < 1<<20 {
		return float64(rate)
	}
	return 20 * math.Round(hz/20)
}

// filterHz returns the narrowest filter that passes the bandwidth asked for, by
// default three quarters of the rate.
func filterHz(s radio.Settings) float64 {
	wantHz := s.BandwidthHz
	if wantHz == 0 {
		wantHz = 0.75 * s.SampleRateHz
	}
	index, _ := slices.BinarySearch(filtersHz, wantHz)
	return filtersHz[index]
}
