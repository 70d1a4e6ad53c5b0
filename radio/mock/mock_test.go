package mock

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/waveform"
)

var (
	_ radio.Transmitter = (*Radio)(nil)
	_ radio.Receiver    = (*Radio)(nil)
)

const testRateHz, testFreqHz = 8e6, 2.43e9

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func settings(channels int, gainDB float64) radio.Settings {
	return radio.Settings{CenterFreqHz: testFreqHz, SampleRateHz: testRateHz, Channels: channels, GainDB: &gainDB}
}

func training(t testing.TB) [][]complex64 {
	w, err := waveform.New(128, 32, 2)
	must(t, err)
	return w.Period()
}

// running returns a radio that sends period, if any, and receives on two channels.
func running(t testing.TB, l Link, period [][]complex64, txGainDB, rxGainDB float64) *Radio {
	r, err := New("", l)
	must(t, err)
	t.Cleanup(func() { must(t, r.Close()) })
	if period != nil {
		_, err = r.ConfigureTx(settings(len(period), txGainDB))
		must(t, err)
		must(t, r.StartTx(period))
	}
	_, err = r.ConfigureRx(settings(2, rxGainDB))
	must(t, err)
	must(t, r.StartRx())
	return r
}

func record(t testing.TB, r *Radio, n, readSize int) (x stream.Floats, gaps []Loss) {
	x = stream.NewFloats(2, n)
	for at := 0; at < n; {
		got, err := r.Read(context.Background(), x.Slice(at, min(n, at+readSize)))
		must(t, err)
		if got.Gap {
			gaps = append(gaps, Loss{int64(at), got.Lost})
		}
		at += got.Samples
	}
	return x, gaps
}

func capture(t testing.TB, l Link, period [][]complex64, n int) stream.Floats {
	x, _ := record(t, running(t, l, period, defaultTxGainDB, defaultRxGainDB), n, n)
	return x
}

func clean() Link {
	l := DefaultLink()
	l.SNRDB, l.DCI, l.DCQ, l.Bits = 200, 0, 0, 0
	return l
}

// product returns the mean of a·b*.
func product(a, b []complex64) (mean complex128) {
	for i := range a {
		mean += complex128(a[i]) * cmplx.Conj(complex128(b[i]))
	}
	return mean / complex(float64(len(a)), 0)
}

func powerDB(x []complex64) float64 { return 10 * math.Log10(real(product(x, x))) }

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.9g, want %.9g ± %g", what, got, want, tolerance)
	}
}

// Two spectral lines at ±1/4 of the rate: their common rotation is the carrier's
// offset, and their opposite rotation the sample clock's.
func TestTruthIsWhatTheSamplesShow(t *testing.T) {
	l := clean()
	l.TxDriftPPMPerS, l.RxDriftPPMPerS, l.ExtraCarrierPPM = 3, -1, -2.5
	const n = 400_001
	var cycles [2]float64
	var r *Radio
	for i, j := range []complex64{0.5i, -0.5i} {
		r = running(t, l, [][]complex64{{0.5, j, -0.5, -j}}, defaultTxGainDB, defaultRxGainDB)
		x, _ := record(t, r, n, n)
		for k := 4; k < n; k += 4 {
			cycles[i] += cmplx.Phase(complex128(x[0][k])/complex128(x[0][k-4])) / (2 * math.Pi)
		}
	}
	durationS := (n - 1) / testRateHz
	cfo, sfo := r.Truth(durationS)
	near(t, "carrier", (cycles[0]+cycles[1])/2/durationS/testFreqHz*1e6, cfo, 1e-7)
	near(t, "sample clock", (cycles[0]-cycles[1])/2/durationS/(testRateHz/4)*1e6, sfo, 1e-5)
	near(t, "truth", sfo, 11.75+4*durationS/2, 1e-4)
}

