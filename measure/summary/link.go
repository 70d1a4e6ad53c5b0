package summary

// A Channel is the link from each transmit to each receive antenna. Its matrices
// are indexed [rx][tx], and hold nil for a receive channel that was left out.
type Channel struct {
	// GainDB is the mean power over the used subcarriers, against the strongest pair.
	GainDB [][]*float64 `json:"gain_db"`
	// BelowNoise marks the pairs that do not show. Their GainDB is an upper bound.
	BelowNoise [][]bool `json:"below_noise"`
	// DelayS is that of the pair's strongest path, after the strongest pair's.
	// It is nil below the noise.
	DelayS [][]*float64 `json:"delay_s"`
	// ConditionNumber is the largest singular value over the smallest: the median
	// over the used subcarriers. It is nil with one antenna at either end.
	ConditionNumber *float64 `json:"condition_number"`
	// ConditionIsLowerBound reports that the smallest singular value is lost in the noise.
	ConditionIsLowerBound bool `json:"condition_is_lower_bound,omitempty"`
}

// Impairments are the flaws of the radios' front ends. With several antennas each is the worst one's.
type Impairments struct {
	// These four are nil where BothEnds is set.
	RxImageDB    *Flaw `json:"rx_image_db"`
	RxDCdBFS     *Flaw `json:"rx_dc_dbfs"`
	TxImageDB    *Flaw `json:"tx_image_db"`
	LOLeakageDBC *Flaw `json:"lo_leakage_dbc"`
	// LOLeakageSummed reports fewer receive than transmit antennas. Their carriers
	// then arrive as one, and LOLeakageDBC is that of the sum.
	LOLeakageSummed bool `json:"lo_leakage_summed,omitempty"`
	// BothEnds is set where the carrier offset is too small to tell the
	// transmitter's flaws from the receiver's, as on a shared clock.
	BothEnds *BothEnds `json:"both_ends,omitempty"`

	// EVMdB includes noise, distortion, both images and phase noise within a block.
	EVMdB *Flaw `json:"evm_db"`
	// FlatnessDB is the whole link's gain, peak to peak over the used subcarriers.
	FlatnessDB *Flaw `json:"flatness_db"`
}

// BothEnds are the two radios' flaws together. They add as amplitudes, so the sum
// may be below either.
type BothEnds struct {
	ImageDB *Flaw `json:"image_db"`
	// DCdBFS is the receiver's DC offset with the transmitter's carrier leakage.
	DCdBFS *Flaw `json:"dc_dbfs"`
}

// A Flaw is a measurement in decibels, where lower is better.
type Flaw struct {
	Measurement
	// UpperBound marks a flaw that is too small for the capture to show. The truth
	// is then below Value, and Std is 0.
	UpperBound bool `json:"upper_bound"`
	// Antenna is the worst of several, counted from 1, or 0 if there is only one.
	Antenna int `json:"antenna,omitempty"`
}
