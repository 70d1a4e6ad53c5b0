package analysis

// A blockLine is one line of blocks.jsonl: one algorithm on one training block.
// Epsilon and CFOHz include whatever acquisition took off.
type blockLine struct {
	Sample    int64    `json:"sample"`
	Algorithm string   `json:"algorithm"`
	Epsilon   float64  `json:"epsilon"`
	Eta       float64  `json:"eta"`
	Theta     int      `json:"theta"`
	CFOHz     *float64 `json:"cfo_hz"`
	NoiseVar  float64  `json:"noise_var"`
	// Channel is [rx][tx][tap][re, im], scaled as in the paper.
	Channel [][][][2]float64 `json:"channel"`
	// CRLB is nil where the block holds too little to have a bound.
	CRLB  *blockBounds `json:"crlb"`
	Flags []string     `json:"flags,omitempty"`
	// TxGainDB is the step of a sweep that the block belongs to.
	TxGainDB *float64 `json:"tx_gain_db,omitempty"`
}

// blockBounds are variances at a block's estimates; wc and woc are with and
// without the channel unknown.
type blockBounds struct {
	EpsWC  float64 `json:"eps_wc"`
	EtaWC  float64 `json:"eta_wc"`
	EpsWOC float64 `json:"eps_woc"`
	EtaWOC float64 `json:"eta_woc"`
	HTrace float64 `json:"h_trace"`
}
