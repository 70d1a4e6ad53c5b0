package analysis

import (
	"bytes"
	"encoding/json"
	"errors"
	"math/cmplx"
	"reflect"
	"testing"

	"github.com/hiltest/hiltest/estimator"
)

func TestABlockLineIsTheJSONThatItStandsFor(t *testing.T) {
	line := blockLine{sample: 1 << 60, algorithm: estimator.MML}
	line.Params = estimator.Params{Epsilon: 0.25, Eta: -1e-7, Theta: -2, Channel: [][][]complex128{{{1 + 2i, 3}, {4i, 5}}, {{6, 7}, {8, 9e30}}}}
	line.NoiseVar = 0.1
	const start = `{"sample": 1152921504606846976, "algorithm": "mml", "epsilon": 0.25, "eta": -0.0000001, "theta": -2, "noise_var": 0.1,
		"channel": [[[[1, 2], [3, 0]], [[0, 4], [5, 0]]], [[[6, 0], [7, 0]], [[8, 0], [9e30, 0]]]], `
	check := func(want string) {
		t.Helper()
		var got, wanted any
		text := line.appendTo(nil)
		if err := errors.Join(json.Unmarshal(text, &got), json.Unmarshal([]byte(want), &wanted)); err != nil || !reflect.DeepEqual(got, wanted) || bytes.IndexByte(text, '\n') != len(text)-1 {
			t.Errorf("got %q, want %s: %v", text, want, err)
		}
	}
	check(start + `"cfo_hz": null, "crlb": null}`)

	line.spacingHz, line.txGainDB, line.Flags = 1000, new(0.0), estimator.EtaAtEdge|estimator.MMLOutOfRange
	line.bounds = &estimator.Bounds{EpsilonWC: 1, EtaWC: 2, EpsilonWOC: 3, EtaWOC: 4, ChannelTrace: 5}
	check(start + `"cfo_hz": 250, "crlb": {"eps_wc": 1, "eta_wc": 2, "eps_woc": 3, "eta_woc": 4, "h_trace": 5},
		"flags": ["eta_at_edge", "mml_out_of_range"], "tx_gain_db": 0}`)

	line.Channel[1][0][1] = cmplx.Inf()
	if text := line.appendTo([]byte("before")); string(text) != "before" {
		t.Errorf("a line with an infinity gave %q", text)
	}
}
