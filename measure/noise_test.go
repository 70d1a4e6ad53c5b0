package measure_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/measure"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/mock"
)

const noiseFreqHz, noiseRateHz = 2.4e9, 1e6

// characterize measures a second of the mock, whose link shares no code with the measurement.
func characterize(t *testing.T, change func(*mock.Link, *measure.Options)) *summary.Summary {
	t.Helper()
	link := mock.DefaultLink()
	link.SNRDB = 30
	o := measure.Options{
		TX: "mock", RX: "mock", Mock: &link, Characterize: true, SingleBlocks: new(0),
		CenterFreqHz: noiseFreqHz, SampleRateHz: noiseRateHz, DurationS: 1, Channels: 1, TxSettings: radio.Settings{Channels: 1},
	}
	change(&link, &o)
	b, err := measure.Open(context.Background(), o)
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	s, err := b.Measure(context.Background())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestPhaseNoiseOfASynthesizer(t *testing.T) {
	const plateau, cornerHz, linewidthHz = 3e-8, 20e3, 0.5
	s := characterize(t, func(l *mock.Link, o *measure.Options) {
		l.SynthesizerDBCPerHz, l.SynthesizerBandwidthHz, l.LinewidthHz = 10*math.Log10(plateau), cornerHz, linewidthHz
		o.SingleBlocks = nil
	})
	if first, last := s.PhaseNoise[0].OffsetHz, s.PhaseNoise[len(s.PhaseNoise)-1].OffsetHz; first > 10 || last < 100e3 {
		t.Errorf("the curve runs from %g to %g Hz", first, last)
	}
	for _, p := range s.PhaseNoise {
		f := p.OffsetHz
		want := 10 * math.Log10(linewidthHz/(2*math.Pi*f*f)+plateau/(1+f*f/(cornerHz*cornerHz)))
		if math.Abs(p.DBcPerHz-want) > 0.5+3*p.StdDB || f >= 1e3 && p.StdDB > 0.7 || p.AtFloor {
			t.Errorf("got %+v, want %.1f", p, want)
		}
	}
	// The amplitude shows the link's noise, which the tracker overrates beside so much phase noise.
	if p, _ := s.PhaseNoiseAt(5e3); math.Abs(p.FloorDBcPerHz-(-30-10*math.Log10(2*noiseRateHz))) > 0.7 {
		t.Errorf("the floor is %.1f dBc/Hz", p.FloorDBcPerHz)
	}
	e := s.PhaseError
	variance := linewidthHz/math.Pi/e.FromHz + 2*plateau*cornerHz*math.Atan(e.ToHz/cornerHz)
	if want := math.Sqrt(variance) * 180 / math.Pi; math.Abs(*e.RMSDeg/want-1) > 0.25 || !e.LimitsSingleBlocks || len(s.Spurs) > 0 {
		t.Errorf("got %+v and spurs %v, want %.2f° that limit single blocks", e, s.Spurs, want)
	}
}

func TestFlawsOfTheLinkAreNotPhaseNoise(t *testing.T) {
	for name, flaw := range map[string]func(*mock.Link){
		"front end": func(l *mock.Link) {
			l.SNRDB, l.TxLeakageDBC, l.TxImageDB, l.IQGainDB, l.DCI, l.ToneAmplitude, l.ToneOffsetHz = 40, -25, -28, 0.5, 0.03, 0.001, 123e3
		},
		"bursts": func(l *mock.Link) { l.BurstsPerS, l.BurstS, l.BurstDB = 30, 3e-3, 5 },
		"gaps and steps": func(l *mock.Link) {
			l.Losses, l.ReportLosses = []mock.Loss{{Sample: 200e3, Count: 77}}, false
			l.Hops, l.GainSteps = []mock.Hop{{TimeS: 0.4, PPB: 50}, {TimeS: 0.6, PPB: -1}}, []mock.GainStep{{TimeS: 0.8, DB: -6}}
		},
		"warm-up": func(l *mock.Link) { l.WarmUpPPM, l.WarmUpS, l.TxDriftPPMPerS = 0.5, 0.7, 0.05 },
	} {
		t.Run(name, func(t *testing.T) {
			s := characterize(t, func(l *mock.Link, _ *measure.Options) { flaw(l) })
			above := slices.DeleteFunc(slices.Clone(s.PhaseNoise), func(p summary.PhaseNoisePoint) bool { return p.AtFloor })
			if len(s.PhaseNoise) < 30 || len(above) > 0 || len(s.Spurs) > 0 || s.PhaseError.LimitsSingleBlocks {
				t.Errorf("of %d points, these are above the floor: %+v; spurs %v", len(s.PhaseNoise), above, s.Spurs)
			}
		})
	}
}

// The third is an alias among the folds, and the last repeats with the waveform.
func TestASpurIsListedOnce(t *testing.T) {
	for _, hz := range []float64{50, 260, 1100, 31e3, 25e3} {
		s := characterize(t, func(l *mock.Link, o *measure.Options) { l.SpurHz, l.SpurDBC, o.DurationS = hz, -40, 0.6 })
		if len(s.Spurs) != 1 || math.Abs(s.Spurs[0].OffsetHz-hz) > 1 || math.Abs(s.Spurs[0].DBc+40) > 1 {
			t.Errorf("a spur at %g Hz gave %v", hz, s.Spurs)
		}
		for _, p := range s.PhaseNoise {
			if !p.AtFloor {
				t.Errorf("a spur at %g Hz gave noise: %+v", hz, p)
			}
		}
	}
}

func TestPhaseSamplesAreEvenAcrossGaps(t *testing.T) {
	var samples []summary.PhaseSample
	s := characterize(t, func(l *mock.Link, o *measure.Options) {
		l.TxPPM, l.RxPPM, l.Losses = 10, 0, []mock.Loss{{Sample: 300e3, Count: 20e3}}
		o.DurationS, o.OnPhase = 0.6, func(p summary.PhaseSample) { samples = append(samples, p) }
	})
	bridged := 0
	for i, p := range samples {
		elapsedS := p.TimeS - samples[0].TimeS
		if math.Abs(elapsedS-1e-3*float64(i)) > 1e-12 || math.Abs(p.TimeErrorS-10e-6*elapsedS) > 5e-12 {
			t.Fatalf("sample %d is %+v", i, p)
		}
		if p.Bridged {
			bridged++
		}
	}
	if len(samples) < 590 || bridged < 20 || bridged > 30 {
		t.Errorf("%d samples, of which %d are bridged", len(samples), bridged)
	}
	if p := s.Allan[0]; !p.AtFloor || p.Noise != summary.NoiseWhitePM || math.Abs(p.ADev/p.FloorADev-1) > 0.15 || math.Abs(*p.MDev/p.FloorMDev-1) > 0.3 {
		t.Errorf("perfect oscillators gave %+v", p)
	}
}
