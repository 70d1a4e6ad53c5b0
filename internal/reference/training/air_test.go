package training

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/waveform"
)

// air is a link that shares no code with the tracker. Its zero value is one
// antenna each way at 8 MS/s and 2.43 GHz, with no offset and 0 dB of SNR.
type air struct {
	n, prefix, tx, rx           int
	rate, freq                  float64
	samples                     int
	ppm, extraPPM               float64 // of both, at mid-capture; of the carrier alone
	driftPPMPerS                float64
	snrDB                       float64
	echoes                      int
	arrival                     float64
	linewidthHz                 float64
	dc, image                   complex128 // relative to the signal's rms, as are tone and clip
	tone, toneHz                float64
	clip, step                  float64
	inverted                    bool
	silent                      [][2]int // intervals without signal
	bursts                      [][2]int // intervals with noise 20 dB above the signal
	drops                       [][2]int // where, how many
	hopPPB, gainDB, phaseCycles float64  // steps at sample stepAt
	stepAt                      int
	underrun                    [2]int // where, how long
	leak, txImage               complex128
	reported                    bool // whether the source counts its drops
}

func (a air) withDefaults() air {
	a.n, a.tx, a.rx = cmp.Or(a.n, 128), cmp.Or(a.tx, 1), cmp.Or(a.rx, 1)
	a.prefix, a.samples = cmp.Or(a.prefix, a.n/4), cmp.Or(a.samples, 400_000)
	a.rate, a.freq, a.arrival = cmp.Or(a.rate, 8e6), cmp.Or(a.freq, 2.43e9), cmp.Or(a.arrival, 50.3)
	return a
}

func (a air) waveform() *waveform.Waveform {
	w, err := waveform.New(a.n, a.prefix, a.tx)
	if err != nil {
		panic(err)
	}
	return w
}

func gauss(rng *rand.Rand) complex128 {
	return complex(rng.NormFloat64(), rng.NormFloat64()) / math.Sqrt2
}

const finePoints = 16

// through returns one period after a random channel, at finePoints a sample and
// unit power, by a direct Fourier series.
func (a air) through(period [][]complex64, rng *rand.Rand) []complex128 {
	p := len(period[0])
	roots := make([]complex128, p*finePoints)
	for i := range roots {
		roots[i] = cmplx.Rect(1, 2*math.Pi*float64(i)/float64(len(roots)))
	}
	lines := make([]complex128, p)
	for _, x := range period {
		delays, gains := []float64{0}, []complex128{cmplx.Rect(1, 7*rng.Float64())}
		for range a.echoes {
			delays, gains = append(delays, 1+5*rng.Float64()), append(gains, 0.25*gauss(rng))
		}
		for i := range lines {
			var sent, channel complex128
			for n, y := range x {
				sent += complex128(y) * cmplx.Conj(roots[(i-p/2+p)*n%p*finePoints])
			}
			for e, d := range delays {
				channel += gains[e] * cmplx.Rect(1, -2*math.Pi*float64(i-p/2)*d/float64(p))
			}
			lines[i] += sent * channel
		}
	}
	var energy float64
	fine := make([]complex128, len(roots))
	for i, line := range lines {
		energy += real(line * cmplx.Conj(line))
		for n, at, step := 0, 0, (i-p/2+len(roots))%len(roots); n < len(fine); n++ {
			fine[n] += line * roots[at]
			if at += step; at >= len(roots) {
				at -= len(roots)
			}
		}
	}
	for n := range fine {
		fine[n] /= complex(math.Sqrt(energy), 0)
	}
	return fine
}

func cubic(table []complex128, at float64) complex128 {
	whole := math.Floor(at)
	i, f := (int(whole)%len(table)+len(table))%len(table), at-whole
	y := func(k int) complex128 { return table[(i+k+len(table))%len(table)] }
	w := func(x float64) complex128 { return complex(x, 0) }
	return y(-1)*w(-f*(f-1)*(f-2)/6) + y(0)*w((f+1)*(f-1)*(f-2)/2) + y(1)*w(-(f+1)*f*(f-2)/2) + y(2)*w((f+1)*f*(f-1)/6)
}

func within(intervals [][2]int, n int) bool {
	for _, s := range intervals {
		if s[0] <= n && n < s[1] {
			return true
		}
	}
	return false
}

