package config

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/estimator"
)

func TestValidateNamesTheKey(t *testing.T) {
	if err := Default().Validate(); err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{
		"radio.tx = ''", "radio.center_freq_hz = 2430", "radio.sample_rate_hz = 8", "radio.duration_s = 0",
		"radio.rx_channels = 9", "radio.rx_channels = 0", "radio.receiver.bandwidth_hz = -1",
		"radio.transmitter.stage_gains_db.VGA = nan", "waveform.subcarriers = 4096", "waveform.cyclic_prefix = 129",
		"waveform.tx_antennas = 5", "estimator.algorithm = 'fast'", "estimator.model = ''", "estimator.channel_taps = 0",
		"estimator.cfo.step = 0", "estimator.sfo = { min = 1 }", "estimator.timing = { min = 30 }",
		"estimator.single_blocks = -1", "characterize.reference_end = 'both'", "characterize.reference_ppm = 1",
		"limits.max_abs_cfo_ppm = -1", "mock.paths = 0", "simulate.trials = 0", "simulate.channel = 'awgn'",
		"simulate.snr_db = { step = 1e-300 }", "sweep.tx_gain_db = { min = 0, max = 30, step = -5 }",
	} {
		c, _ := mustParse(t, text, Default())
		wantError(t, c.Validate(), strings.Fields(text)[0])
	}
}

func TestNoNumberMayBeNaNOrInfinite(t *testing.T) {
	for _, key := range everyKey() {
		for _, value := range []string{"nan", "inf", "-inf"} {
			if c, _, err := parse("c.toml", key+" = "+value, version1()); err == nil && c.Validate() == nil {
				t.Errorf("%s = %s passes", key, value)
			}
		}
	}
}

func TestGridValues(t *testing.T) {
	for g, want := range map[Grid][]float64{
		{0, 30, 10}: {0, 10, 20, 30}, {0, 0.3, 0.1}: {0, 0.1, 0.2, 0.3}, {-5, 6, 5}: {-5, 0, 5}, {7, 7, 0}: {7},
	} {
		if got := g.Values(); !slices.Equal(got, want) {
			t.Errorf("%v: got %v", g, got)
		}
	}
}

func TestNewWaveform(t *testing.T) {
	pilots := write(t, "p.csv", strings.Repeat("1,0,0,-1\n", 64))
	for _, c := range []struct {
		settings Waveform
		shape    []int
		err      string
	}{
		{settings: Waveform{128, 32, nil, ""}, shape: []int{128, 32, 3}},
		{settings: Waveform{256, 16, new(1), ""}, shape: []int{256, 16, 1}},
		{settings: Waveform{128, 32, nil, pilots}, shape: []int{64, 32, 2}},
		{settings: Waveform{64, 32, new(2), pilots}, shape: []int{64, 32, 2}},
		{settings: Waveform{130, 32, nil, ""}, err: "multiple of 4"},
		{settings: Waveform{128, 32, new(1), pilots}, err: "tx_antennas"},
		{settings: Waveform{256, 32, nil, pilots}, err: "subcarriers is 256"},
		{settings: Waveform{128, 100, nil, pilots}, err: "cyclic prefix"},
		{settings: Waveform{128, 32, nil, pilots + "x"}, err: "waveform.pilots"},
		{settings: Waveform{128, 32, nil, write(t, "bad.csv", "1,0\n1,x\n")}, err: "bad.csv: line 2"},
	} {
		w, err := Config{Waveform: c.settings}.NewWaveform(3)
		if c.err != "" {
			wantError(t, err, c.err)
		} else if err != nil || !reflect.DeepEqual([]int{w.Subcarriers(), w.Prefix(), w.Antennas()}, c.shape) {
			t.Errorf("%+v: %v, want shape %v", c.settings, err, c.shape)
		}
	}
}

func TestEstimatorSettings(t *testing.T) {
	if got := Default().EstimatorConfig(nil); !reflect.DeepEqual(got, estimator.DefaultConfig(nil)) {
		t.Errorf("the defaults differ from the library's: %+v", got)
	}
	pilots := [][]complex128{{1}}
	want := estimator.Config{Pilots: pilots, Model: estimator.Paper, Taps: 8, TimingMin: -21, TimingMax: 20,
		CFO: estimator.Grid{Min: -0.2, Max: 0.3, Step: 0.02}, SFO: estimator.Grid{Min: -1e-3, Max: 2e-3, Step: 5e-5}}
	if got := version1().EstimatorConfig(pilots); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
	for name, want := range map[string][]estimator.Algorithm{"mml": {estimator.MML}, "all": {estimator.ML, estimator.MML, estimator.SML}} {
		if got := (Estimator{Algorithm: name}).Algorithms(); !slices.Equal(got, want) {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
