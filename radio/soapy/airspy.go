package soapy

import (
	"slices"

	"github.com/hiltest/hiltest/radio"
)

// An Airspy or Airspy HF+ has a short list of rates. Both modules echo any
// request, and activateStream ignores the firmware's refusal of it.
var airspy = quirks{
	onlyListedRates: true,
	exactRates: func(_ radio.Info, offered spans) []float64 {
		var listed []float64
		for _, one := range offered {
			listed = append(listed, one.low)
		}
		slices.Sort(listed)
		return listed
	},
}
