package burst

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference"
)

const (
	// minRunBursts is the fewest that can show whether they lie on a line.
	minRunBursts = 3
	// minRunSNR is the least mean SNR of a run's bursts. Below it the timing can
	// wander off after the noise.
	minRunSNR = 6

	// Bursts are joined in batches, with half as many again either side. A longer
	// batch averages their CFOs better, but holds the observations back.
	maxBatchBursts, minBatchBursts = 64, 8
	maxBatchS                      = 2

	// Phase steps are averaged over smoothingS either side, in which a drifting
	// crystal turns them little, and over at least minSmoothingBursts.
	smoothingS         = 0.06
	minSmoothingBursts = 4
	// minAgreement is the least length of the mean of those steps' unit phasors.
	// Random phases give 0.2 to 0.35.
	minAgreement = 0.6
	// minLogOdds puts a wrong count of whole cycles at one batch in e¹² ≈ 160 000.
	minLogOdds = 12

	// A cycle may have slipped where the phase's innovation nears half a cycle, or
	// after a long fade. The step then has the variance of a slip at odds of 1 in 4.
	slipInnovation = 0.35
	slipBursts     = maxMisses / 2
	slipVar        = 0.25
)

// A measured burst is an observation that lacks its Phase until it is joined.
type measured struct {
	reference.Observation
	lock    Lock
	reading reading
	first   bool // of its run
	// counted reports that the whole cycles since the burst before are known.
	counted bool
}

// A run joins the phases of its bursts, each known only within a cycle, into one
// unwrapped phase. Where the whole cycles between two cannot be counted safely,
// it integrates their CFOs instead, which is far less exact.
type run struct {
	format         *Format
	coherent       bool
	emit           func(measured)
	batch, context int

	held    []measured
	emitted int // of held
}

func newRun(f *Format, coherent bool, emit func(measured)) *run {
	batch := max(minBatchBursts, min(int(maxBatchS/f.periodS()), maxBatchBursts))
	return &run{format: f, coherent: coherent, emit: emit, batch: batch, context: batch / 2}
}

func (r *run) add(b measured) {
	r.held = append(r.held, b)
	if len(r.held) < r.emitted+r.batch+r.context {
		return
	}
	r.join(r.emitted + r.batch)
	r.held = append(r.held[:0], r.held[r.emitted-r.context:]...)
	r.emitted = r.context
}

// end emits what is left. When the signal was lost, lone bursts at the end may
// be noise and the last may straddle the loss, so those are dropped.
func (r *run) end(lost bool) {
	n := len(r.held)
	if lost {
		for n >= minRunBursts && r.burstsBetween(n-minRunBursts, n-1) > minRunBursts {
			n--
		}
		n--
	}
	var snr float64
	for _, b := range r.held {
		snr += b.reading.snr / float64(len(r.held))
	}
	if n >= minRunBursts && n > r.emitted && snr > minRunSNR {
		r.held = r.held[:n]
		r.join(n)
	}
}

// burstsBetween and secondsBetween return the distance from held burst i to j.
func (r *run) burstsBetween(i, j int) int { return r.held[j].lock.Number - r.held[i].lock.Number }

func (r *run) secondsBetween(i, j int) float64 {
	return (r.held[j].Sample - r.held[i].Sample) / r.format.RateHz
}

// join emits the held bursts before the nth.
func (r *run) join(n int) {
	cfoHz, counted := r.fineCFO()
	for i := r.emitted; i < n; i++ {
		b := &r.held[i]
		b.first, b.counted = i == 0, counted
		switch {
		case b.first:
		case counted:
			r.unwrap(i, cfoHz[i])
		default:
			r.integrate(i)
		}
		r.emit(*b)
	}
	r.emitted = n
}

// unwrap gives burst i the phase nearest to that which cfoHz predicts.
func (r *run) unwrap(i int, cfoHz float64) {
	before, b := &r.held[i-1], &r.held[i]
	predicted := cfoHz * r.secondsBetween(i-1, i)
	innovation := math.Remainder(b.reading.phase-before.reading.phase-predicted, 1)
	b.Phase = before.Phase + predicted + innovation
	if math.Abs(innovation) > slipInnovation || r.burstsBetween(i-1, i) > slipBursts {
		b.PhaseStepVar = slipVar
	}
}

// integrate gives burst i its phase by the trapezoidal rule. Each CFO is in two
// steps, so a step carries the whole variance of one.
func (r *run) integrate(i int) {
	before, b := &r.held[i-1], &r.held[i]
	intervalS := r.secondsBetween(i-1, i)
	b.Phase = before.Phase + intervalS*(before.reading.cfoHz+b.reading.cfoHz)/2
	b.PhaseStepVar = scalar.Square(intervalS) * (before.reading.cfoVar + b.reading.cfoVar) / 2
}

// fineCFO returns the CFO just before each held burst. The steps in phase give
// it finely but only up to a multiple of the burst rate, and the bursts' own CFOs
// must single out that multiple.
func (r *run) fineCFO() (hz []float64, ok bool) {
	if !r.coherent {
		return nil, false
	}
	hz, agree := r.aliasedCFO()
	var weights, sum, squares float64
	for i, b := range r.held {
		weight, excess := 1/b.reading.cfoVar, b.reading.cfoHz-hz[i]
		weights += weight
		sum += weight * excess
		squares += weight * scalar.Square(excess)
	}
	mean := sum / weights
	scatter := (squares/weights - scalar.Square(mean)) / float64(len(hz)-1)
	variance := max(1/weights, scatter) + scalar.Square(r.format.CFOBiasHz)

	aliasHz := 1 / r.format.periodS()
	miss := math.Abs(math.Remainder(mean, aliasHz))
	for i := range hz {
		hz[i] += aliasHz * math.Round(mean/aliasHz)
	}
	// The Gaussian likelihood of the nearest multiple, against that of the next.
	logOdds := (scalar.Square(aliasHz-miss) - scalar.Square(miss)) / (2 * variance)
	return hz, agree && logOdds > minLogOdds
}

// aliasedCFO returns the smoothed phase steps in hertz, and whether neighbouring
// steps agree. All are off by the same multiple of the burst rate.
func (r *run) aliasedCFO() (hz []float64, agree bool) {
	baseHz, periodS := r.held[0].reading.cfoHz, r.format.periodS()
	steps := make([]complex128, len(r.held))
	for i := 1; i < len(r.held); i++ {
		if r.burstsBetween(i-1, i) == 1 {
			step := r.held[i].reading.phase - r.held[i-1].reading.phase
			steps[i] = scalar.Turn(step - baseHz*r.secondsBetween(i-1, i))
		}
	}
	reach := max(minSmoothingBursts, int(math.Round(smoothingS/periodS)))
	hz = make([]float64, len(steps))
	var length, count, step float64
	for i := range steps {
		near := steps[max(0, i-reach):min(len(steps), i+reach)]
		var sum complex128
		for _, z := range near {
			sum += z
		}
		length += cmplx.Abs(sum)
		count += scalar.Energy(near)
		step += math.Remainder(cycles(sum)-step, 1) // unwrapped, for a carrier that drifts
		hz[i] = baseHz + step/periodS
	}
	return hz, length > minAgreement*count
}