func (a air) receive(w *waveform.Waveform, rng *rand.Rand) stream.Floats {
	out := stream.NewFloats(a.rx, a.samples)
	var tables [][]complex128
	for range a.rx {
		tables = append(tables, a.through(w.Period(), rng))
	}
	noise, walk := complex(math.Pow(10, -a.snrDB/20), 0), 0.0
	convert := func(x float64) float32 {
		if a.step > 0 {
			x = math.Round(x/a.step) * a.step
		}
		if a.clip > 0 {
			x = min(max(x, -a.clip), a.clip)
		}
		return float32(x / 8)
	}
	for i := range a.samples {
		n := float64(i)
		for _, drop := range a.drops {
			if i >= drop[0] {
				n += float64(drop[1])
			}
		}
		bend := 0.5e-6 * a.driftPPMPerS * n * (n - float64(a.samples-1)) / a.rate
		gain, stepped := complex(1, 0), 0.0
		if a.stepAt > 0 && i >= a.stepAt {
			bend += a.hopPPB * 1e-9 * (n - float64(a.stepAt))
			gain, stepped = complex(math.Pow(10, a.gainDB/20), 0), 2*math.Pi*a.phaseCycles
		}
		starved := min(max(i-a.underrun[0], 0), a.underrun[1])
		if a.linewidthHz > 0 {
			walk += rng.NormFloat64() * math.Sqrt(2*math.Pi*a.linewidthHz/a.rate)
		}
		carrier := cmplx.Rect(1, stepped+walk+2*math.Pi*a.freq/a.rate*((a.ppm+a.extraPPM)*1e-6*n+bend))
		for v, table := range tables {
			y := noise * gauss(rng)
			if !within(a.silent, i) && (starved == 0 || starved == a.underrun[1]) {
				x := cubic(table, ((n-float64(starved)-a.arrival)*(1+a.ppm*1e-6)+bend)*finePoints)
				y += carrier * (x + a.txImage*cmplx.Conj(x) + a.leak)
			}
			if within(a.bursts, i) {
				y += 10 * gauss(rng)
			}
			if a.tone > 0 {
				y += cmplx.Rect(a.tone, 2*math.Pi*a.toneHz/a.rate*n)
			}
			y *= gain
			if y += a.image*cmplx.Conj(y) + a.dc; a.inverted {
				y = cmplx.Conj(y)
			}
			out[v][i] = complex(convert(real(y)), convert(imag(y)))
		}
	}
	return out
}

// source cuts samples into pieces of an awkward length.
func (a air) source(samples stream.Floats) stream.Source {
	var pieces streamtest.Pieces
	for from := 0; from < samples.Len(); {
		p, to := stream.Piece{}, min(from+30011, samples.Len())
		for _, drop := range a.drops {
			if a.reported && drop[0] == from {
				p.Gap, p.Lost = true, int64(drop[1])
			} else if from < drop[0] {
				to = min(to, drop[0])
			}
		}
		p.Samples = samples.Slice(from, to)
		pieces, from = append(pieces, p), to
	}
	return &pieces
}

func (a air) track(w *waveform.Waveform, samples stream.Floats) (reference.Outcome, offset.Estimate, error) {
	recorder := offset.NewRecorder(offset.Options{})
	r, err := reference.Drive(Signal{}, stream.NewWindow(a.source(samples), len(samples)), reference.Config{
		RateHz: a.rate, CarrierHz: a.freq, MaxOffsetPPM: 100,
		Waveform: w, BlockSetup: Signal{}.Spec().BlockSetup(estimator.DefaultConfig(nil), w), KeptBlocks: 16,
	}, recorder.Add)
	if err != nil {
		return r, offset.Estimate{}, err
	}
	e, err := recorder.Finish(float64(a.samples-1)/a.rate, 0)
	return r, e, err
}

func (a air) measure(rng *rand.Rand) (reference.Outcome, offset.Estimate, error) {
	w := a.waveform()
	return a.track(w, a.receive(w, rng))
}

// errors returns the estimate minus the truth: the carrier's in Hz, the clock's in ppm.
func (a air) errors(e offset.Estimate) (carrier, clock float64) {
	ppm := a.ppm + a.hopPPB/1000*float64(a.samples-a.stepAt)/float64(a.samples)
	return e.CFOHz.Value - (ppm+a.extraPPM)*1e-6*a.freq, e.SFOPPM.Value - ppm
}
