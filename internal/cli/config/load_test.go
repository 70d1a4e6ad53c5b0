package config

import (
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/radio/mock"
)

func write(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func mustParse(t *testing.T, text string, base Config) (Config, Keys) {
	t.Helper()
	c, keys, err := parse("c.toml", text, base)
	if err != nil {
		t.Fatal(err)
	}
	return c, keys
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}

func everyKey() []string { return allKeys("", reflect.TypeFor[Config]()) }

func TestShippedFileIsTheDefault(t *testing.T) {
	shipped, err := os.ReadFile("../../../config.toml")
	if err != nil || string(shipped) != DefaultText() {
		t.Fatalf("config.toml is not a copy of internal/cli/config/default.toml (%v)", err)
	}
	for _, base := range []Config{{Radio: Radio{SampleRateHz: Default().Radio.SampleRateHz}}, Default()} {
		c, keys := mustParse(t, DefaultText(), base)
		if !reflect.DeepEqual(c, Default()) {
			t.Errorf("the shipped file gives\n%s", c.TOML())
		}
		for _, key := range everyKey() {
			if keys.Changed(key) {
				t.Errorf("the shipped file counts as changing %s", key)
			}
		}
	}
}

func TestShippedFileShowsEveryKeyWithAValidValue(t *testing.T) {
	c, keys := mustParse(t, regexp.MustCompile(`(?m)^# (\w+ = )`).ReplaceAllString(DefaultText(), "$1"), Default())
	for _, key := range everyKey() {
		if !keys.has(key) {
			t.Errorf("%s is missing", key)
		}
	}
	if err := c.Validate(); err != nil {
		t.Error(err)
	}
}

func version1() Config {
	return Config{
		Radio: Radio{
			TX: "hackrf:a1", RX: "soapy:driver=uhd,serial=31", CenterFreqHz: new(Hertz(2.43e9)), SampleRateHz: 2e6,
			DurationS: 0.5, RxChannels: new(2), TxGainDB: new(20.0), RxGainDB: new(36.5),
			Transmitter: FrontEnd{map[string]float64{"VGA": 11}, 1.75e6, true, true, true, "TX/RX", "internal"},
			Receiver:    FrontEnd{map[string]float64{"LNA": 16, "I F": 20}, 2.5e6, true, true, true, "RX2", "external"},
		},
		Waveform:     Waveform{256, 64, new(1), filepath.Join("testdata", "pilots.csv")},
		Estimator:    Estimator{"all", "paper", 8, false, Grid{-0.2, 0.3, 0.02}, Grid{-1e-3, 2e-3, 5e-5}, Range{-21, 20}, 50, 10},
		Characterize: Characterize{5400, 2, 0.01, "tx", new(-0.5), 0, true},
		Limits:       Limits{MaxAbsCFOPPM: new(20.0), MaxAbsSFOPPM: new(21.0), MaxAbsDriftPPMPerS: new(0.1), MinSNRdB: new(10.0)},
		Mock: Mock{
			Seed: 7, TxPPM: 1, RxPPM: 2, TxDriftPPMPerS: 0.03, RxDriftPPMPerS: 0.04, ExtraCarrierPPM: 5, LinewidthHz: 6,
			SNRDB: 7, LevelDBFS: -8, Paths: 9, DelaySpreadSamples: 10, DelaySamples: 11, StartDelayS: 0.12,
			ToneAmplitude: 0.13, ToneOffsetHz: 14e3, IQGainDB: 1.5, IQPhaseDeg: 1.6, DCI: 0.17, DCQ: 0.18, Bits: 8,
			Losses: []mock.Loss{{Sample: 1000, Count: 20}, {Sample: 3000, Count: 40}},
		},
		Simulate: Simulate{9007199254740993, 50, Grid{-5, 25, 10}, 3, 4, "rayleigh", "physical", 0.1, 2e-4, -3},
		Sweep:    Sweep{&Grid{0, 30, 5}},
	}
}

func TestVersion1ConfigStillLoads(t *testing.T) {
	c, _, err := Load("testdata/v1.toml", Default())
	if err != nil || !reflect.DeepEqual(c, version1()) {
		t.Fatalf("%v\n%s", err, c.TOML())
	}
	if err := c.Validate(); err != nil {
		t.Error(err)
	}
}

func TestTOMLLoadsBackFromAnotherFolder(t *testing.T) {
	want := version1()
	want.Radio.Receiver.Antenna = `a"b\c µ`
	got, _, err := Load(write(t, "saved.toml", want.TOML()), Default())
	want.Waveform.Pilots, _ = filepath.Abs(want.Waveform.Pilots)
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%v\n%s", err, got.TOML())
	}
}

