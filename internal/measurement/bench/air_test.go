package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/hiltest/hiltest/radio"
)

const (
	airRateHz, airFreqHz = 400e3, 900e6
	// airLatency is the samples between a transmitter's loop and its antenna.
	airLatency = 30_000
	tableSteps = 32 // a sample
)

// An air is fake radios that hear each other: "air:a1" to a4 transmit, and b1 to b4
// receive. It shares no code with the aligner. Time is counted in exact samples, and
// passes only as the receivers read.
type air struct {
	mu     sync.Mutex
	random *rand.Rand
	noise  []complex64
	radios map[string]*airRadio
	gains  map[string]complex128 // by "a1>b2"
	now    float64
	// calls is the log, and failAt the number of the call that fails, from 1.
	calls  []string
	failAt int
	// onRead, if not nil, is called with the lock held.
	onRead func(r *airRadio)
}

type airRadio struct {
	*air
	name     string
	channels []string // the names under which its channels receive
	ppm      float64
	rateHz   float64 // the only one that it makes
	// open and the rest are what a test checks.
	open, sending, receiving bool
	settings                 radio.Settings

	start     float64 // the time of its sample 0
	loops     []airLoop
	underruns int
	taken     float64 // samples, with those lost
	report    radio.Received
}

// An airLoop is on the air from a time on.
type airLoop struct {
	from, start float64
	table       []complex64
}

func newAir(seed uint64) *air {
	a := &air{random: rand.New(rand.NewPCG(seed, 1)), radios: map[string]*airRadio{}, gains: map[string]complex128{}}
	a.setNoise(0.005)
	for i := 1; i <= 4; i++ {
		tx, rx := fmt.Sprint("a", i), fmt.Sprint("b", i)
		a.radios[tx] = &airRadio{air: a, name: tx, channels: []string{tx}, ppm: 7.5, rateHz: airRateHz}
		a.radios[rx] = &airRadio{air: a, name: rx, channels: []string{rx}, ppm: -4.25, rateHz: airRateHz}
		for j := 1; j <= 4; j++ {
			a.gains[fmt.Sprint(tx, ">b", j)] = cmplx.Rect(0.2+0.2*a.random.Float64(), 7*a.random.Float64())
		}
	}
	a.radios["dual"] = &airRadio{air: a, name: "dual", channels: []string{"b1", "b2"}, ppm: -4.25, rateHz: airRateHz}
	return a
}

func (a *air) setNoise(std float64) {
	a.noise = make([]complex64, 1<<16)
	for i := range a.noise {
		a.noise[i] = complex64(complex(std*a.random.NormFloat64(), std*a.random.NormFloat64()))
	}
}

// cable leaves only the named paths.
func (a *air) cable(paths ...string) {
	for path := range a.gains {
		if !slices.Contains(paths, path) {
			delete(a.gains, path)
		}
	}
}

func (a *air) openBench(t *testing.T, tx, rx string) (*Bench, error) {
	opener := func(name string, _ Request) (device, error) {
		a.mu.Lock()
		defer a.mu.Unlock()
		r := a.radios[strings.TrimLeft(name, "0")]
		if r.open {
			return nil, radio.ErrAlreadyOpen
		}
		err := r.call("Open")
		r.open = err == nil
		return r, err
	}
	s := radio.Settings{CenterFreqHz: airFreqHz, SampleRateHz: airRateHz, GainDB: new(20.0)}
	b, err := open([]driver{{"air", "air:NAME", hardware, true, nil, opener}},
		Request{TX: "air:" + tx, RX: "air:" + rx, TxSettings: s, RxSettings: s, NewWaveform: builtIn(128)})
	if err != nil {
		return nil, err
	}
	b.pacing.poll = time.Hour // so that the calls come in one order
	b.Expect(Sender{Waveform: b.Waveform, RateHz: airRateHz, FreqHz: airFreqHz, MaxOffsetPPM: 100})
	t.Cleanup(func() { _ = b.Close() })
	return b, nil
}

// running returns the radios that transmit or receive.
func (a *air) running() (names []string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for name, r := range a.radios {
		if r.sending || r.receiving {
			names = append(names, name)
		}
	}
	return names
}

var errInjected = errors.New("injected")

func (r *airRadio) call(method string) error {
	if r.calls = append(r.calls, r.name+"."+method); len(r.calls) == r.failAt {
		return errInjected
	}
	return nil
}

// do logs a call, and makes it unless it is to fail.
func (r *airRadio) do(method string, act func()) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	err := r.call(method)
	if err == nil {
		act()
	}
	return err
}

func (r *airRadio) Info() radio.Info {
	return radio.Info{Driver: "air", Model: "Air", Serial: "00" + r.name, TxChannels: 1, RxChannels: len(r.channels)}
}

func (r *airRadio) configure(method string, s radio.Settings) (radio.Applied, error) {
	return radio.Applied{CenterFreqHz: s.CenterFreqHz, SampleRateHz: r.rateHz, GainDB: *s.GainDB, SampleBits: 32}, r.do(method, func() { r.settings = s })
}

