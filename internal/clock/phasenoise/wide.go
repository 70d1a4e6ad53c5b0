package phasenoise

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// The curve reaches wantedHz, or filterShare of the rate if that is more. Further
	// out, a receiver's filter cuts off much of the sidebands.
	wantedHz, filterShare = 100e3, 1.0 / 16
	// It stays below fullShare of the rate, and below decimatedShare of a decimated one.
	fullShare, decimatedShare = 0.4, 0.25
	// Samples are decimated to no less than workingRateHz, which holds a synthesizer's
	// noise, unless a snapshot would then be longer than maxSnapshot.
	workingRateHz, maxSnapshot = 1.6e6, 1 << 17
	// A snapshot of snapshotSteps has the end of the close-in record at its eighth bin.
	snapshotSteps = 32
	// One that is cut short is taken in segments that are each shorterBy the last.
	wideSizes, shorterBy = 4, 2
	minWideSegment       = 256
	wideDegree           = 2

	// Work is counted in samples taken in, at up to 40 ns each, and a decimated sample
	// is decimatedWork more. So that a short capture has its curve, firstWork is allowed
	// at once, and earlyWorkPerS, a quarter of a core, up to earlyWork. After that,
	// workPerS is allowed, and at most maxDuty of the samples.
	decimatedWork                       = 5
	firstWork, earlyWorkPerS, earlyWork = 2.5e6, 6e6, 12e6
	workPerS, maxDuty                   = 2e6, 1.0 / 16

	// kinkBlocks are the means of a segment that are searched for a kink.
	kinkBlocks = 64
)

// Samples are a stretch of the received samples y, set against the signal s that was
// expected there. s need not have the carrier, and its scale and phase are free.
type Samples struct {
	First int64
	// Products is y·conj(s) and Powers is |s|², each summed over Channels.
	Products []complex128
	Powers   []float64
	Channels int
	// Freq is roughly the carrier's, in cycles per sample.
	Freq float64
	// Period is the number of samples after which s repeats, or 0 if it is constant.
	Period int
	// Restored, if not 0, is a multiple of the repetition rate at which s is known to
	// have absorbed no modulation of the phase.
	Restored int
}

// Wide takes snapshots of the samples, for the offsets that observations cannot show.
// A nil Wide wants none.
//
// A product is the carrier times the signal's power, and noise. Taken as it is, it has
// the least noise, but the power's swings copy the phase noise to other offsets. Divided
// by the power it has no copies, but the troughs raise its noise. The cross-spectrum
// of the two has neither the copies nor the raised noise, so that is the curve.
type Wide struct {
	rateHz float64
	usual  offset.Observation // the latest that was not Disturbed

	// These are fixed by the first samples.
	factor, period int // of decimation, and of the signal
	sizes          []*wideSize
	workPerSample  float64

	restored int // as the last samples had it

	// work is what has been spent, and next the sample that continues the snapshot.
	work float64
	next int64
	open bool
	// The oscillator and the decimator run on through a snapshot.
	freq, cycles float64
	triangle     triangle
	products     []complex128
	powers       []float64

	// stated sums the white density that the observations gave for each segment.
	stated, segments float64

	smooth, scratch           []complex128
	phase, amplitude, divided []float64
	matched                   []complex128
}

// A wideSize is one length of segment.
type wideSize struct {
	length      int
	transformer *transformer // nil until it is needed
	spectrum    *spectrum
}

// Wants reports whether the samples from first on should be passed to Add.
func (w *Wide) Wants(first int64) bool {
	if w == nil || !(w.usual.StepS > 0) {
		return false
	}
	timeS := float64(first) / w.rateHz
	early := firstWork + earlyWorkPerS*timeS
	later := earlyWork + min(workPerS, maxDuty*w.workPerSample*w.rateHz)*timeS
	return w.open || w.work <= min(early, later)
}

// Add takes samples, and overwrites them. Any that do not follow on from the last start a new snapshot.
func (w *Wide) Add(s Samples) {
	if w.factor == 0 {
		w.plan(s)
	}
	if s.First != w.next {
		w.Cut()
	}
	if !w.open {
		w.open, w.freq, w.cycles, w.triangle = true, s.Freq, 0, triangle{}
	}
	n := len(s.Products)
	w.restored = s.Restored
	w.next, w.work = s.First+int64(n), w.work+w.workPerSample*float64(n)
	nco.Mix(s.Products, scalar.Turn(-w.cycles), -w.freq)
	w.cycles += w.freq * float64(n)
	if w.factor == 1 {
		w.products, w.powers = append(w.products, s.Products...), append(w.powers, s.Powers...)
	} else {
		w.decimate(s)
	}
	if len(w.products) >= w.sizes[0].length {
		w.Cut()
	}
}

