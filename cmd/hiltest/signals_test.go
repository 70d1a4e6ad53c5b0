package main

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strconv"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/sim/station"
	"github.com/hiltest/hiltest/waveform"
)

// symbolAt is the inverse DFT of pilots at time t, with subcarriers about zero.
func symbolAt(pilots []complex128, t float64) (sum complex128) {
	n := float64(len(pilots))
	for k, x := range pilots {
		sum += x * cmplx.Rect(1/n, 2*math.Pi*math.Remainder(float64(k), n)*t/n)
	}
	return sum
}

// writeSignal adds noise of that deviation in I and Q, and writes a raw file.
func writeSignal(ts *testscript.TestScript, file string, signal []complex128, noise float64) {
	rng := rand.New(rand.NewPCG(1, 2))
	samples := make([]complex64, len(signal))
	for i, x := range signal {
		samples[i] = complex64(x + complex(noise*rng.NormFloat64(), noise*rng.NormFloat64()))
	}
	w, err := capture.Create(ts.MkAbs(file), capture.Metadata{})
	ts.Check(err)
	ts.Check(w.Write([][]complex64{samples}))
	ts.Check(w.Close())
}

// blocks FILE writes 300 aligned blocks of the built-in pilots, with ε = 0.03,
// η = 400 ppm and a delay of 12 samples, and 5 samples more.
func writeBlocks(ts *testscript.TestScript, _ bool, args []string) {
	const n, epsilon, eta = 128, 0.03, 400e-6
	w, err := waveform.New(n, 32, 1)
	ts.Check(err)
	var block, signal []complex128
	for i := range n {
		t := float64(i) * (1 + eta)
		block = append(block, symbolAt(w.Pilots()[0], t-12)*cmplx.Rect(1, 2*math.Pi*epsilon*t/n))
	}
	for range 300 {
		signal = append(signal, block...)
	}
	writeSignal(ts, args[0], append(signal, block[:5]...), 0.002)
}

// packets FILE writes six 802.11a preambles, 40 kHz high, at 20 MS/s.
func writePackets(ts *testscript.TestScript, _ bool, args []string) {
	short := make([]complex128, 64)
	for i, sign := range []float64{1, -1, 1, -1, -1, 1, 0, -1, -1, 1, 1, 1, 1} {
		short[(4*i-24+64)%64] = complex(sign, sign) * complex(math.Sqrt(13.0/6), 0)
	}
	long := waveform.WiFiLongTraining().Pilots()[0]
	signal := make([]complex128, 14_000)
	for start := 1000; start < 13_000; start += 2000 {
		for i := range 160 {
			signal[start+i], signal[start+160+i] = symbolAt(short, float64(i)), symbolAt(long, float64(i-32))
		}
	}
	for i := range signal {
		signal[i] *= cmplx.Rect(1, 2*math.Pi*40e3/20e6*float64(i))
	}
	writeSignal(ts, args[0], signal, 0.003)
}

// cell FILE SECONDS [TUNED_HZ] writes LTE cell 301 at 806 MHz, as a receiver at 1.92 MS/s and 23 ppm fast records it.
func writeCell(ts *testscript.TestScript, _ bool, args []string) {
	seconds, err := strconv.ParseFloat(args[1], 64)
	ts.Check(err)
	rx := station.Receiver{RateHz: 1.92e6, TunedHz: 806e6, ErrorPPM: 23}
	if len(args) > 2 {
		rx.TunedHz, err = strconv.ParseFloat(args[2], 64)
		ts.Check(err)
	}
	var signal []complex128
	for _, x := range rx.Record(int(seconds*rx.RateHz), station.At(806e6, station.LTE{CellID: 301, Load: 0.5}.Loop(0))) {
		signal = append(signal, complex128(x)/8)
	}
	writeSignal(ts, args[0], signal, 0.01)
}
