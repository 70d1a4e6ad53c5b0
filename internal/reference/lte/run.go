package lte

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// Bursts are joined batchLen at a time, with contextLen more either side.
	batchLen, contextLen = 64, 32
	minRunLen            = 3
	// minRunSNR is the least mean SNR of a run's bursts. Below it the timing can
	// wander off after the noise.
	minRunSNR = 6

	// aliasHz is what one whole cycle between bursts adds to the carrier.
	aliasHz = 1 / halfFrameS
	// biasHz allows for what a neighbour's pilots, being the same in every
	// frame, add to the mean of the bursts' own frequencies.
	biasHz = 15
)

// A burst is an observation that still lacks its Phase.
type burst struct {
	offset.Observation
	lock    lock
	index   int
	reading reading
	// counted reports that the whole cycles since the burst before are known.
	counted bool
}

// A run joins the phases of its bursts, each known only within a cycle, into
// one course. Where the whole cycles between two cannot be counted safely, it
// sums their frequencies instead, which is far less exact.
type run struct {
	steadyPhase bool
	emit        func(burst)

	held    []burst
	emitted int // of held
}

func (r *run) add(b burst) {
	if r.held = append(r.held, b); len(r.held) < r.emitted+batchLen+contextLen {
		return
	}
	r.join(r.emitted + batchLen)
	r.held = append(r.held[:0], r.held[r.emitted-contextLen:]...)
	r.emitted = contextLen
}

// end emits what is left. When the signal was lost, lone bursts at the end may
// be noise and the last may straddle the loss, so those are dropped.
func (r *run) end(lost bool) {
	n := len(r.held)
	if lost {
		for n >= minRunLen && r.held[n-1].index-r.held[n-minRunLen].index > minRunLen {
			n--
		}
		n--
	}
	var snr float64
	for _, b := range r.held {
		snr += b.reading.snr / float64(len(r.held))
	}
	if n >= minRunLen && n > r.emitted && snr > minRunSNR {
		r.held = r.held[:n]
		r.join(n)
	}
}

// join emits the held bursts before the nth.
func (r *run) join(n int) {
	carrierHz, counted := r.carrier()
	for i := r.emitted; i < n; i++ {
		b := &r.held[i]
		b.counted = counted
		if i == 0 {
			b.Break = true
			r.emit(*b)
			continue
		}
		before := &r.held[i-1]
		intervalS := b.TimeS - before.TimeS
		if counted {
			expected := carrierHz[i] * intervalS
			surprise := math.Remainder(b.reading.phase-before.reading.phase-expected, 1)
			b.Phase = before.Phase + expected + surprise
			if math.Abs(surprise) > 0.35 || b.index-before.index > maxMisses/2 {
				b.PhaseStepVar = 0.25 // a cycle may have slipped
			}
		} else {
			b.Phase = before.Phase + intervalS*(before.reading.carrierHz+b.reading.carrierHz)/2
			b.PhaseStepVar = intervalS * intervalS * (before.reading.freqVar + b.reading.freqVar) / 2
		}
		r.emit(*b)
	}
	r.emitted = n
}

// carrier returns the carrier just before each held burst. The steps in phase
// give it finely but only up to a multiple of aliasHz, and the bursts' own
// frequencies must single out that multiple.
func (r *run) carrier() (hz []float64, ok bool) {
	if !r.steadyPhase {
		return nil, false
	}
	baseHz := r.held[0].reading.carrierHz
	steps := make([]complex128, len(r.held))
	for i := 1; i < len(r.held); i++ {
		if a, b := &r.held[i-1], &r.held[i]; b.index == a.index+1 {
			steps[i] = scalar.Turn(b.reading.phase - a.reading.phase - baseHz*(b.TimeS-a.TimeS))
		}
	}
	hz = make([]float64, len(r.held))
	var agreeing, pairs, weight, mean, square, local float64
	for i, b := range r.held {
		const reach = 12
		var sum complex128
		for _, z := range steps[max(0, i-reach):min(len(steps), i+reach)] {
			sum, pairs = sum+z, pairs+scalar.Power(z)
		}
		agreeing += cmplx.Abs(sum)
		local += math.Remainder(cycles(sum)-local, 1)
		hz[i] = baseHz + local*aliasHz
		w, excess := 1/b.reading.freqVar, b.reading.carrierHz-hz[i]
		weight, mean, square = weight+w, mean+w*excess, square+w*excess*excess
	}
	mean /= weight
	variance := max(1/weight, (square/weight-mean*mean)/float64(len(hz)-1)) + biasHz*biasHz
	miss := math.Remainder(mean, aliasHz)
	for i := range hz {
		hz[i] += mean - miss
	}
	// The log of the odds against the next nearest multiple.
	logOdds := aliasHz * (aliasHz - 2*math.Abs(miss)) / (2 * variance)
	return hz, agreeing > 0.6*pairs && logOdds > 12
}