func TestGainsSetLevelAndSNR(t *testing.T) {
	l := DefaultLink()
	l.DCI, l.DCQ = 0, 0
	for _, g := range [][2]float64{{20, 30}, {0, 30}, {32, 30}, {20, 36}} {
		r := running(t, l, training(t), g[0], g[1])
		on, _ := record(t, r, 51200, 51200)
		must(t, r.StopTx())
		off, _ := record(t, r, 51200, 51200)
		for c := range on {
			near(t, "noise", powerDB(off[c]), -24-20.04+g[1]-30, 0.1)
			near(t, "SNR", 10*math.Log10(math.Pow(10, (powerDB(on[c])-powerDB(off[c]))/10)-1), g[0], 0.2)
		}
		near(t, "correlation of the channels' noise", cmplx.Abs(product(off[0], off[1])/product(off[0], off[0])), 0, 0.02)
	}
}

func TestConverterRoundsAndClips(t *testing.T) {
	for bits, stored := range map[int]int{0: 32, 4: 8, 8: 8, 12: 16, 16: 16} {
		l := DefaultLink()
		l.Bits = bits
		r := running(t, l, training(t), 45, defaultRxGainDB)
		x, _ := record(t, r, 2000, 2000)
		scale, top := math.Ldexp(1, bits-1), 1.0
		if bits > 0 {
			top -= 1 / scale
		}
		var low, high float64
		for _, z := range x[0] {
			v := float64(imag(z))
			low, high = min(low, v), max(high, v)
			if bits > 0 && v*scale != math.Round(v*scale) {
				t.Fatalf("%d bits: %v is between steps", bits, z)
			}
		}
		if low != -1 || high != top || r.rx.SampleBits != stored {
			t.Errorf("%d bits: samples from %g to %g, stored in %d bits", bits, low, high, r.rx.SampleBits)
		}
	}
}

func TestToneImbalanceAndDC(t *testing.T) {
	l := clean()
	l.ToneAmplitude, l.ToneOffsetHz, l.IQGainDB, l.IQPhaseDeg, l.DCI, l.DCQ = 0.3, -1.1e6, 1, 5, 0.02, -0.03
	for n, x := range capture(t, l, nil, 1500)[1] {
		phase := -2 * math.Pi * 1.1e6 * float64(n) / testRateHz
		near(t, "I", float64(real(x)), 0.3*math.Cos(phase)+0.02, 1e-6)
		near(t, "Q", float64(imag(x)), 0.3*1.122018*math.Sin(phase+5*math.Pi/180)-0.03, 1e-6)
	}
}

func TestStartDelayAndLossesKeepTheTimeline(t *testing.T) {
	l := clean()
	whole := capture(t, l, training(t), 9000)[0]
	l.StartDelayS, l.Losses = 700/testRateHz, []Loss{{1000, 3}, {1001, 5000}}
	want := slices.Concat(make([]complex64, 700), whole[700:1000], whole[1003:1004], whole[6004:])
	for _, l.ReportLosses = range []bool{true, false} {
		x, gaps := record(t, running(t, l, training(t), defaultTxGainDB, defaultRxGainDB), len(want), 4096)
		if slices.Equal(gaps, l.Losses) != l.ReportLosses || !l.ReportLosses && gaps != nil {
			t.Errorf("reporting %v: gaps %v", l.ReportLosses, gaps)
		}
		for n := range want {
			if cmplx.Abs(complex128(x[0][n]-want[n])) > 1e-6 {
				t.Fatalf("sample %d is %v, want %v", n, x[0][n], want[n])
			}
		}
	}
}

func TestSamplesDoNotDependOnReadSizes(t *testing.T) {
	l := DefaultLink()
	l.LinewidthHz, l.Losses = 50, []Loss{{512, 10}, {2000, 4000}}
	want := capture(t, l, training(t), 5000)
	for _, size := range []int{1, 7, 512, 1300} {
		got, _ := record(t, running(t, l, training(t), defaultTxGainDB, defaultRxGainDB), 5000, size)
		if !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("reads of %d give other samples", size)
		}
	}
}

func TestRestartKeepsTheChannelAndNotTheNoise(t *testing.T) {
	l := DefaultLink()
	r := running(t, l, training(t), defaultTxGainDB, defaultRxGainDB)
	first, _ := record(t, r, 20000, 20000)
	must(t, r.StopRx())
	must(t, r.StartRx())
	second, _ := record(t, r, 20000, 20000)
	l.Seed++
	other := capture(t, l, training(t), 20000)
	for n := range first[0] {
		second[0][n] -= first[0][n]
		other[0][n] -= first[0][n]
	}
	near(t, "power of the difference", powerDB(second[0]), -44.04+3.01, 0.2)
	if powerDB(other[0]) < -35 {
		t.Error("another seed gives the same channel")
	}
}

