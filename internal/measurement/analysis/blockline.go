package analysis

import (
	"strconv"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

// A blockLine is one line of blocks.jsonl: one algorithm on one training block.
type blockLine struct {
	// Result's Epsilon includes whatever acquisition took off.
	estimator.Result
	sample    int64
	algorithm estimator.Algorithm
	// spacingHz is that of the subcarriers, or 0 if it is unknown.
	spacingHz float64
	// bounds is nil where the block holds too little to have any.
	bounds *estimator.Bounds
	// txGainDB is the step of a sweep that the block belongs to.
	txGainDB *float64
}

// appendTo appends the line as docs/output.md describes it, or nothing if it holds a number
// that JSON cannot. A busy Wi-Fi channel would spend a tenth of its time in encoding/json.
func (l *blockLine) appendTo(text []byte) []byte {
	start, finite := len(text), true
	put := func(s string) { text = append(text, s...) }
	numberAs := func(format byte, before string, x float64) {
		text, finite = strconv.AppendFloat(append(text, before...), x, format, -1, 64), finite && scalar.Finite(x)
	}
	number := func(before string, x float64) { numberAs('g', before, x) }
	// list puts a comma before each element but the first.
	list := func(n int, element func(i int)) {
		put("[")
		for i := range n {
			if i > 0 {
				put(",")
			}
			element(i)
		}
		put("]")
	}

	text = strconv.AppendInt(append(text, `{"sample":`...), l.sample, 10)
	text = strconv.AppendQuote(append(text, `,"algorithm":`...), string(l.algorithm))
	number(`,"epsilon":`, l.Epsilon)
	number(`,"eta":`, l.Eta)
	text = strconv.AppendInt(append(text, `,"theta":`...), int64(l.Theta), 10)
	if l.spacingHz != 0 {
		number(`,"cfo_hz":`, l.Epsilon*l.spacingHz)
	} else {
		put(`,"cfo_hz":null`)
	}
	number(`,"noise_var":`, l.NoiseVar)
	put(`,"channel":`)
	list(len(l.Channel), func(v int) {
		list(len(l.Channel[v]), func(u int) {
			taps := l.Channel[v][u]
			list(len(taps), func(i int) { // most of the line, so in the form that is quickest to write
				numberAs('e', "[", real(taps[i]))
				numberAs('e', ",", imag(taps[i]))
				put("]")
			})
		})
	})
	if b := l.bounds; b != nil {
		number(`,"crlb":{"eps_wc":`, b.EpsilonWC)
		number(`,"eta_wc":`, b.EtaWC)
		number(`,"eps_woc":`, b.EpsilonWOC)
		number(`,"eta_woc":`, b.EtaWOC)
		number(`,"h_trace":`, b.ChannelTrace)
		put("}")
	} else {
		put(`,"crlb":null`)
	}
	if names := l.Flags.Names(); len(names) > 0 {
		put(`,"flags":`)
		list(len(names), func(i int) { text = strconv.AppendQuote(text, names[i]) })
	}
	if l.txGainDB != nil {
		number(`,"tx_gain_db":`, *l.txGainDB)
	}
	if !finite {
		return text[:start]
	}
	return append(text, "}\n"...)
}
