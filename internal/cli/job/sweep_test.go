package job

import (
	"slices"
	"testing"

	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/measure/summary"
)

func TestASweepThatClipsGivesTheGainsThatItMeasured(t *testing.T) {
	c := briefLink()
	c.Sweep.TxGainDB = &config.Grid{Min: 10, Max: 55, Step: 15}
	r := newRequest("sweep", t.TempDir(), c)
	r.Said.SingleBlocks, r.Said.Algorithm = true, true
	result, err := Sweep(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	want := []summary.Input{{Name: "swept", Value: "transmit gain 10 to 25 dB"}, {Name: "transmitter", Value: "mock, gain 25 dB"}}
	if got := result.Summary.Setup.Inputs[:2]; !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}
