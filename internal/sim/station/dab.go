package station

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"

	"github.com/hiltest/hiltest/internal/dsp/fft"
)

// DAB is an ensemble in transmission mode I, written from ETSI EN 300 401 §14. Its
// data is random.
type DAB struct {
	// TII puts one transmitter's 32 carriers in every other null symbol (§14.8).
	TII bool
	// Frames is the length of the loop in frames of 96 ms; 0 means 1.
	Frames int
	Seed   uint64
}

const (
	dabOversampling = 4
	dabFFT          = 2048 * dabOversampling
	dabGuard        = 504 * dabOversampling
	dabNull         = 2656 * dabOversampling
	dabSymbols      = 76
	dabCarriers     = 1536
)

// A dabSymbol is the phase of each carrier, lowest first, in eighths of a turn.
type dabSymbol [dabCarriers]uint8

// Loop returns the ensemble's signal, which has unit power outside its null symbols.
func (e DAB) Loop() Loop {
	rng := rand.New(rand.NewPCG(e.Seed, 3))
	plan, bins, wave := fft.New(dabFFT), make([]complex128, dabFFT), make([]complex128, dabFFT)
	var values [8]complex128
	for i := range values {
		values[i] = cmplx.Rect(1/math.Sqrt(dabCarriers), math.Pi/4*float64(i))
	}
	frames := cmp.Or(e.Frames, 1)
	x := make([]complex64, 0, frames*(dabNull+dabSymbols*(dabGuard+dabFFT)))
	send := func(guard int) {
		plan.Inverse(wave, bins)
		for n := -guard; n < dabFFT; n++ {
			x = append(x, complex64(wave[(n+dabFFT)%dabFFT]))
		}
	}
	for frame := range frames {
		phases := dabReference()
		clear(bins)
		if e.TII && frame%2 == 0 {
			for _, c := range dabTII() {
				bins[dabBin(c)], bins[dabBin(c+1)] = values[phases[c]], values[phases[c]]
			}
		}
		send(dabNull - dabFFT)
		for range dabSymbols {
			for c, phase := range phases {
				bins[dabBin(c)] = values[phase]
				// §14.5 and §14.7: the next symbol is this one times (±1 ± j)/√2.
				phases[c] = (phase + 1 + 2*uint8(rng.Uint32()%4)) % 8
			}
			send(dabGuard)
		}
	}
	return Loop{Samples: x, RateHz: 1000 * dabFFT, BandwidthHz: 1000 * (dabCarriers + 2)}
}

// dabBin skips the centre carrier, which is not sent.
func dabBin(c int) int {
	if c < dabCarriers/2 {
		return dabFFT - dabCarriers/2 + c
	}
	return c - dabCarriers/2 + 1
}

// dabReference returns the phase reference symbol of §14.3.2.
func dabReference() (phases dabSymbol) {
	h := []string{
		"02000011200022110200001120002211",
		"03230130212323300323013021232330",
		"00020213220220130002021322022013",
		"01210332232121320121033223212132",
	}
	// The i and n of each 32 carriers.
	rows := strings.Fields(`01 12 20 31 03 12 22 33 02 11 22 33 01 12 23 33 02 12 22 31 01 13 21 32
		03 31 21 11 02 32 21 10 02 32 23 13 00 32 21 13 03 33 23 10 03 30 21 11`)
	for c := range phases {
		i, n := rows[c/32][0]-'0', rows[c/32][1]-'0'
		phases[c] = 2 * (h[i][c%32] - '0' + n) % 8
	}
	return phases
}

// dabTII returns the lower carrier of each pair of one comb and pattern: four of
// the eight places in each quarter of the band.
func dabTII() (lower []int) {
	const comb = 5
	for quarter := range 4 {
		for _, place := range []int{1, 2, 4, 7} {
			lower = append(lower, 384*quarter+48*place+2*comb)
		}
	}
	return lower
}
