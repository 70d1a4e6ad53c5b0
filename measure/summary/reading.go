package summary

// A Reading is the offsets over one interval: a row of series.csv.
type Reading struct {
	TimeS    float64 // middle of the interval, from the start of the capture
	SpanS    float64
	CFOHz    float64
	CFOStdHz float64
	// SFOPPM and SFOStdPPM are both nil if the signal shows no sample clock.
	SFOPPM    *float64
	SFOStdPPM *float64
	SNRdB     float64
	AfterGap  bool // a gap lies between this reading and the one before
}