func (r *airRadio) ConfigureTx(s radio.Settings) (radio.Applied, error) {
	return r.configure("ConfigureTx", s)
}

func (r *airRadio) ConfigureRx(s radio.Settings) (radio.Applied, error) {
	return r.configure("ConfigureRx", s)
}

// speed returns the radio's samples for each exact one.
func (r *airRadio) speed() float64 { return r.rateHz / airRateHz * (1 + r.ppm*1e-6) }

func (r *airRadio) begin() {
	r.now += 5000 + 5000*r.random.Float64()
	r.start, r.taken, r.loops, r.underruns = r.now, 0, nil, 0
}

// load interpolates the period by padding its spectrum.
func (r *airRadio) load(period []complex64, from float64) {
	n := len(period)
	x, padded := make([]complex128, n), make([]complex128, n*tableSteps)
	for i := range x {
		x[i] = complex128(period[i])
	}
	for k, line := range fourier.NewCmplxFFT(n).Coefficients(nil, x) {
		if 2*k >= n {
			k += len(padded) - n
		}
		padded[k] = line / complex(float64(n), 0)
	}
	loop := airLoop{from: from, start: r.start}
	for _, y := range fourier.NewCmplxFFT(len(padded)).Sequence(nil, padded) {
		loop.table = append(loop.table, complex64(y))
	}
	loop.table = append(loop.table, loop.table[0])
	r.loops = append(r.loops, loop)
}

// StartTx keys the radio even where it fails, as a start that fails halfway may.
func (r *airRadio) StartTx(period [][]complex64) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.begin()
	r.load(period[0], r.now)
	r.sending = true
	return r.call("StartTx")
}

func (r *airRadio) ReloadTx(period [][]complex64) error {
	return r.do("ReloadTx", func() { r.load(period[0], r.now+airLatency*(1+r.random.Float64())) })
}

// slip delays a transmitter from now on, as an underrun does.
func (r *airRadio) slip(samples float64) {
	r.start += samples
	r.loops = append(r.loops, airLoop{r.now, r.start, r.loops[len(r.loops)-1].table})
}

func (r *airRadio) CheckTx() (underruns int, err error) {
	err = r.do("CheckTx", func() { underruns = r.underruns })
	return underruns, err
}

func (r *airRadio) StopTx() error  { return r.do("StopTx", func() { r.sending = false }) }
func (r *airRadio) StartRx() error { return r.do("StartRx", func() { r.begin(); r.receiving = true }) }
func (r *airRadio) StopRx() error  { return r.do("StopRx", func() { r.receiving = false }) }
func (r *airRadio) Close() error {
	return r.do("Close", func() { r.open, r.sending, r.receiving = false, false, false })
}

func (r *airRadio) RxBacklog() (int64, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return int64((r.now-r.start)*r.speed()-r.taken) + r.report.Lost, true
}

func (r *airRadio) Read(ctx context.Context, dst [][]complex64) (got radio.Received, err error) {
	failed := r.do("Read", func() {
		if r.onRead != nil {
			r.onRead(r)
		}
		got, r.report = r.report, radio.Received{}
		got.Samples = min(len(dst[0]), 4096)
		from := r.start + r.taken/r.speed()
		for c, name := range r.channels[:len(dst)] {
			for i := range got.Samples {
				dst[c][i] = r.noise[r.random.Uint32()&0xffff]
			}
			for _, tx := range r.radios {
				if gain := r.gains[tx.name+">"+name]; gain != 0 && tx.sending {
					r.hear(dst[c][:got.Samples], tx, gain, from)
				}
			}
		}
		r.taken += float64(got.Samples)
		r.now = max(r.now, r.start+r.taken/r.speed())
	})
	return got, cmp.Or(failed, ctx.Err())
}

func (r *airRadio) hear(dst []complex64, tx *airRadio, gain complex128, from float64) {
	loop := tx.loops[0]
	for _, later := range tx.loops {
		if later.from <= from {
			loop = later
		}
	}
	radians := 2 * math.Pi * airFreqHz * (tx.ppm - r.ppm) * 1e-6 / airRateHz
	carrier, turn := gain*cmplx.Rect(1, radians*from), cmplx.Rect(1, radians/r.speed())
	size, step := float64(len(loop.table)-1), tableSteps*tx.speed()/r.speed()
	at := math.Mod(math.Mod((from-loop.start)*tx.speed()*tableSteps, size)+size, size)
	for i := range dst {
		k := int(at)
		part := float32(at - float64(k))
		rise := loop.table[k+1] - loop.table[k]
		dst[i] += complex64(carrier * complex128(loop.table[k]+complex(real(rise)*part, imag(rise)*part)))
		if carrier, at = carrier*turn, at+step; at >= size {
			at -= size
		}
	}
}
