// Package rates lists the sample rates that drivers choose among.
package rates

// customary holds round numbers, LTE's rates, and those usual on an RTL-SDR.
var customary = [...]float64{
	0.25e6, 0.5e6, 1e6, 1.024e6, 1.92e6, 2e6, 2.048e6, 2.4e6, 2.5e6, 2.56e6, 3e6,
	3.84e6, 4e6, 5e6, 6e6, 7.68e6, 8e6, 10e6, 15.36e6, 16e6, 20e6,
}

// Customary returns the customary rates that suit, in ascending order.
func Customary(suits func(hz float64) bool) []float64 {
	var rates []float64
	for _, hz := range customary {
		if suits(hz) {
			rates = append(rates, hz)
		}
	}
	return rates
}
