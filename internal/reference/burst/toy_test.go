package burst

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

// The toy station sends, on each of its beams in turn, one OFDM symbol several
// times over, with a guard either side. A burst's place is the first beam's first symbol.
const (
	toyRateHz  = 320e3
	toyFFT     = 64
	toyEdge    = 24 // subcarriers −toyEdge … toyEdge−1 are used
	toyRepeats = 4
	toyGuard   = 8
	toyBeamGap = 400
)

// toyValue is the known value of subcarrier k.
func toyValue(k int) complex128 { return scalar.Turn(float64(k*k*k%53) / 53) }

// toySymbol returns the symbol, of unit power, at a time in samples.
func toySymbol(at float64) (y complex128) {
	for k := -toyEdge; k < toyEdge; k++ {
		y += toyValue(k) * cmplx.Rect(1/math.Sqrt(2*toyEdge), 2*math.Pi*float64(k)*at/toyFFT)
	}
	return y
}

// A toy is a reference.Signal, its Standard and its Demodulator.
type toy struct {
	period     float64
	beams      int
	incoherent bool
}

// A oneSymbolToy takes its pilots from a single symbol, and so needs a CFOMeter.
type oneSymbolToy struct{ toy }

// signal makes a reference.Signal of a Standard.
type signal struct{ Standard }

func (signal) Spec() reference.Spec {
	return reference.Spec{Source: "toy", RateHz: toyRateHz, TolerancePPM: 1}
}

func (s signal) NewTracker(w *stream.Window, c reference.Config) reference.Tracker {
	return NewTracker(s.Standard, s.Spec(), w, c)
}

func (t toy) Format() Format {
	before, after, period := int64(2*toyGuard), int64(t.beams*toyBeamGap), int64(t.period)
	margin := before + after + 2*toyGuard
	return Format{
		RateHz: toyRateHz, BandwidthHz: toyRateHz * 2 * toyEdge / toyFFT, MaxCFOHz: toyRateHz / toyFFT / 4,
		Period: t.period, BurstsPerFrame: 1, ReachBefore: before, ReachAfter: after,
		Dwell:  Dwell{Shortest: period + margin, Searched: period + margin, Longest: 6*period + margin, Step: period},
		Tuning: "the toy's", PhaseWarning: &summary.Warning{Code: "toy_phase"},
	}
}

func (toy) Stride(Query) int64 { return 0 }

func (toy) Describe(s Station) (reference.Findings, string) {
	return reference.Findings{CellID: &s.ID}, "the toy"
}

// peak returns where in from … to−1 the repeated symbol fits best, and the share
// of the energy that it explains there.
func peak(x []complex128, from, to int) (at, share float64) {
	var known [toyFFT]complex128
	for n := range known {
		known[n] = cmplx.Conj(toySymbol(float64(n)))
	}
	// Each symbol's power, then the sum over the repeats.
	powers := make([]float64, to-from+toyRepeats*toyFFT)
	for i := range powers {
		var z complex128
		for n, k := range &known {
			z += x[from-1+i+n] * k
		}
		powers[i] = scalar.Power(z) / toyFFT
	}
	score := func(n int) (sum float64) {
		for r := range toyRepeats {
			sum += powers[n-from+1+r*toyFFT]
		}
		return math.Sqrt(sum)
	}
	best := from
	for n := from; n < to; n++ {
		if score(n) > score(best) {
			best = n
		}
	}
	below, top, above := score(best-1), score(best), score(best+1)
	shift := max(-0.5, min((above-below)/(2*(2*top-below-above)), 0.5))
	return float64(best) + shift, top * top / scalar.Energy(x[best:][:toyRepeats*toyFFT])
}

func (t toy) Detect(dwell *Buffer, q Query) []Detection {
	f, x := t.Format(), dwell.Channels[0]
	first := int(f.ReachBefore) + 1
	at, share := peak(x, first, first+int(t.period))
	if !(share > 0.35) {
		return nil
	}
	d := Detection{Lock: Lock{Station: Station{ID: 5}, At: at + float64(dwell.From), Period: t.period}, Power: share}
	d.Bursts = 1 + int((float64(len(x)-int(f.ReachAfter)-toyGuard)-at)/t.period)
	for n := 1; n < d.Bursts; n++ {
		expected := int(at + float64(n)*d.Period)
		next, share := peak(x, expected-toyGuard/2, expected+toyGuard/2)
		if !(share > 0.35) {
			d.Bursts = n
			break
		}
		d.Period = (next - at) / float64(n)
	}
	return []Detection{d}
}

