package mock

import (
	"fmt"
	"math"

	"github.com/hiltest/hiltest/internal/sim/link"
	"github.com/hiltest/hiltest/radio"
)

// A reception is one run of the receiver: the link's samples, less those lost.
type reception struct {
	channel   *link.Channel
	losses    []Loss // still to come
	report    bool
	delivered int64
}

func newReception(l Link, rx end, run uint64, wander *link.Wander, onlyListens bool) *reception {
	gain := amplitude(rx.GainDB - defaultRxGainDB)
	var ambient func([]complex64, int64)
	if onlyListens {
		ambient = l.hearSky(rx, l.signalRMS()*gain)
	}
	var underruns []link.Underrun
	for _, u := range l.Underruns {
		underruns = append(underruns, link.Underrun(u))
	}
	var gainSteps []link.GainStep
	for _, step := range l.GainSteps {
		gainSteps = append(gainSteps, link.GainStep{TimeS: step.TimeS, Gain: amplitude(step.DB)})
	}
	return &reception{losses: l.Losses, report: l.ReportLosses, channel: link.New(link.Config{
		Seed:          uint64(l.Seed),
		Run:           run,
		Receivers:     rx.channels,
		FreqHz:        rx.CenterFreqHz,
		RateHz:        rx.SampleRateHz,
		Clocks:        l.clocks(),
		Wander:        wander,
		ExtraCarrier:  l.ExtraCarrierPPM * 1e-6,
		LinewidthHz:   l.LinewidthHz,
		Synthesizer:   l.synthesizer(),
		Modulator:     link.Modulator{Leakage: amplitudeOrNone(l.TxLeakageDBC), Image: amplitudeOrNone(l.TxImageDB)},
		Underruns:     underruns,
		Multipath:     link.Multipath{Paths: l.Paths, SpreadSamples: l.DelaySpreadSamples},
		DelaySamples:  l.DelaySamples,
		StartSample:   int64(math.Round(l.StartDelayS * rx.SampleRateHz)),
		ToneAmplitude: l.ToneAmplitude * gain,
		ToneHz:        l.ToneOffsetHz,
		Bursts:        link.Bursts{PerS: l.BurstsPerS, LongestS: l.BurstS, RMS: l.signalRMS() * amplitude(l.BurstDB) * gain},
		GainSteps:     gainSteps,
		Ambient:       ambient,
		FrontEnd: link.FrontEnd{
			NoiseRMS:  l.signalRMS() / amplitude(l.SNRDB) * gain,
			QGain:     amplitude(l.IQGainDB),
			QPhaseRad: l.IQPhaseDeg * math.Pi / 180,
			DC:        complex(l.DCI, l.DCQ),
			Bits:      l.Bits,
		},
	})}
}

func (s *reception) read(dst [][]complex64) (radio.Received, error) {
	var got radio.Received
	for got.Samples < len(dst[0]) {
		if len(s.losses) > 0 && s.losses[0].Sample == s.delivered {
			if s.report {
				if got.Samples > 0 {
					break
				}
				got.Gap, got.Lost = true, s.losses[0].Count
			}
			s.channel.Skip(s.losses[0].Count)
			s.losses = s.losses[1:]
		}
		n := int64(len(dst[0]) - got.Samples)
		if len(s.losses) > 0 {
			n = min(n, s.losses[0].Sample-s.delivered)
		}
		if err := s.channel.Read(dst, got.Samples, got.Samples+int(n)); err != nil {
			return radio.Received{}, fmt.Errorf("mock: %w", err)
		}
		got.Samples += int(n)
		s.delivered += n
	}
	return got, nil
}

func (l Link) clocks() link.Clocks {
	return link.Clocks{
		Tx: link.Oscillator{Offset: l.TxPPM * 1e-6, DriftPerS: l.TxDriftPPMPerS * 1e-6},
		Rx: link.Oscillator{Offset: l.RxPPM * 1e-6, DriftPerS: l.RxDriftPPMPerS * 1e-6},
	}
}

func (l Link) wander(run uint64) *link.Wander {
	crystal := link.Crystal{
		FlickerADev:    l.FlickerADev,
		RandomWalkADev: l.RandomWalkADev,
		WarmUp:         l.WarmUpPPM * 1e-6,
		WarmUpS:        l.WarmUpS,
	}
	for _, hop := range l.Hops {
		crystal.Hops = append(crystal.Hops, link.Hop{TimeS: hop.TimeS, Offset: hop.PPB * 1e-9})
	}
	return link.NewWander(crystal, uint64(l.Seed), run)
}

func (l Link) synthesizer() link.Synthesizer {
	plateau := amplitudeOrNone(l.SynthesizerDBCPerHz)
	return link.Synthesizer{
		PlateauPerHz:  plateau * plateau,
		BandwidthHz:   l.SynthesizerBandwidthHz,
		SpurAmplitude: amplitudeOrNone(l.SpurDBC),
		SpurHz:        l.SpurHz,
	}
}

// signalRMS is the signal's share of LevelDBFS.
func (l Link) signalRMS() float64 {
	return amplitude(l.LevelDBFS) / math.Hypot(1, amplitude(-l.SNRDB))
}

func (l Link) storedBits() int {
	if l.Bits == 0 {
		return 32
	}
	return (l.Bits + 7) / 8 * 8
}

func amplitude(dB float64) float64 { return math.Pow(10, dB/20) }

// amplitudeOrNone is for the levels at which 0 dB means that there is no such flaw.
func amplitudeOrNone(dB float64) float64 {
	if dB == 0 {
		return 0
	}
	return amplitude(dB)
}
