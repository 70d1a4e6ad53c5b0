package report

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/measure/summary"
)

// A result is everything that a report shows.
type result struct {
	*summary.Summary
	plots *plots.Data
}

// fixtures has one made-up result of each kind, at the magnitudes of real ones.
var fixtures = map[string]func() result{
	"run": runResult, "characterize": hourResult, "lte": lteResult, "wifi": wifiResult,
	"aligned": alignedResult, "radios": radiosResult, "simulate": simulateResult, "sweep": sweepResult,
	"link": linkResult, "one_clock": oneClockResult,
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func measured(value, std, bound float64) *summary.Measurement {
	return &summary.Measurement{Value: value, Std: std, CRLBStd: &bound}
}

func bare(command string, inputs ...summary.Input) *summary.Summary {
	return &summary.Summary{Command: command, Setup: summary.Setup{
		Version: "1.2.3", CommandLine: []string{"hiltest", command, "--out", "my runs/1"}, Inputs: inputs,
		Config: "[radio]\ntx = \"mock\"\nsample_rate_hz = 8e6\n\n[estimator]\ncfo = { min = -0.4, max = 0.4, step = 0.01 }\n",
	}}
}

func spectrum(antennas, bins int, rateHz float64) *plots.Spectrum {
	rng, s := seeded(), &plots.Spectrum{PowerDB: make([][]float64, antennas)}
	for i := range bins {
		f := float64(i)/float64(bins) - 0.5
		s.OffsetHz = append(s.OffsetHz, f*rateHz)
		for rx := range antennas {
			dB := -71 + 0.3*rng.NormFloat64()
			if math.Abs(f) < 0.36 {
				dB += 21 + 3*math.Sin(19*f+2*float64(rx))
			}
			s.PowerDB[rx] = append(s.PowerDB[rx], dB)
		}
	}
	return s
}

func channels(txs, rxs, bins int) []plots.ChannelResponse {
	var all []plots.ChannelResponse
	rng := seeded()
	for pair := range txs * rxs {
		r := plots.ChannelResponse{Tx: pair % txs, Rx: pair / txs}
		echo, lag := cmplx.Rect(0.2+0.6*rng.Float64(), 6*rng.Float64()), 1+4*rng.Float64()
		pulse := func(t float64) complex128 { return complex(math.Exp(-t*t), 0) }
		for i := range bins {
			x := float64(i) / float64(bins)
			t, f := 32*x-8, 0.72*(x-0.5)
			r.DelayS, r.OffsetHz = append(r.DelayS, t/8e6), append(r.OffsetHz, f*8e6)
			r.ImpulseDB = append(r.ImpulseDB, 20*math.Log10(cmplx.Abs(pulse(t)+echo*pulse(t-lag))+0.004*rng.Float64()))
			r.FrequencyDB = append(r.FrequencyDB, 20*math.Log10(cmplx.Abs(1+echo*cmplx.Rect(1, -2*math.Pi*f*lag))/1.8))
		}
		all = append(all, r)
	}
	return all
}

func scatter(blocks int, algorithms ...string) []plots.BlockError {
	var all []plots.BlockError
	rng := seeded()
	for range blocks {
		for i, a := range algorithms {
			k, bound := float64(1+i*i), 1+0.03*rng.NormFloat64()
			all = append(all, plots.BlockError{
				Algorithm: a, Epsilon: k * 3e-3 * rng.NormFloat64(), Eta: k * 5e-5 * rng.NormFloat64(),
				EpsilonCRLBStd: 3e-3 * bound, EtaCRLBStd: 5e-5 * bound,
			})
		}
	}
	return all
}

func series(n int, durationS, stdHz, stdPPM float64, ppmAt func(s float64) float64) []summary.Reading {
	rng, all := seeded(), make([]summary.Reading, n)
	for i := range all {
		t := (float64(i) + 0.5) * durationS / float64(n)
		all[i] = summary.Reading{
			TimeS: t, SpanS: durationS / float64(n), SNRdB: 20,
			CFOHz: 2430*ppmAt(t) + stdHz*rng.NormFloat64(), CFOStdHz: stdHz,
			SFOPPM: new(ppmAt(t) + stdPPM*rng.NormFloat64()), SFOStdPPM: &stdPPM,
		}
	}
	return all
}

func correctionOf(ppm float64, absolute bool, reference string) *summary.Correction {
	whole := math.Round(ppm)
	return &summary.Correction{
		Radio: "receiver", Absolute: absolute, Reference: reference, ErrorPPM: summary.Measurement{Value: ppm, Std: 0.0123},
		Tools: []summary.ToolSetting{
			{Tool: "hackrf_transfer", Argument: fmt.Sprint("-C ", whole), ResidualPPM: ppm - whole, Note: "whole ppm only"},
			{Tool: "rtl_sdr", Argument: fmt.Sprint("-p ", whole), ResidualPPM: ppm - whole, Note: "whole ppm only"},
			{Tool: "any program", Argument: fmt.Sprintf("multiply frequency and rate by %.9f", 1/(1+ppm/1e6)), ResidualPPM: 2e-4},
		},
	}
}

func runResult() result {
	s := bare("run", summary.Input{Name: "radios", Value: "mock to mock, 2 × 2", From: "default"},
		summary.Input{Name: "frequency", Value: "2430 MHz", From: "--freq"}, summary.Input{Name: "rate", Value: "8 MS/s", From: "config.toml"})
	s.Reference, s.CenterFreqHz, s.DurationS, s.Blocks, s.SNRdB = "training", new(2430e6), new(0.25), 12499, new(20.13)
	s.CFOHz, s.CFOPPM = measured(28552.621351, 1.04e-4, 9.8e-5), measured(11.7500499387, 4.28e-8, 4.03e-8)
	s.SFOPPM, s.ReceiverPPM = measured(11.7500123, 7.1e-5, 6.9e-5), measured(-11.749911876, 4.28e-8, 4.03e-8)
	s.DriftPPMPerS = &summary.Measurement{Value: 1.2e-7, Std: 1.3e-6}
	s.Timing, s.Truth = &summary.Timing{ErrorSamples: 2, ArrivalSample: 50.31}, &summary.Truth{CFOPPM: 11.75004993771, SFOPPM: 11.75004993771}
	s.SingleBlock = map[string]summary.BlockScore{"ml": {Blocks: 64, MSEEpsilon: 1e-5, CRLBEpsilon: 9e-6, MSEEta: 2.4e-9, CRLBEta: 2.5e-9}}
	return result{s, &plots.Data{
		Spectrum: spectrum(2, 512, 8e6), Scatter: scatter(64, "ml"), Channels: channels(2, 2, 128),
		Series: series(200, 0.25, 0.3, 0.2, func(float64) float64 { return 11.75005 }),
	}}
}

func hourResult() result {
	r := runResult()
	r.Command, r.DurationS, r.Blocks, r.Truth, r.Timing = "characterize", new(3600.0), 179_000_000, nil, nil
	r.CFOHz, r.CFOPPM, r.SFOPPM = measured(28310.7, 152, 6e-11), measured(11.65049, 0.0626, 2.5e-14), measured(11.65061, 0.0626, 4e-11)
	r.ReceiverPPM = measured(-11.65035, 0.0626, 2.5e-14)
	r.DriftPPMPerS = &summary.Measurement{Value: 1.43e-4, Std: 5.2e-5}
	r.SingleBlock["sml"] = summary.BlockScore{Blocks: 64, Flagged: 3, MSEEpsilon: 2e-4, CRLBEpsilon: 9e-6, MSEEta: 6e-8, CRLBEta: 2.5e-9}
	r.plots.Scatter, r.plots.Channels = scatter(64, "ml", "mml", "sml"), channels(1, 1, 128)
	all := series(2000, 3600, 2, 0.004, func(s float64) float64 { return 11.75 - 1.2*math.Exp(-s/300) })
	r.plots.Series = append(all[:1200], all[1300:]...)
	for _, i := range []int{300, 700, 1200, 1500, 1700} {
		r.plots.Series[i].AfterGap = true
		r.Gaps = append(r.Gaps, summary.Gap{TimeS: r.plots.Series[i-1].TimeS + 0.9, Cause: summary.GapSamplesLost})
	}
	r.Gaps[0].Lost, r.Gaps[2].Cause = new(int64(131072)), summary.GapSignalLost
	for tau := 0.01; tau < 1000; tau *= 2 {
		adev, spread := math.Hypot(1e-11/tau, 2e-11*tau), 1+math.Sqrt(tau/2000)
		r.Allan = append(r.Allan, summary.AllanPoint{TauS: tau, ADev: adev, Low: adev / spread, High: adev * spread})
	}
	for hz := 1.0; hz < 4e5; hz *= 1.26 {
		dB := 10 * math.Log10(1/(hz*hz*hz)+1e-8/(1+hz*hz/4e8))
		r.PhaseNoise = append(r.PhaseNoise, summary.PhaseNoisePoint{OffsetHz: hz, DBcPerHz: max(dB, -90), StdDB: 0.4, FloorDBcPerHz: -90, AtFloor: dB < -90})
	}
	r.Spurs = []summary.Spur{{OffsetHz: 50, DBc: -41.2}, {OffsetHz: 31e3, DBc: -60}}
	r.PhaseError = &summary.PhaseError{FromHz: 10, ToHz: 4e5, RMSDeg: new(5.9), FloorRMSDeg: 1.6}
	r.WarmUp = &summary.WarmUp{TolerancePPM: 0.05, SettledAtS: new(954.0), SettledPPM: new(11.74431)}
	r.Correction = correctionOf(-11.65035, false, "the transmitter")
	r.Limits = []summary.Verdict{
		{Name: "max_abs_cfo_ppm", Limit: 10, Value: new(11.65049), Unit: "ppm"},
		{Name: "min_snr_db", Limit: 10, Value: new(20.13), Unit: "dB", Pass: true},
	}
	r.Warnings = []summary.Warning{{Code: "samples_lost", Message: "Samples were lost in 4 places. The result allows for that, but the computer is not keeping up: lower --rate, or give the radio a USB port of its own."}}
	return r
}

func lteResult() result {
	s := bare("characterize", summary.Input{Name: "file", Value: "gqrx_20240101_120000_806000000_1920000_fc.raw"})
	s.Reference, s.CellID, s.Duplex, s.CenterFreqHz = "lte", new(253), "FDD", new(806e6)
	s.DurationS, s.Blocks, s.SNRdB = new(1.0), 200, new(8.4)
	s.CFOHz, s.CFOPPM, s.SFOPPM = measured(-41116.2, 4.3, 3.9), measured(-51.01266, 0.0053, 0.0048), measured(-51.07, 0.11, 0.02)
	s.ReceiverPPM, s.Correction = measured(51.01526, 0.0053, 0.0048), correctionOf(51.01526, true, "LTE cell 253")
	return result{s, &plots.Data{
		Spectrum: spectrum(1, 512, 1.92e6),
		Series:   series(10, 1, 14, 1.5, func(float64) float64 { return -16.92 }),
	}}
}

func wifiResult() result {
	s := bare("replay", summary.Input{Name: "file", Value: "packets.cs16"}, summary.Input{Name: "rate", Value: "20 MS/s", From: "--rate"})
	s.Reference, s.DurationS, s.Blocks, s.SNRdB, s.CFOHz = "wifi", new(0.0026), 19, new(31.0), measured(-35211.4, 152, 118)
	errors := scatter(19, "ml")
	for i := range errors {
		errors[i].Eta = math.NaN()
	}
	return result{s, &plots.Data{Spectrum: spectrum(1, 256, 20e6), Scatter: errors}}
}

func alignedResult() result {
	s := bare("replay", summary.Input{Name: "file", Value: "blocks.cf64"})
	s.Reference, s.Blocks = "aligned", 40
	return result{s, &plots.Data{}}
}

func radiosResult() result {
	s := bare("characterize")
	drift := &summary.Measurement{Value: -3.1e-4, Std: 2.2e-5}
	s.Radios = []summary.RadioRow{
		{Radio: "hackrf:457863c8", Folder: "1-hackrf", Correction: correctionOf(-11.7512, true, "hackrf:a06063c8"), DriftPPMPerS: drift, SNRdB: new(24.2)},
		{Radio: "soapy:driver=rtlsdr", Folder: "2-soapy", Correction: correctionOf(51.2, true, "hackrf:a06063c8"), SNRdB: new(9.0)},
		{Radio: "hackrf:0000beef", Error: "no such radio; `hiltest devices` lists those that are plugged in"},
	}
	return result{s, &plots.Data{}}
}

func simulateResult() result {
	r := result{bare("simulate"), &plots.Data{}}
	for snr := 0.0; snr <= 30; snr += 5 {
		noise := math.Pow(10, -snr/10)
		for i, algorithm := range []string{"ml", "mml", "sml"} {
			for _, refine := range []bool{false, true} {
				excess := 1.05 + 0.02*float64(i) + float64(i/2)*(1+0.02/noise)
				if !refine {
					excess = 2*excess + 1e-3/noise
				}
				r.Curves = append(r.Curves, summary.CurvePoint{
					SNRdB: snr, Algorithm: algorithm, Refine: refine, Trials: 1000,
					MSEEpsilon: 1e-3 * noise * excess, CRLBEpsilon: 1e-3 * noise, MSEEta: 2.5e-7 * noise * excess, CRLBEta: 2.5e-7 * noise,
					MSEChannel: new(0.3 * noise * excess), CRLBChannel: new(0.3 * noise), TimingFailure: new(math.Floor(150*noise*noise*excess) / 1000),
				})
			}
		}
		for _, theta := range []int{0, -20} {
			r.plots.Coupling = append(r.plots.Coupling, plots.CouplingPoint{
				SNRdB: snr, Theta: theta, EpsilonWC: 1e-3 * noise, EpsilonWOC: 3.7e-4 * noise, EtaWC: 2.5e-7 * noise, EtaWOC: 1.2e-7 * noise,
			})
		}
	}
	return r
}

func sweepResult() result {
	s := bare("sweep")
	for _, p := range simulateResult().Curves {
		if p.Refine {
			p.TxGainDB, p.SNRdB = new(p.SNRdB+10), p.SNRdB+0.37
			p.MSEChannel, p.CRLBChannel, p.TimingFailure = nil, nil, nil
			s.Curves = append(s.Curves, p)
		}
	}
	s.Warnings = []summary.Warning{{Code: "clipping", Message: "The receiver clipped at 45 dB of transmit gain, so the sweep stopped there."}}
	return result{s, &plots.Data{}}
}
