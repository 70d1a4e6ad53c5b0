package waveform

// WiFiLongTraining returns the long training symbol of IEEE 802.11a/g, which
// 802.11n and ac also send at the start of a packet: 52 of 64 subcarriers, behind
// a prefix of 32 samples, at 20 MS/s. A packet holds the symbol twice.
func WiFiLongTraining() *Waveform {
	const subcarriers, prefix, lowest = 64, 32, -26
	signs := [...]complex128{
		1, 1, -1, -1, 1, 1, -1, 1, -1, 1, 1, 1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1, 1, 1, 1,
		0,
		1, -1, -1, 1, 1, -1, 1, -1, 1, -1, -1, -1, -1, -1, 1, 1, -1, -1, 1, -1, 1, -1, 1, 1, 1, 1,
	}
	pilots := make([]complex128, subcarriers)
	for i, sign := range signs {
		pilots[(lowest+i+subcarriers)%subcarriers] = sign
	}
	return &Waveform{pilots: [][]complex128{pilots}, prefix: prefix}
}
