package reference

import (
	"math"

	"github.com/hiltest/hiltest/measure/summary"
)

// Findings are what a tracker learns besides its observations. Each signal fills
// in what it can.
type Findings struct {
	// Blocks counts the periods, bursts or symbols that were used.
	Blocks int64
	CellID *int
	Duplex string // "FDD" or "TDD"

	// Inverted reports that I and Q were swapped. The observations have that undone.
	Inverted bool
	// Ambiguous reports that another carrier offset fits the signal as well.
	Ambiguous bool
	// ExtraCFOStdHz and ExtraSFOStdPPM are standard errors that the observations
	// do not show, and that Mean does not hold. Widen adds them.
	ExtraCFOStdHz, ExtraSFOStdPPM float64
	Warnings                      []summary.Warning

	// Mean is the result where there are no observations: of a Packets signal, or
	// of a station that was too brief to follow.
	Mean *Mean
	// Link is set by the Own signal.
	Link *Link
}

// Widen adds the extra standard errors to the mean offsets, whether those are from
// Mean or from a fit of the observations. sfoPPM may be nil.
func (f *Findings) Widen(cfoHz, sfoPPM *summary.Measurement) {
	cfoHz.Std = math.Hypot(cfoHz.Std, f.ExtraCFOStdHz)
	if sfoPPM != nil {
		sfoPPM.Std = math.Hypot(sfoPPM.Std, f.ExtraSFOStdPPM)
	}
}

// A Mean is the carrier offset and the SNR over separate packets or bursts.
type Mean struct {
	CFOHz summary.Measurement
	// SFOPPM is nil unless the bursts were enough to show the sample clock.
	SFOPPM *summary.Measurement
	// SNRdB is over the whole rate.
	SNRdB float64
}

// A Link is what a waveform known in full shows of the channel and the radios.
// Where the signal was acquired more than once, it is that of the first time.
type Link struct {
	// ArrivalSample is where the first whole period starts, by the strongest path.
	ArrivalSample float64
	// Response is the channel, [rx][tx][FFT bin of the waveform], with the
	// strongest path at delay 0.
	Response [][][]complex128
	// Pairs is the channel's strength and delay, [rx][tx].
	Pairs [][]Pair
	// Blocks are evenly spread, and cut so that the strongest path has a delay of
	// BlockDelay samples.
	Blocks     []Block
	BlockDelay int

	// Unused lists the receive channels that held no signal, or not the others'
	// clock. They count as zeros, and Blocks leave them out.
	Unused []int
	Flaws  Flaws
	// Declipped reports that clipped samples were restored from the waveform, in every run.
	Declipped bool
	// ToneHz is the offset from the tuning of a tone that stands above the noise.
	ToneHz *float64
}

// A Level is the power of an estimated complex amplitude, and the variance of that
// estimate from noise and distortion: infinite where nothing can be said.
type Level struct{ Power, Noise float64 }

// Flaws are the radios' front ends, as the start of the signal shows them.
type Flaws struct {
	// Image and DC are by receive channel: relative to the signal, and to full scale.
	// DC is nil if the receiver's tuning lies outside the window's band.
	Image, DC []Level
	// TxImage and Leakage are by transmit antenna, relative to its signal.
	TxImage, Leakage []Level
	// LeakageSummed reports too few receive channels to part the antennas' carriers.
	// Leakage is then the one level of their sum.
	LeakageSummed bool
	// EndsAlike reports that the carrier is too near the receiver's tuning to tell the
	// transmitter's flaws from the receiver's. Image and DC then hold both, and
	// TxImage and Leakage are nil.
	EndsAlike bool
	// Symbols are by receive channel.
	Symbols []Symbols
}

// Symbols are single blocks as a receiver would demodulate them.
type Symbols struct {
	// Errors holds each block's error power over the signal's, on the used subcarriers.
	Errors []float64
	// Points are some of the equalised symbols of transmit antenna Tx, the strongest.
	// Its pilots have a mean power of 1.
	Points []complex128
	Tx     int
}

// A Pair is the way from one transmit antenna to one receive antenna.
type Pair struct {
	// Level is the mean of the channel's power gain over the antenna's subcarriers.
	// NoiseTerms is the number of independent complex errors in its Noise.
	Level
	NoiseTerms float64
	// Highest and Lowest are the extremes of that gain.
	Highest, Lowest Level
	// Delay is that of the pair's strongest path, in samples from an origin that all pairs share.
	Delay float64
}

// A Block is one training block without its prefix, with the receiver's flaws
// taken out, for the single-block estimators.
type Block struct {
	Sample  int64
	Samples [][]complex128 // [rx][sample]
	// CarrierHz is the carrier offset there. It has been taken off the blocks of a
	// Packets signal, and is left in those of a Link.
	CarrierHz float64
}
