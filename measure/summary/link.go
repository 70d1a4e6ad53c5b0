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
