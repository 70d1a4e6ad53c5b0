// Package plots defines the data behind a report's figures.
package plots

import "github.com/hiltest/hiltest/measure/summary"

// Data is what the figures need and summary.json does not hold.
// Any field may be empty, and each is bounded whatever the capture's length.
type Data struct {
	Spectrum *Spectrum
	Bands    []BandSpectrum
	Series   []summary.Reading
	Scatter  []BlockError
	Channels []ChannelResponse
	Coupling []CouplingPoint

	Constellations []Constellation
}

// A Spectrum is the mean power in each frequency bin, in dB of full scale.
type Spectrum struct {
	OffsetHz []float64   // from the receiver's tuning, ascending
	PowerDB  [][]float64 // [rx][bin]
}

// A BlockError is one single-block estimate minus the whole-capture value,
// with the square roots of its bounds.
type BlockError struct {
	Algorithm      string
	Epsilon, Eta   float64
	EpsilonCRLBStd float64
	EtaCRLBStd     float64
}

// A ChannelResponse is the link from one transmit to one receive antenna,
// both counted from 0, in dB relative to the strongest pair's peak.
type ChannelResponse struct {
	Tx, Rx      int
	DelayS      []float64 // from the strongest path
	ImpulseDB   []float64
	OffsetHz    []float64
	FrequencyDB []float64
}

// A CouplingPoint is the mean bounds, as variances, at one SNR and timing error.
type CouplingPoint struct {
	SNRdB                 float64
	Theta                 int
	EpsilonWC, EpsilonWOC float64
	EtaWC, EtaWOC         float64
}

// A BandSpectrum is what a scan saw of one band, in dB of full scale less the receiver's gain.
type BandSpectrum struct {
	Name    string
	FreqHz  []float64 // ascending; from the tuning, if that is unknown
	PowerDB []float64
}