func TestTOMLLoadsBackWithoutTheDefaults(t *testing.T) {
	awkward := Default()
	awkward.Radio.Receiver.StageGainsDB = map[string]float64{"a.b": 0.1 + 0.2, `"µ"`: -1e-300}
	awkward.Radio.TxGainDB, awkward.Mock.ReportLosses = new(0.0), false
	for _, want := range []Config{Default(), awkward} {
		if got, _ := mustParse(t, want.TOML(), Config{}); !reflect.DeepEqual(got, want) {
			t.Errorf("wrote\n%s\nand read\n%s", want.TOML(), got.TOML())
		}
	}
}

func TestFileOverlaysTheBaseWithoutChangingIt(t *testing.T) {
	base := version1()
	got, _ := mustParse(t, `
radio = { tx_gain_db = 3, receiver.stage_gains_db = { LNA = 8 } }
estimator.cfo = { step = 0.05 }
sweep.tx_gain_db = { max = 10 }
[[mock.losses]]
sample = 5
count = 6
`, base)
	want := version1()
	if !reflect.DeepEqual(base, want) {
		t.Errorf("the base became\n%s", base.TOML())
	}
	*want.Radio.TxGainDB, want.Radio.Receiver.StageGainsDB["LNA"] = 3, 8
	want.Estimator.CFO.Step, want.Sweep.TxGainDB.Max = 0.05, 10
	want.Mock.Losses = []mock.Loss{{Sample: 5, Count: 6}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got\n%s", got.TOML())
	}
}

func TestKeysTellChosenFromShown(t *testing.T) {
	_, keys := mustParse(t, "[radio]\nsample_rate_hz = '8M'\ncenter_freq_hz = 2430e6\n[estimator]\ncfo = {min = -0.4, step = 0.1}", version1())
	for key, want := range map[string][2]bool{
		"radio.sample_rate_hz": {true, false}, "radio.center_freq_hz": {true, true}, "radio.tx": {false, false},
		"estimator.cfo": {true, true}, "estimator.cfo.min": {true, false}, "estimator.cfo.step": {true, true},
	} {
		if got := [2]bool{keys.has(key), keys.Changed(key)}; got != want {
			t.Errorf("%s: has, changed = %v, want %v", key, got, want)
		}
	}
	if (Keys{}).has("radio.tx") || (Keys{}).Changed("radio.tx") {
		t.Error("the zero Keys is not empty")
	}
}

func TestPathsStartFromTheFile(t *testing.T) {
	for _, driver := range []string{"file:", "FILE:"} {
		path := write(t, "c.toml", "radio.rx = '"+driver+"takes/a.cs8'\nwaveform.pilots = 'p.csv'")
		c, _, err := Load(path, Default())
		dir := filepath.Dir(path)
		if err != nil || c.Radio.RX != driver+filepath.Join(dir, "takes", "a.cs8") || c.Waveform.Pilots != filepath.Join(dir, "p.csv") {
			t.Errorf("%q, %q, %v", c.Radio.RX, c.Waveform.Pilots, err)
		}
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	want, _ := mustParse(t, "[waveform]\nsubcarriers = 256\n[estimator]\nmax_offset_ppm = 50.0\nalgorithm = 'mml'", Default())
	text := "[waveform] # 5 µs\r\nsubcarriers = 256.0\r\n[estimator]\r\nmax_offset_ppm = 50\r\nalgorithm = 'MML'"
	utf16 := []byte{0xff, 0xfe}
	for _, r := range text {
		utf16 = append(utf16, byte(r), 0)
	}
	for _, saved := range []string{text, "\ufeff" + text, string(utf16)} {
		if got, _, err := Load(write(t, "c.toml", saved), Default()); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: %v\n%s", saved, err, got.TOML())
		}
	}
}

