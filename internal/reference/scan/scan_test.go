package scan

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/internal/dsp/vec"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/internal/reference/dab"
	"github.com/hiltest/hiltest/internal/reference/gsm"
	"github.com/hiltest/hiltest/internal/reference/lte"
	"github.com/hiltest/hiltest/internal/reference/nr"
	"github.com/hiltest/hiltest/internal/sim/recordings"
	"github.com/hiltest/hiltest/internal/sim/station"
)

var (
	all     = []burst.Signal{lte.Signal{}, gsm.Signal{}, nr.Signal{SpacingHz: 15e3}, nr.Signal{SpacingHz: 30e3}, dab.Signal{}}
	onlyLTE = Options{Signals: all[:1], MaxOffsetPPM: 100, Quick: true}
)

func cell(id int, hz float64) station.Station {
	return station.At(hz, station.LTE{CellID: id, Load: 0.5}.Loop(0))
}

func record(r station.Receiver, o Options, stations ...station.Station) Snapshot {
	return Snapshot{r.Record(SamplesNeeded(o, r.RateHz), stations...), r.RateHz, r.TunedHz}
}

// oneCell is heard nearer to the next channel than to its own.
func oneCell() Snapshot {
	return record(station.Receiver{RateHz: 2.4e6, TunedHz: 1842e6, ErrorPPM: 45, NoisePower: 0.01}, onlyLTE, cell(7, 1842.5e6))
}

func names(stations []Station) (list []string) {
	for _, s := range stations {
		list = append(list, fmt.Sprintf("%s %d %.3f", s.Signal.Spec().Name, s.ID, s.ChannelHz/1e6))
	}
	return list
}

func expect(t *testing.T, s Snapshot, o Options, want ...string) []Station {
	t.Helper()
	r, err := Scan(t.Context(), s, o)
	if got := names(r.Stations); err != nil || !slices.Equal(got, want) {
		t.Fatalf("got %q, %v; want %q", got, err, want)
	}
	return r.Stations
}

// expectError checks each station's offsets against a receiver's error.
func expectError(t *testing.T, stations []Station, errorPPM float64) {
	t.Helper()
	wantPPM := -errorPPM / (1 + 1e-6*errorPPM)
	for _, s := range stations {
		if !s.ChannelSure || s.CFOHz == nil || !(math.Abs(s.CFOHz.Value-1e-6*wantPPM*s.ChannelHz) < 5*s.CFOHz.Std) {
			t.Errorf("carrier %+v of %+v", s.CFOHz, s)
		}
		if s.SFOPPM != nil && !(math.Abs(s.SFOPPM.Value-wantPPM) < 5*s.SFOPPM.Std) {
			t.Errorf("clock %+v of %+v", s.SFOPPM, s)
		}
	}
}

func invert(s Snapshot) {
	for n, z := range s.Samples {
		s.Samples[n] = complex(imag(z), real(z))
	}
}

func TestBusyBandUprightAndInverted(t *testing.T) {
	o := Options{Signals: all[:3], MaxOffsetPPM: 100}
	r := station.Receiver{RateHz: 7.2e6, TunedHz: 1845e6, ErrorPPM: -71, NoisePower: 0.1}
	s := record(r, o, cell(100, 1842.5e6),
		station.At(1843.6e6, station.GSM{BSIC: 5, Load: 0.5}.Loop()),
		station.At(1844e6, station.GSM{BSIC: 5, Load: 0.5, Seed: 1}.Loop()),
		station.At(1846.95e6, station.NR{CellID: 700, CarrierHz: 1846.95e6}.Loop()))
	addTone(s, 3, 0)
	addTone(s, 1, -2.4e6)
	for _, inverted := range []bool{false, true} {
		stations := expect(t, s, o, "lte 100 1842.500", "gsm 5 1843.600", "gsm 5 1844.000", "nr 700 1846.950")
		expectError(t, stations, r.ErrorPPM)
		if slices.ContainsFunc(stations, func(s Station) bool { return s.Inverted != inverted }) {
			t.Errorf("inverted %v: got %+v", inverted, stations)
		}
		invert(s)
	}
}

