package survey

import (
	"cmp"
	"context"
	"math"

	"github.com/hiltest/hiltest/internal/clock/crystal"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/measurement/bench"
	"github.com/hiltest/hiltest/internal/reference/scan"
	"github.com/hiltest/hiltest/radio"
)

const (
	// The gain is right while the level, rms in full scales, lies between these. Above,
	// an OFDM signal's peaks clip. Below, an 8-bit converter's steps are the noise.
	lowestLevel, highestLevel = 0.02, 0.35
	// A new gain aims at goodLevel, which leaves 20 dB for the next tuning to be stronger.
	goodLevel = 0.08
	// A value above railLevel is clipped, and maxClipped of them is too many.
	railLevel, maxClipped = 0.98, 1e-3
	// Clipping hides how much too high the gain is, so it comes down by at least clippedStepDB.
	clippedStepDB = 10
	// Silence hides how much too low it is, so it goes up by at most silentStepDB.
	silentStepDB = 30
	// maxTries bounds the captures at one tuning, for the gain's sake and for lost samples.
	maxTries = 4
)

// A Capture is a snapshot, and how it was received.
type Capture struct {
	scan.Snapshot
	Steps  crystal.Steps
	GainDB float64
}

// level returns the rms of the samples without their DC, and the share that is clipped.
func (c Capture) level() (rms, clipped float64) {
	var sum complex128
	var energy float64
	for _, x := range c.Samples {
		z := complex128(x)
		sum += z
		energy += scalar.Power(z)
		if math.Abs(real(z)) > railLevel || math.Abs(imag(z)) > railLevel {
			clipped++
		}
	}
	n := float64(max(len(c.Samples), 1))
	return math.Sqrt(max(0, energy-scalar.Power(sum)/n) / n), clipped / n
}

// A Radio takes captures from a bench that only receives.
type Radio struct {
	bench  *bench.Bench
	limits radio.Range
	// gainDB carries over from one tuning to the next. It is nil if the user has set the gain.
	gainDB *float64
}

// NewRadio sets the gain by itself, unless fixedGain.
func NewRadio(b *bench.Bench, fixedGain bool) *Radio {
	r := &Radio{bench: b, limits: b.RxRange()}
	if !fixedGain && r.limits.MaxGainDB > r.limits.MinGainDB {
		r.gainDB = new(b.RX.GainDB)
	}
	return r
}

func (r *Radio) rateHz() float64 { return r.bench.RX.SampleRateHz }

func (r *Radio) reaches(hz float64) bool {
	return hz >= r.limits.MinFreqHz && (r.limits.MaxFreqHz == 0 || hz <= r.limits.MaxFreqHz)
}

// capture returns so many samples at a tuning, at a gain that neither clips nor
// starves if there is one. The driver discards what follows a retune.
func (r *Radio) capture(ctx context.Context, tunedHz float64, samples int) (c Capture, err error) {
	for try := 1; ; try++ {
		if err := r.bench.Retune(tunedHz, r.gainDB); err != nil {
			return c, err
		}
		if c, err = Listen(ctx, r.bench, samples); err != nil {
			return c, err
		}
		if changed := r.adjustGain(c); try == maxTries || !changed && len(c.Samples) == samples {
			return c, nil
		}
	}
}

// adjustGain reports whether another gain would suit c better, and chooses it.
func (r *Radio) adjustGain(c Capture) (changed bool) {
	rms, clipped := c.level()
	if r.gainDB == nil || clipped <= maxClipped && rms >= lowestLevel && rms <= highestLevel {
		return false
	}
	stepDB := min(20*math.Log10(goodLevel/rms), silentStepDB)
	if clipped > maxClipped {
		stepDB = min(stepDB, -clippedStepDB)
	}
	before := *r.gainDB
	*r.gainDB = min(max(math.Round(before+stepDB), r.limits.MinGainDB), r.limits.MaxGainDB)
	return *r.gainDB != before
}

// Listen runs the receiver as it is for so many samples, and returns their longest unbroken part.
func Listen(ctx context.Context, b *bench.Bench, samples int) (Capture, error) {
	c := Capture{Snapshot: scan.Snapshot{RateHz: b.RX.SampleRateHz, TunedHz: b.RX.CenterFreqHz}, Steps: b.Steps(true), GainDB: b.RX.GainDB}
	s, err := b.Start(ctx, float64(samples)/c.RateHz)
	if err != nil {
		return c, err
	}
	defer s.Stop() // for a panic
	ahead := stream.NewLookahead(s, b.Channels)
	c.Samples, err = ahead.Peek(samples)
	return c, cmp.Or(err, s.Stop())
}
