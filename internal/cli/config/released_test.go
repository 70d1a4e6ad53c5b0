package config

import (
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"
)

func TestReleasedFileKeepsItsMeaning(t *testing.T) {
	c, keys, err := Load("testdata/released.toml", Default())
	if err != nil || !reflect.DeepEqual(c, Default()) || !keys.has(rateKey) || keys.StatesRate() {
		t.Errorf("%v; states the rate: %v\n%s", err, keys.StatesRate(), c.TOML())
	}
}

func TestStatesRateGoesByKeysAndValuesAlone(t *testing.T) {
	data, err := os.ReadFile("testdata/released.toml")
	if err != nil {
		t.Fatal(err)
	}
	released := string(data)
	edited := func(pattern, with string) string {
		text := regexp.MustCompile(pattern).ReplaceAllString(released, with)
		if text == released {
			t.Fatalf("%s changes nothing", pattern)
		}
		return text
	}
	head, tail, _ := strings.Cut(released, "\n[mock]")
	for name, c := range map[string]struct {
		text string
		want bool
	}{
		"a comment added":    {"# my bench\n" + released, false},
		"no comments":        {edited(`#.*`, ""), false},
		"other spacing":      {edited(` = `, "="), false},
		"CRLF":               {edited(`\r?\n`, "\r\n"), false},
		"another order":      {"[mock]" + tail + head, false},
		"another spelling":   {edited(`= 8e6`, `= "8M"`), false},
		"no empty table":     {edited(`(?m)^\[sweep\]`, ""), false},
		"empty":              {"", false},
		"shipped":            {DefaultText(), false},
		"shipped and edited": {strings.Replace(DefaultText(), "trials = 1000", "trials = 10", 1), false},

		"another rate":   {edited(`= 8e6`, "= 2e6"), true},
		"another value":  {edited(`trials = 1000`, "trials = 10"), true},
		"a key more":     {edited(`# center_freq_hz`, "center_freq_hz"), true},
		"a grid more":    {edited(`# (tx_gain_db = \{)`, "$1"), true},
		"a key less":     {edited(`trials = 1000`, ""), true},
		"the rate alone": {"radio.sample_rate_hz = 8e6", true},
		// The shipped file must differ from the released one by more than the rate.
		"shipped, and set": {strings.Replace(DefaultText(), "# sample_rate_hz", "sample_rate_hz", 1), true},
	} {
		for _, base := range []Config{Default(), version1()} {
			if _, keys, err := Load(write(t, "c.toml", c.text), base); err != nil || keys.StatesRate() != c.want {
				t.Errorf("%s: got %v, %v", name, keys.StatesRate(), err)
			}
		}
	}
}