func TestEnsembleInAnInvertedRecording(t *testing.T) {
	o := Options{Signals: all[4:], MaxOffsetPPM: 100}
	r := station.Receiver{RateHz: 3.2e6, TunedHz: 221.5e6, ErrorPPM: 80, NoisePower: 0.1}
	s := record(r, o, station.At(222.064e6, station.DAB{}.Loop()))
	invert(s)
	expectError(t, expect(t, s, o, "dab 0 222.064"), r.ErrorPPM)
}

func TestImageIsNotAnotherStation(t *testing.T) {
	s := record(station.Receiver{RateHz: 4e6, TunedHz: 800e6, ErrorPPM: 20, NoisePower: 1e-5}, onlyLTE, cell(8, 801.2e6))
	for n, z := range s.Samples {
		s.Samples[n] += complex64(0.1i * cmplx.Conj(complex128(z)))
	}
	if got := expect(t, s, onlyLTE, "lte 8 801.200"); got[0].Inverted {
		t.Error("the image stands for the station")
	}
	o := onlyLTE
	o.ToHz = 800e6
	expect(t, s, o)
}

func TestStationOnASeamIsListedOnce(t *testing.T) {
	r := station.Receiver{RateHz: 2.4e6, NoisePower: 0.1}
	sc := scanner{snapshot: record(r, onlyLTE), options: onlyLTE}
	seamHz := sc.plan(new(Result))[0].toHz
	got := expect(t, record(r, onlyLTE, cell(9, seamHz)), onlyLTE, "lte 9 0.000")[0]
	// The tuning is unknown, and the SNR on a subcarrier 11 dB.
	if math.Abs(got.OffsetHz-seamHz) > 20 || got.HeardHz != 0 || got.CFOHz != nil || got.ChannelSure || math.Abs(got.SNRdB-11) > 1.5 {
		t.Errorf("got %+v", got)
	}
}

func TestStickFarOff(t *testing.T) {
	o := Options{Signals: all[:2], MaxOffsetPPM: MaxPPM}
	r := station.Receiver{RateHz: 2.4e6, TunedHz: 940e6, ErrorPPM: 740, NoisePower: 0.1}
	s := record(r, o, cell(10, 940.3e6), station.At(941.4e6, station.GSM{BSIC: 20}.Loop()))
	expectError(t, expect(t, s, o, "lte 10 940.300", "gsm 20 941.400"), r.ErrorPPM)
}

func TestNothingFromNoiseTonesOrBadSamples(t *testing.T) {
	o := Options{Signals: all, MaxOffsetPPM: 100}
	s := record(station.Receiver{RateHz: 2.4e6, TunedHz: 222e6, NoisePower: 1}, o)
	for _, hz := range []float64{0, 67.7e3, -410e3, 733e3} {
		addTone(s, 1, hz)
	}
	s.Samples[5], s.Samples[9000] = complex64(cmplx.NaN()), complex64(cmplx.Inf())
	expect(t, s, o)
	clear(s.Samples)
	expect(t, s, o)
}

func TestResultSaysWhatWasNotSought(t *testing.T) {
	for _, n := range []int{0, 1, 100} {
		r, err := Scan(t.Context(), Snapshot{make([]complex64, n), 1e6, 940e6}, Options{Signals: all[:2], MaxOffsetPPM: 100})
		if err != nil || !slices.Equal(r.TooNarrow, all[:1]) || !slices.Equal(r.TooBrief, all[1:2]) {
			t.Errorf("%d samples: %+v, %v", n, r, err)
		}
	}
	r, err := Scan(t.Context(), Snapshot{make([]complex64, 200_000), 2e6, 940e6}, Options{Signals: all[4:], MaxOffsetPPM: 100})
	if err != nil || !slices.Equal(r.NoChannel, all[4:]) {
		t.Errorf("%+v, %v", r.NoChannel, err)
	}
}