var mistakes = map[string][]string{
	"[radio]\nsample_rate = 2e6":                     {"c.toml:2:", "did you mean sample_rate_hz?"},
	"[radio]\n\nfreq = 2e9":                          {"c.toml:3:", "did you mean center_freq_hz?"},
	"[radio]\nfrequency = 2e9":                       {"did you mean center_freq_hz?"},
	"[radio]\nTX = 'mock'":                           {"did you mean tx?"},
	"[radio]\nsubcarriers = 64":                      {"c.toml:2:", "subcarriers under [waveform]"},
	"[waveform]\nsample_rate_hz = 1e6":               {"sample_rate_hz under [radio]"},
	"\nalgorithm = 'ml'":                             {"c.toml:2:", "algorithm under [estimator]"},
	"\n[estimater]\nrefine = true":                   {"c.toml:2:", "the table [estimator]"},
	"\n\nlimit.min_snr_db = 3":                       {"c.toml:3:", "the table [limits]"},
	"[estimator]\ncfo = { min = 0, stp = 1 }":        {"c.toml:2:", "did you mean step?"},
	"[limits]\nzzz = 1":                              {"one of max_abs_cfo_ppm,"},
	"[waveform]\nsubcarriers = 128.5":                {"c.toml:2:", "waveform.subcarriers is 128.5", "whole number"},
	"[waveform]\nsubcarriers = 1e300":                {"whole number"},
	"[radio]\ntx = 5":                                {"c.toml:2:", "radio.tx", "quotes"},
	"[radio]\nsample_rate_hz = 'fast'":               {"c.toml:2:", "2430M"},
	"[radio]\nduration_s = '1 day'":                  {"500ms"},
	"[estimator]\nrefine = 1":                        {"true or false"},
	"[estimator]\ncfo = [-0.4, 0.4]":                 {"c.toml:2:", "a list", "min, max, step"},
	"[[radio]]":                                      {"radio is a list"},
	"[mock]\nlosses = 5":                             {"square brackets"},
	"[radio.receiver]\nstage_gains_db = 5":           {"LNA = 16"},
	"[sweep]\ntx_gain_db = { max = 30, step = 5 }":   {"c.toml:2:", "min, max, step"},
	"[radio]\ncenter_freq_hz = 2430M":                {"c.toml:2:", `like "2430M"`},
	"[radio]\ntx = mock":                             {"c.toml:2:", "text in quotes"},
	"[radio]\nduration_s = 0,25":                     {"c.toml:2:", "decimal point"},
	"[radio]\nduration_s = .25":                      {"both sides"},
	"[radio]\ntx = “mock”":                           {"straight quotes"},
	"[estimator]\nrefine = True":                     {"true or false"},
	"[radio]\ntx = 'a'\ntx = 'b'":                    {"c.toml:3:", "once"},
	"[waveform]\npilots = \"C:\\Users\\p.csv\"":      {"c.toml:2:", "single quotes"},
	"[waveform]\npilots = \"D:\\new\\training.csv\"": {"c.toml:2:", "single quotes"},
	strings.Repeat("a.", 999) + "a = 1":              {"nest"},
	"a = " + strings.Repeat("{a=", 999):              {"nest"},
}

func TestMistakesNameTheirLineAndCure(t *testing.T) {
	for text, parts := range mistakes {
		_, _, err := parse("c.toml", text, Default())
		wantError(t, err, parts...)
	}
}

func TestUnreadableFiles(t *testing.T) {
	_, _, err := Load(write(t, "big.toml", strings.Repeat("# padding\n", maxFileBytes/9)), Default())
	wantError(t, err, "big.toml", "256 KiB")
	_, _, err = Load(filepath.Join(t.TempDir(), "absent.toml"), Default())
	wantError(t, err, "absent.toml", "--config")
}

func FuzzParse(f *testing.F) {
	f.Add(DefaultText())
	f.Add(version1().TOML())
	for text := range mistakes {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		c, _, err := parse("c.toml", text, Default())
		if err != nil || c.Validate() != nil {
			return
		}
		if len(c.Simulate.SNRdB.Values()) == 0 {
			t.Fatal("a valid grid has no points")
		}
		if again, _ := mustParse(t, c.TOML(), Default()); again.TOML() != c.TOML() {
			t.Fatalf("wrote\n%s\nand read\n%s", c.TOML(), again.TOML())
		}
	})
}
