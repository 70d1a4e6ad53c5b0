package summary

// A Signal is one public station.
type Signal struct {
	Reference string `json:"reference"`
	// CenterFreqHz is its channel: for NR, that of its SSB. Where the tuning is
	// unknown it is nil, and OffsetHz says where in the recording the station lies.
	CenterFreqHz *float64 `json:"center_freq_hz"`
	OffsetHz     *float64 `json:"offset_hz,omitempty"`
	// CellID is the physical cell ID of LTE and NR, or GSM's BSIC.
	CellID *int   `json:"cell_id"`
	Duplex string `json:"duplex,omitempty"`
	// SNRdB is within the band of its known symbols.
	SNRdB float64 `json:"snr_db"`

	// These are by this station alone, taking it as right.
	CFOPPM      *Measurement `json:"cfo_ppm"`
	SFOPPM      *Measurement `json:"sfo_ppm"`
	ReceiverPPM *Measurement `json:"receiver_ppm"`

	// Used says whether it went into a calibration. It is nil in a scan.
	Used *bool  `json:"used,omitempty"`
	Note string `json:"note,omitempty"`
}
