package capture

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/internal/sim/recordings"
	"github.com/hiltest/hiltest/waveform"
)

var commonFormats = []Format{CS8, CU8, CS16, CF32, CF64}

func mapped(x []complex128, f func(i int, x complex128) complex128) []complex128 {
	y := make([]complex128, len(x))
	for i := range x {
		y[i] = f(i, x[i])
	}
	return y
}

// oddSignals are valid, though each resembles some misreading.
func oddSignals(t *testing.T, seed uint64, n int) map[string][]complex128 {
	unit := noise(seed, n, 1)
	signals := map[string][]complex128{"silence": make([]complex128, n)}
	add := func(name string, f func(i int, x complex128) complex128) { signals[name] = mapped(unit, f) }
	for _, rms := range []complex128{1e-15, 1e-9, 6e-5, 0.002, 0.004, 0.012, 0.2, 0.9, 2, 10, 3e4, 1e12} {
		add(fmt.Sprint("noise ", rms), func(_ int, x complex128) complex128 { return x * rms })
		add(fmt.Sprint("DC ", rms), func(_ int, x complex128) complex128 { return (x/8 + 0.5 - 0.3i) * rms })
		add(fmt.Sprint("bursts ", rms), func(i int, x complex128) complex128 {
			if i%1000 < 100 {
				return x * rms
			}
			return x * 0.002
		})
	}
	for _, level := range []float64{0.01, 0.5, 0.99} {
		add(fmt.Sprint("tone ", level), func(i int, x complex128) complex128 { return cmplx.Rect(level, 0.7*float64(i)) + x/1000 })
	}
	add("QPSK", func(_ int, x complex128) complex128 {
		return complex(math.Copysign(0.5, real(x)), math.Copysign(0.5, imag(x))) + unit[int(math.Abs(real(x))*1e6)%n]/200
	})
	add("8 bits widened", func(_ int, x complex128) complex128 {
		return complex(math.Round(real(x)*20), math.Round(imag(x)*20)) / 127
	})
	add("12 bits clipped", func(_ int, x complex128) complex128 {
		clip := func(v float64) float64 { return min(max(math.Round(v*3000), -2048), 2047) / 32768 }
		return complex(clip(real(x)), clip(imag(x)))
	})
	w, err := waveform.New(64<<(seed%3), 16, 1)
	must(t, err)
	period := w.Period()[0]
	for _, gain := range []complex128{1, 1.42, 3, 10} {
		add(fmt.Sprint("waveform × ", gain), func(i int, _ complex128) complex128 { return complex128(period[i%len(period)]) * gain })
	}
	return signals
}

func TestValidSamplesAreBelieved(t *testing.T) {
	for seed, n := range []int{50, 80, 128, 300, 1000, 3000, 10000} {
		for name, x := range oddSignals(t, uint64(seed), n) {
			for _, format := range commonFormats {
				r, err := Open([]string{"-"}, Options{Format: format, Stdin: stdin(encode(format, x))})
				if err != nil {
					t.Errorf("%s, %d samples of %s: %v", name, n, format, err)
				} else if notices := r.Notices(); notices != nil {
					t.Errorf("%s, %d samples of %s: %v", name, n, format, notices)
				}
			}
		}
	}
}

func TestWrongSignednessIsPutRight(t *testing.T) {
	for stored, stated := range map[Format]Format{CS8: CU8, CU8: CS8, CS16: "cu16_le", "cu16_le": CS16} {
		levels := []float64{0.012, 0.05, 0.2}
		if stored.SampleBytes() == 2 {
			levels = append(levels, 0.5, 0.7, 0.9, 1.5)
		}
		for _, rms := range levels {
			data := encode(stored, noise(4, 20000, rms))
			p := mustPlay(t, Options{Format: stated, Stdin: stdin(data)}, "-")
			if p.Format != stored {
				t.Errorf("%s at %g was read as %s", stored, rms, p.Format)
				continue
			}
			p.want(t, "format_mismatch", mustPlay(t, Options{Format: stored, Stdin: stdin(data)}, "-").samples...)
		}
	}
}

func TestWrongTypeIsRefused(t *testing.T) {
	for _, rms := range []float64{0.06, 0.2} {
		x := noise(5, 20000, rms)
		for _, stored := range append(slices.Clone(commonFormats), "cf32_be", "ci16_be") {
			data := encode(stored, x)
			for _, stated := range commonFormats {
				if stored != stated && stored.SampleBytes()+stated.SampleBytes() > 4 {
					t.Run(fmt.Sprint(stored, " as ", stated, " at ", rms), func(t *testing.T) {
						wantRefusal(t, "Options.Format "+stored.Name(), Options{Format: stated, Stdin: stdin(data)}, "-")
					})
				}
			}
		}
	}
}

func TestMisreadingAfterSilence(t *testing.T) {
	for _, silence := range []int{100_000, 1 << 20} {
		lead := make([]byte, silence)
		wantRefusal(t, "Options.Format cf32", Options{Format: CS16, Stdin: stdin(join(lead, encode(CF32, left)))}, "-")
		wantRefusal(t, "Options.Format cs16", Options{Format: CF32, Stdin: stdin(join(lead, encode(CS16, left)))}, "-")
	}
	wantRefusal(t, "Options.Format cs8", Options{Format: CU8, Stdin: stdin(join(make([]byte, 1<<20), encode(CS8, left)))}, "-")
}

func TestRealOnlyIsRefused(t *testing.T) {
	for words, f := range map[string]func(int, complex128) complex128{
		"Q never changes": func(_ int, x complex128) complex128 { return complex(real(x), 0) },
		"I equals Q":      func(_ int, x complex128) complex128 { return complex(real(x), real(x)) },
	} {
		for _, format := range commonFormats {
			wantRefusal(t, words, Options{Format: format, Stdin: stdin(encode(format, mapped(left, f)))}, "-")
		}
	}
}

func TestRealRecordings(t *testing.T) {
	// Each file's true format, and that of the other signedness.
	for name, formats := range map[string][2]Format{
		"dot11a_24mbps.dat":                 {CS16, "cu16_le"},
		"f2360_s1.92_bw1.2_1s_hackrf.bin":   {CU8, CS8},
		"f1890_s1.92_g0_1s_rtlsdr.bin":      {CU8, CS8},
		"f806_s1.92_bw1.2_0.08s_rtlsdr.bin": {CU8, CS8},
		"f2646_s1.92_noise_hackrf.bin":      {CS8, CU8},
	} {
		path := recordings.Path(t, name)
		for _, stated := range formats {
			for _, startS := range []float64{0, 0.002, 0.005} {
				r, err := Open([]string{path}, Options{Format: stated, SampleRateHz: 1.92e6, StartS: startS})
				must(t, err)
				if got := r.Info().Format; got != formats[0] {
					t.Errorf("%s as %s from %g s: read as %s", name, stated, startS, got)
				}
				must(t, r.Close())
			}
		}
	}
}
