package waveform

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"math/cmplx"
	"reflect"
	"slices"
	"strings"
	"testing"
)

var testSizes = []int{64, 100, 128, 256, 1024, 2048}

func builtIn(t testing.TB, subcarriers, prefix, antennas int) *Waveform {
	t.Helper()
	w, err := New(subcarriers, prefix, antennas)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

// synthesize returns Σ X[k]·exp(j2πkt/N) over signed k, at any time t in samples.
func synthesize(pilots []complex128, t float64) complex128 {
	n := len(pilots)
	var sum complex128
	for k := -n / 2; k < n/2; k++ {
		sum += pilots[(k+n)%n] * cmplx.Rect(1, 2*math.Pi*float64(k)*t/float64(n))
	}
	return sum
}

func TestPeriodIsThePrefixAndTheInverseDFT(t *testing.T) {
	uneven := builtIn(t, 64, 0, 2).Pilots()
	for k := range uneven[1] {
		uneven[1][k] *= complex(float64(k)/20, 0)
	}
	own, err := FromPilots(uneven, 64)
	if err != nil {
		t.Fatal(err)
	}
	for _, w := range []*Waveform{builtIn(t, 128, 32, 2), builtIn(t, 100, 0, 4), own} {
		n, prefix := w.Subcarriers(), w.Prefix()
		var peak float64
		want := make([][]complex128, w.Antennas())
		for u, pilots := range w.Pilots() {
			for i := -prefix; i < n; i++ {
				x := synthesize(pilots, float64(i))
				want[u], peak = append(want[u], x), max(peak, cmplx.Abs(x))
			}
		}
		for u, got := range w.Period() {
			if len(got) != prefix+n || !slices.Equal(got[:prefix], got[n:]) {
				t.Fatalf("N %d, antenna %d: %d samples, or a prefix that is not the symbol's end", n, u, len(got))
			}
			for i, x := range got {
				if scaled := want[u][i] * complex(0.7/peak, 0); cmplx.Abs(complex128(x)-scaled) > 1e-6 {
					t.Fatalf("N %d, antenna %d, sample %d: got %v, want %v", n, u, i, x, scaled)
				}
			}
		}
	}
}

func TestPilotsAreQPSKWithEmptyMiddleAndEdges(t *testing.T) {
	for _, n := range testSizes {
		for u, pilots := range builtIn(t, n, 0, 4).Pilots() {
			for bin, x := range pilots {
				want := math.Sqrt(0.5)
				if k := min(bin, n-bin); k == 0 || float64(k) > 0.375*float64(n) {
					want = 0
				}
				if math.Abs(math.Abs(real(x))-want)+math.Abs(math.Abs(imag(x))-want) > 1e-15 {
					t.Fatalf("N %d, antenna %d, bin %d: %v", n, u, bin, x)
				}
			}
		}
	}
}

// Half of all random QPSK symbols peak above 7.2 dB at N = 64, and above 7.7 dB at 128.
func TestPeakBetweenSamplesIsLow(t *testing.T) {
	for n, limitDB := range map[int]float64{64: 5.5, 128: 6.2, 512: 7.5} {
		for u, pilots := range builtIn(t, n, 0, 2).Pilots() {
			var peak, mean float64
			for i := range 4 * n {
				power := math.Pow(cmplx.Abs(synthesize(pilots, float64(i)/4)), 2)
				peak, mean = max(peak, power), mean+power/float64(4*n)
			}
			if db := 10 * math.Log10(peak/mean); db > limitDB {
				t.Errorf("N %d, antenna %d: peak %.2f dB above the mean", n, u, db)
			}
		}
	}
}

// One antenna's symbol is another's at some delay. Echoes and timing errors
// shorter than that delay cannot be mistaken for the other antenna.
func TestDelayWindowsLieApart(t *testing.T) {
	const n = 128
	for antennas, apart := range map[int]int{2: n / 2, 3: n / 4, 4: n / 4} {
		pilots := builtIn(t, n, 0, antennas).Pilots()
		for u := range pilots {
			for v := range u {
				product := make([]complex128, n)
				for k := range product {
					product[k] = pilots[u][k] * cmplx.Conj(pilots[v][k])
				}
				for delay := -apart + 4; delay <= apart-4; delay++ {
					if likeness := cmplx.Abs(synthesize(product, float64(delay))) / (0.75 * n); likeness > 0.1 {
						t.Errorf("antennas %d and %d of %d: correlation %.2f at delay %d", u, v, antennas, likeness, delay)
					}
				}
			}
		}
	}
}

// A failure here means that transmitters loaded by earlier releases can no longer be measured.
func TestGeneratorIsFrozen(t *testing.T) {
	for n, want := range map[int]string{
		64:   "16ff265570aaa234",
		100:  "f4f382117e3c3efe",
		128:  "6e73b328d9d9d2f9",
		256:  "772736825b4fe9da",
		1024: "34ecda099fbf3d7e",
		2048: "909f49f162298774",
	} {
		pilots := builtIn(t, n, 0, 4).Pilots()
		hash := sha256.New()
		for _, x := range slices.Concat(pilots...) {
			fmt.Fprintf(hash, "%d,%d;", int(2*real(x)), int(2*imag(x)))
		}
		if got := fmt.Sprintf("%x", hash.Sum(nil)[:8]); got != want {
			t.Errorf("N %d: hash %s, want %s", n, got, want)
		}
		if !reflect.DeepEqual(builtIn(t, n, 16, 2).Pilots(), pilots[:2]) {
			t.Errorf("N %d: the pilots depend on the prefix or on the number of antennas", n)
		}
	}
}

func TestWaveformSharesNoMemory(t *testing.T) {
	given := builtIn(t, 64, 0, 1).Pilots()
	want := given[0][1]
	w, err := FromPilots(given, 8)
	if err != nil {
		t.Fatal(err)
	}
	given[0][1], w.Pilots()[0][1] = 5, 6
	if got := w.Pilots()[0][1]; got != want {
		t.Errorf("the pilot became %v", got)
	}
}

func TestJSONRoundTrip(t *testing.T) {
	want := builtIn(t, 128, 32, 3)
	data, err := json.Marshal(want)
	if err != nil {
		t.Fatal(err)
	}
	var got Waveform
	if err := json.Unmarshal(data, &got); err != nil || !reflect.DeepEqual(&got, want) {
		t.Errorf("%v: got %v", err, got)
	}
}

func storedForm(subcarriers, prefix, pilots int) []byte {
	return fmt.Appendf(nil, `{"subcarriers":%d,"cyclic_prefix":%d,"pilots":[[%s[0,-1]]]}`, subcarriers, prefix, strings.Repeat("[1,0],", pilots-1))
}

func TestStoredFormIsFrozen(t *testing.T) {
	var w Waveform
	if err := json.Unmarshal(storedForm(64, 16, 64), &w); err != nil || w.Prefix() != 16 || w.Pilots()[0][63] != -1i {
		t.Errorf("%v: got %v", err, w)
	}
}

func TestBadDefinitionsAreRefused(t *testing.T) {
	failure := func(_ *Waveform, err error) error { return err }
	ones := slices.Repeat([]complex128{1}, 64)
	for want, err := range map[string]error{
		"60 subcarriers":       failure(New(60, 0, 1)),
		"2052 subcarriers":     failure(New(2052, 0, 1)),
		"multiple of 4":        failure(New(66, 0, 1)),
		"prefix of -1":         failure(New(64, -1, 1)),
		"prefix of 65":         json.Unmarshal(storedForm(64, 65, 64), new(Waveform)),
		"64 pilots for 128":    json.Unmarshal(storedForm(128, 0, 64), new(Waveform)),
		"5 transmit antennas":  failure(New(64, 0, 5)),
		"no pilots":            failure(FromPilots(nil, 0)),
		"antenna 2 has 63":     failure(FromPilots([][]complex128{ones, ones[1:]}, 0)),
		"antenna 2 has only":   failure(FromPilots([][]complex128{ones, make([]complex128, 64)}, 0)),
		"bin 64: pilot (NaN+N": failure(FromPilots([][]complex128{append(slices.Clone(ones), cmplx.NaN())}, 0)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func FuzzUnmarshalJSON(f *testing.F) {
	f.Add(storedForm(64, 16, 64))
	f.Fuzz(func(t *testing.T, data []byte) {
		var w Waveform
		if w.UnmarshalJSON(data) != nil {
			return
		}
		for _, x := range slices.Concat(w.Period()...) {
			if !(cmplx.Abs(complex128(x)) < 0.71) {
				t.Fatalf("sample %v", x)
			}
		}
	})
}
