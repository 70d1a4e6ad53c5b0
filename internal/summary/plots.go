package summary

// Plots is the data behind a report's figures that summary.json does not hold.
// Any field may be empty, and each is bounded whatever the capture's length.
type Plots struct {
	Spectrum *Spectrum
	Series   []Reading
	Scatter  []BlockError
	Channels []ChannelResponse
	Coupling []CouplingPoint
}

// A Spectrum is the mean power in each frequency bin, in dB of full scale.
type Spectrum struct {
	OffsetHz []float64   // from the receiver's tuning, ascending
	PowerDB  [][]float64 // [rx][bin]
}

// A Reading is the offsets over one interval: a row of series.csv.
type Reading struct {
	TimeS     float64 // middle of the interval, from the start of the capture
	SpanS     float64
	CFOHz     float64
	CFOStdHz  float64
	SFOPPM    float64
	SFOStdPPM float64
	SNRdB     float64
	AfterGap  bool // a gap lies between this reading and the one before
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