func TestTheFileCarriesTheSignal(t *testing.T) {
	path := filepath.Join(t.TempDir(), "air.cf32")
	open := func() *Radio {
		r, err := New(path, clean())
		must(t, err)
		_, err = r.ConfigureTx(settings(2, 20))
		must(t, err)
		return r
	}
	r := open()
	must(t, r.StartTx(training(t)))
	must(t, r.StopTx())
	must(t, r.StartTx([][]complex64{{1}, {2i}}))
	const want = "\x00\x00\x80\x3f\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x40"
	if err := open().StartTx(training(t)); !errors.Is(err, fs.ErrExist) {
		t.Errorf("a second radio on the same file: %v", err)
	}
	if got, _ := os.ReadFile(path); string(got) != want {
		t.Errorf("the file holds %q", got)
	}

	must(t, os.WriteFile(path, make([]byte, len(want)), 0o666))
	_, err := r.ConfigureRx(settings(2, 30))
	must(t, err)
	must(t, r.StartRx())
	if x, _ := record(t, r, 100, 100); powerDB(x[0]) > -150 {
		t.Error("the receiver hears what is no longer in the file")
	}
	must(t, r.Close())
	_, err = os.Stat(path)
	must(t, err)

	r = running(t, clean(), training(t), 20, 30)
	path = r.air.file.Name()
	must(t, r.Close())
	if _, err := os.Stat(path); err == nil {
		t.Error("the temporary file outlives the radio")
	}
}

func TestMisuseIsRefused(t *testing.T) {
	r := running(t, DefaultLink(), nil, 20, 30)
	for _, s := range []radio.Settings{{}, settings(5, 20), settings(1, 61), settings(1, math.NaN())} {
		if _, err := r.ConfigureTx(s); !errors.Is(err, radio.ErrUnsupported) {
			t.Errorf("ConfigureTx(%+v): %v", s, err)
		}
	}
	refused := func(what string, err error) {
		if err == nil {
			t.Errorf("%s is accepted", what)
		}
	}
	refused("an unconfigured start", r.StartTx(nil))
	refused("a second start", r.StartRx())
	_, err := r.ConfigureTx(settings(2, 20))
	must(t, err)
	for _, period := range [][][]complex64{nil, {{}, {}}, {{1}, {1, 2}}, {{1}, {complex64(cmplx.NaN())}}, stream.NewFloats(2, maxPeriod+1)} {
		refused("a bad period", r.StartTx(period))
	}
	_, err = r.Read(context.Background(), stream.NewFloats(1, 8))
	refused("too few channels", err)
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	_, err = r.Read(ctx, stream.NewFloats(2, 8))
	refused("a cancelled read", err)
	must(t, r.Close())
	refused("a start after Close", r.StartRx())
}

func TestValidateNamesTheKey(t *testing.T) {
	for key, spoil := range map[string]func(*Link){
		"mock.tx_ppm": func(l *Link) { l.TxPPM = math.NaN() },
		"mock.paths":  func(l *Link) { l.Paths = 0 },
		"mock.bits":   func(l *Link) { l.Bits = 1 },
		"entry 2":     func(l *Link) { l.Losses = []Loss{{9, 1}, {9, 1}} },
		"count":       func(l *Link) { l.Losses = []Loss{{9, 0}} },
	} {
		l := DefaultLink()
		spoil(&l)
		if _, err := New("", l); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("%s: %v", key, err)
		}
	}
}

func BenchmarkRead(b *testing.B) { benchmarkRead(b, DefaultLink()) }

func benchmarkRead(b *testing.B, l Link) {
	r := running(b, l, training(b), defaultTxGainDB, defaultRxGainDB)
	x := stream.NewFloats(2, 1<<16)
	for b.Loop() {
		_, err := r.Read(context.Background(), x)
		must(b, err)
	}
	b.ReportMetric(float64(b.N*len(x)*x.Len())/b.Elapsed().Seconds()/1e6, "Mchannel-samples/s")
}