func TestBadInput(t *testing.T) {
	for name, spoil := range map[string]func(*Snapshot, *Options){
		"rate":   func(s *Snapshot, _ *Options) { s.RateHz = 2.4 },
		"tuning": func(s *Snapshot, _ *Options) { s.TunedHz = math.NaN() },
		"bound":  func(_ *Snapshot, o *Options) { o.MaxOffsetPPM = 5000 },
		"range":  func(_ *Snapshot, o *Options) { o.FromHz, o.ToHz = 2e9, 1e9 },
	} {
		s, o := Snapshot{RateHz: 2e6}, onlyLTE
		spoil(&s, &o)
		if _, err := Scan(t.Context(), s, o); !errors.Is(err, fault.ErrInvalid) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// An interrupter is LTE, and ends a context when a station has been detected.
type interrupter struct {
	lte.Signal
	burst.Standard
	cancel func()
}

func (i interrupter) NewStandard(hz float64) burst.Standard {
	i.Standard = i.Signal.NewStandard(hz)
	return i
}

func (i interrupter) Detect(dwell *burst.Buffer, q burst.Query) []burst.Detection {
	found := i.Standard.Detect(dwell, q)
	if len(found) > 0 {
		i.cancel()
	}
	return found
}

func TestInterruptedScanGivesWhatItHas(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	s, o := oneCell(), onlyLTE
	o.Signals = []burst.Signal{interrupter{cancel: cancel}}
	r, err := Scan(ctx, s, o)
	if !errors.Is(err, context.Canceled) || len(r.Stations) != 1 || r.Stations[0].CFOHz != nil || r.Stations[0].ChannelSure {
		t.Errorf("got %+v, %v", r.Stations, err)
	}
	if _, err := Scan(ctx, s, o); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestSameResultOnAnyNumberOfCores(t *testing.T) {
	s := oneCell()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := expect(t, s, onlyLTE, "lte 7 1842.500")
	expectError(t, one, 45)
	runtime.GOMAXPROCS(3)
	if three := expect(t, s, onlyLTE, "lte 7 1842.500"); !reflect.DeepEqual(one, three) {
		t.Errorf("%+v differs from %+v", one, three)
	}
}

func real8(t testing.TB, name string, convert func([]complex64, []byte)) []complex64 {
	data := recordings.Read(t, name)
	x := make([]complex64, len(data)/2)
	convert(x, data)
	return x
}

func TestRealCellsOnOneChannel(t *testing.T) {
	s := Snapshot{real8(t, "f1815_s1.92_from_dimitri_rtlsdr.bin", vec.FromUint8), 1.92e6, 1815e6}
	r, err := Scan(t.Context(), s, Options{Signals: all[:1], MaxOffsetPPM: 100})
	for _, want := range []string{"lte 261 1815.000", "lte 263 1815.000"} {
		i := slices.Index(names(r.Stations), want)
		if err != nil || i < 0 || math.Abs(r.Stations[i].CFOHz.Value/1815+36.9) > 0.1 {
			t.Errorf("no %s at −36.9 ppm in %q: %v", want, names(r.Stations), err)
		}
	}
}

func TestRealSSBFarFromTheTuning(t *testing.T) {
	data := recordings.Read(t, "nr_srsran_n78.cf32")
	s := Snapshot{make([]complex64, len(data)/8), 46.08e6, 3502.8e6}
	vec.FromFloat32(s.Samples, data)
	got := expect(t, s, Options{Signals: all, FromHz: 3510e6, MaxOffsetPPM: 100}, "nr 500 3512.640")[0]
	if got.CFOHz == nil || got.SFOPPM != nil || got.ChannelSure {
		t.Errorf("one SSB shows a carrier but no clock: got %+v", got)
	}
}

func BenchmarkRealWideRecording(b *testing.B) {
	s := Snapshot{real8(b, "f1871.75_s19.2_bw20_0.08s_hackrf_home.bin", vec.FromInt8), 19.2e6, 1871.75e6}
	b.ReportAllocs()
	for b.Loop() {
		if r, err := Scan(b.Context(), s, Options{Signals: all[:1], MaxOffsetPPM: 100}); !slices.Contains(names(r.Stations), "lte 271 1871.700") {
			b.Fatal(names(r.Stations), err)
		}
	}
}

// BenchmarkEmptyTuning is one step of a live scan.
func BenchmarkEmptyTuning(b *testing.B) {
	for _, quick := range []bool{false, true} {
		o := Options{Signals: all[:3], MaxOffsetPPM: 100, Quick: quick}
		s := record(station.Receiver{RateHz: 2.4e6, TunedHz: 940e6, NoisePower: 1}, o)
		b.Run(fmt.Sprint("quick=", quick), func(b *testing.B) {
			for b.Loop() {
				if r, err := Scan(b.Context(), s, o); err != nil || len(r.Stations) > 0 {
					b.Fatal(names(r.Stations), err)
				}
			}
		})
	}
}