func (w *Wide) plan(s Samples) {
	samples := snapshotSteps * w.usual.StepS * w.rateHz
	factor := max(math.Floor(w.rateHz/workingRateHz), math.Ceil(samples/maxSnapshot))
	w.factor = max(1, int(min(factor, w.rateHz*decimatedShare/wantedHz)))
	w.period, w.workPerSample = s.Period, float64(s.Channels)+decimatedWork/float64(w.factor)

	rateHz, share := w.decimatedHz(), decimatedShare
	if w.factor == 1 {
		share = fullShare
	}
	length := max(min(int(samples)/w.factor, maxSnapshot), minWideSegment)
	for ; len(w.sizes) < wideSizes && length >= minWideSegment; length /= shorterBy {
		n := fft.FastLen(length)
		sp := newSpectrum(rateHz/float64(n), n/2)
		sp.lowHz, sp.highHz = closeInShare/w.usual.StepS, min(share*rateHz, max(wantedHz, filterShare*w.rateHz))
		w.sizes = append(w.sizes, &wideSize{length: n, spectrum: sp})
	}
	n := w.sizes[0].length
	w.smooth, w.scratch, w.matched = make([]complex128, n), make([]complex128, n), make([]complex128, n/2)
	w.phase, w.amplitude, w.divided = make([]float64, n), make([]float64, n), make([]float64, n)
}

func (w *Wide) decimatedHz() float64 { return w.rateHz / float64(w.factor) }

// A triangle sums products and powers under a window two outputs wide. Its weights are
// positive, so that a sum of powers is too.
type triangle struct {
	count                      int
	sum, sumOfSums, rising     complex128
	power, powers, risingPower float64
}

func (w *Wide) decimate(s Samples) {
	t, factor := w.triangle, float64(w.factor)
	for i, z := range s.Products {
		t.sum += z
		t.sumOfSums += t.sum // which is the falling half
		t.power += s.Powers[i]
		t.powers += t.power
		if t.count++; t.count == w.factor {
			w.products, w.powers = append(w.products, t.rising+t.sumOfSums), append(w.powers, t.risingPower+t.powers)
			t = triangle{rising: scalar.Scale(t.sum, factor) - t.sumOfSums, risingPower: t.power*factor - t.powers}
		}
	}
	w.triangle = t
}

// response is the share of the power at hz that the triangle passes.
func (w *Wide) response(hz float64) float64 {
	return math.Pow(scalar.Sinc(hz/w.decimatedHz())/scalar.Sinc(hz/w.rateHz), 4)
}

// Cut ends the snapshot, as where the phase has a new origin.
func (w *Wide) Cut() {
	if w == nil {
		return
	}
	products, powers := w.products, w.powers
	for _, size := range w.sizes {
		if n := size.length; len(products) >= n {
			w.takeSegment(size, products[:n], powers[:n])
			products, powers = products[n:], powers[n:]
		}
	}
	w.Drop()
}

// Drop discards the snapshot, as where the signal has faded within it.
func (w *Wide) Drop() {
	if w != nil {
		w.products, w.powers, w.open = w.products[:0], w.powers[:0], false
	}
}

func (w *Wide) takeSegment(size *wideSize, products []complex128, powers []float64) {
	n, sp, rateHz := size.length, size.spectrum, w.decimatedHz()
	phase, amplitude, divided := w.demodulate(products, powers)
	var blocks [kinkBlocks]float64
	for i := range blocks {
		blocks[i] = floats.Sum(phase[i*(n/kinkBlocks):][:n/kinkBlocks]) / float64(n/kinkBlocks)
	}
	if kinked(blocks[:]) || !(math.Abs(floats.Sum(amplitude)) <= math.MaxFloat64) {
		return
	}
	if size.transformer == nil {
		size.transformer = newTransformer(n, wideDegree)
	}
	t := size.transformer
	t.transform(phase, amplitude)
	var level float64
	for k := range sp.phase {
		p, a := t.bin(k)
		w.matched[k] = p
		sp.phase[k] += scalar.Power(p) / rateHz
		sp.amplitude[k] += scalar.Power(a) / rateHz
		if k >= n/64 {
			level += scalar.Power(a)
		}
	}
	if w.period > 0 {
		t.transform(divided, amplitude)
	}
	for k := range sp.noise {
		d, _ := t.bin(k)
		sp.noise[k] += real(d*cmplx.Conj(w.matched[k])) / rateHz
	}
	sp.count(level, 1)
	w.stated, w.segments = w.stated+4*math.Pi*math.Pi*w.usual.PhaseVar*w.usual.StepS, w.segments+1
}

// spectra returns those that have a segment, the finest first.
func (w *Wide) spectra() (all []*spectrum) {
	for _, size := range w.sizes {
		if s := size.spectrum; s.segments > 0 {
			all = append(all, s.finished(w.response))
		}
	}
	return all
}