func (toy) Refine(dwell *Buffer, d Detection, _ bool) Detection {
	hz, variance := oneSymbolToy{}.MeasureCFO(dwell, d.Lock)
	d.CFOHz, d.CFOStdHz = hz, math.Sqrt(variance)
	return d
}

func (t toy) NewDemodulator(*Buffer, Detection) Demodulator          { return t }
func (t oneSymbolToy) NewDemodulator(*Buffer, Detection) Demodulator { return t }

func (t toy) Layout() Layout {
	return Layout{Beams: t.beams, Paths: 2 * toyEdge, Coherent: !t.incoherent}
}

var toyPlan = fft.New(toyFFT)

func (t toy) AppendPilots(dst []Pilot, b *Buffer, channel int, l Lock) []Pilot {
	for beam := range t.beams {
		for r := range toyRepeats {
			dst = t.appendSymbol(dst, b, channel, l, beam, r)
		}
	}
	return dst
}

func (t oneSymbolToy) AppendPilots(dst []Pilot, b *Buffer, channel int, l Lock) []Pilot {
	return t.appendSymbol(dst, b, channel, l, 0, 0)
}

func (t toy) appendSymbol(dst []Pilot, b *Buffer, channel int, l Lock, beam, repeat int) []Pilot {
	offset := float64(beam*toyBeamGap + repeat*toyFFT)
	place := l.At - float64(b.From)
	exact := place + offset*l.Period/t.period
	start := math.Round(exact)
	var x, spectrum [toyFFT]complex128
	copy(x[:], b.Channels[channel][int(start):])
	freq := -l.CFOHz / toyRateHz
	nco.Mix(x[:], scalar.Turn(freq*(start-place)), freq)
	toyPlan.Forward(spectrum[:], x[:])
	for k := -toyEdge; k < toyEdge; k++ {
		y := spectrum[(k+toyFFT)%toyFFT] * scalar.Turn(float64(k)*(exact-start)/toyFFT)
		dst = append(dst, Pilot{
			Value: scalar.Scale(y/toyValue(k), 1/math.Sqrt(toyFFT)), Power: 1,
			FreqHz: float64(k) * toyRateHz / toyFFT, TimeS: offset / toyRateHz, Beam: beam, Path: k + toyEdge,
		})
	}
	return dst
}

// MeasureCFO compares the first two symbols with the last two.
func (oneSymbolToy) MeasureCFO(b *Buffer, l Lock) (hz, variance float64) {
	const lag = toyRepeats / 2 * toyFFT
	x := b.Channels[0][int(l.At-float64(b.From)):][:2*lag]
	var z complex128
	for n := range lag {
		z += x[n+lag] * cmplx.Conj(x[n])
	}
	likeness := scalar.Power(z) / (scalar.Energy(x[:lag]) * scalar.Energy(x[lag:]))
	hzPerRadian := toyRateHz / (2 * math.Pi * lag)
	return cmplx.Phase(z) * hzPerRadian, (1 - likeness) / (2 * lag * likeness) * scalar.Square(hzPerRadian)
}

// receive returns so many periods of the station. Later beams are weaker, later, and turned.
func (t toy) receive(periods, cfoHz, sfoPPM, snrDB float64, seed uint64) []complex64 {
	rng := rand.New(rand.NewPCG(seed, 1))
	x := make([]complex64, int(periods*t.period))
	deviation := math.Pow(10, -snrDB/20) / math.Sqrt2
	for n := range x {
		x[n] = complex64(complex(deviation*rng.NormFloat64(), deviation*rng.NormFloat64()))
	}
	pace := 1 + 1e-6*sfoPPM
	for i := range int(periods) + 1 {
		for beam := range t.beams {
			b := float64(beam)
			gain := cmplx.Rect(math.Pow(0.6, b), 2*b)
			if t.incoherent {
				gain *= cmplx.Rect(1, 2*math.Pi*rng.Float64())
			}
			sent := 200.3 + float64(i)*t.period + b*(toyBeamGap+1.4)
			end := min(len(x), int((sent+toyRepeats*toyFFT+toyGuard)/pace))
			for n := int((sent - toyGuard) / pace); n < end; n++ {
				carrier := cmplx.Rect(1, 2*math.Pi*cfoHz*float64(n)/toyRateHz)
				x[n] += complex64(gain * carrier * toySymbol(float64(n)*pace-sent))
			}
		}
	}
	return x
}
