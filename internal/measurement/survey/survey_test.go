package survey

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/internal/measurement/bench"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/internal/reference/gsm"
	"github.com/hiltest/hiltest/internal/reference/lte"
	"github.com/hiltest/hiltest/internal/reference/scan"
	"github.com/hiltest/hiltest/internal/reference/signals"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/radio"
)

func TestTuningsTakeInEveryChannel(t *testing.T) {
	for _, rateHz := range []float64{2.4e6, 8e6, 20e6} {
		for _, band := range AllBands() {
			s := Survey{Signals: signals.Stations("")}
			r := &Radio{bench: &bench.Bench{RX: radio.Applied{SampleRateHz: rateHz}}}
			channels := s.newChannels(r, band)
			tunings := plan(slices.Clone(channels))
			for _, c := range channels {
				const roundingHz = 500
				if !slices.ContainsFunc(tunings, func(t tuning) bool {
					return t.fromHz <= c.hz && c.hz <= t.toHz && math.Abs(c.hz-t.hz) <= c.reachHz+roundingHz
				}) {
					t.Fatalf("%s at %g MS/s: no tuning for %g MHz", band.Name, rateHz/1e6, c.hz/1e6)
				}
			}
			if again := s.newChannels(r, band); len(again) > 0 {
				t.Errorf("%s would be searched twice", band.Name)
			}
		}
	}
}

// heard is a station whose carrier and clock are so many ppm fast.
func heard(signal burst.Signal, id int, hz, carrierPPM, clockPPM, snrDB float64) *station {
	return newStation(scan.Station{
		Signal: signal, Identity: reference.Identity{ID: id}, CellID: &id, ChannelHz: hz, HeardHz: hz * (1 + carrierPPM*1e-6),
		ChannelSure: math.Abs(carrierPPM-clockPPM) < 1, SNRdB: snrDB,
		CFOHz: &summary.Measurement{Value: carrierPPM * 1e-6 * hz, Std: 1}, SFOPPM: &summary.Measurement{Value: clockPPM, Std: 0.01},
	}, Capture{Snapshot: scan.Snapshot{TunedHz: hz, RateHz: 2.4e6}}, 100)
}

func TestStationsVote(t *testing.T) {
	cell := func(id int, hz, ppm, snrDB float64) *station { return heard(lte.Signal{}, id, hz, ppm, ppm, snrDB) }
	for name, c := range map[string]struct {
		stations []*station
		ppm      float64
		votes    int
		warning  string
		withheld bool
	}{
		"two agree":                   {[]*station{cell(1, 806e6, 10, 9), heard(gsm.Signal{}, 1, 947.4e6, 10.02, 10.02, 5)}, 10.01, 2, "", false},
		"the strongest is outvoted":   {[]*station{cell(1, 796e6, 11.5, 30), cell(10, 806e6, 10, 9), cell(20, 816e6, 10, 5)}, 10, 2, "station_disagrees", false},
		"sectors of one mast":         {[]*station{cell(3, 796e6, 10, 9), cell(5, 806e6, 10, 5)}, 10, 1, "one_station", false},
		"a mast does not outvote":     {[]*station{cell(3, 796e6, 12, 9), cell(4, 796e6, 12, 8), cell(5, 796e6, 12, 7), cell(30, 806e6, 10, 5), cell(60, 816e6, 10, 5)}, 10, 2, "station_disagrees", false},
		"no majority":                 {[]*station{cell(1, 816e6, 10, 9), cell(10, 806e6, 11, 5)}, 10, 1, "stations_disagree", true},
		"a converter ahead of it all": {[]*station{heard(lte.Signal{}, 1, 806e6, 30, 10, 9)}, 30, 1, "clocks_disagree", true},
	} {
		v := (&Survey{stations: c.stations}).Vote()
		warned := slices.ContainsFunc(v.Warnings, func(w summary.Warning) bool { return w.Code == c.warning })
		if math.Abs(v.Offset.Value-c.ppm) > 0.005 || v.Votes != c.votes || warned != (c.warning != "") || (v.Caveat != "") != c.withheld {
			t.Errorf("%s: %+v", name, v)
		}
	}
}

func TestSectorsOfOneMastAreNoSurerThanOne(t *testing.T) {
	sector := func(id int) *station { return heard(lte.Signal{}, id, 806e6, 10, 10, 9) }
	one, all := (&Survey{stations: []*station{sector(3)}}).Vote(), (&Survey{stations: []*station{sector(3), sector(4), sector(5)}}).Vote()
	if all.Offset != one.Offset || *all.CFOPPM != *one.CFOPPM || *all.SFOPPM != *one.SFOPPM || all.Source != "3 stations that may share a clock" {
		t.Errorf("against %s: %v, carrier %v, clock %v; against one: %v, %v, %v", all.Source, all.Offset, all.CFOPPM, all.SFOPPM, one.Offset, one.CFOPPM, one.SFOPPM)
	}
}

// An unknown tuner's steps leave the clocks to give the offset, and those may happen to agree.
func TestStationsAreAsFarApartAsTheirCarriersShow(t *testing.T) {
	a, b := heard(lte.Signal{}, 1, 806e6, 10, 10, 9), heard(lte.Signal{}, 10, 816e6, 10.2, 10, 5)
	b.tunedHz, b.offset.Value = a.tunedHz, a.offset.Value
	v := (&Survey{stations: []*station{a, b}}).Vote()
	if math.Abs(v.Offset.Std-0.2) > 0.001 || a.note+b.note != "0.2 ppm from the others" {
		t.Errorf("%+v, with the note %q", v, a.note+b.note)
	}
}

// The truth is drawn as the stations are held: anywhere within their tolerance.
func TestTheVerdictCoversWhatStationsAreHeldTo(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	const trials = 500
	var squares float64
	for range trials {
		var s Survey
		for i := range 1 + rng.IntN(4) {
			ppm := 0.05 * (2*rng.Float64() - 1)
			s.stations = append(s.stations, heard(lte.Signal{}, 10*i, 796e6+10e6*float64(i), ppm, ppm, 10))
		}
		v := s.Vote()
		if v.against > 0 {
			t.Fatalf("a station within its limit was left out: %+v", v)
		}
		squares += math.Pow(v.Offset.Value/v.Offset.Std, 2)
	}
	if rms := math.Sqrt(squares / trials); math.Abs(rms-1) > 0.1 {
		t.Errorf("errors are %.2f of the std", rms)
	}
}

func TestTheGainSettles(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, inputDB := range []float64{-75, -60, -40, -20} {
		r := &Radio{limits: radio.Range{MaxGainDB: 60}, gainDB: new(30.0)}
		c := Capture{Snapshot: scan.Snapshot{Samples: make([]complex64, 4000)}}
		for range maxTries {
			part := func() float32 {
				x := rng.NormFloat64() * math.Pow(10, (inputDB+*r.gainDB)/20) / math.Sqrt2
				return float32(math.Round(127*min(max(x, -1), 1)) / 127)
			}
			for i := range c.Samples {
				c.Samples[i] = complex(part(), part())
			}
			if !r.adjustGain(c) {
				break
			}
		}
		if rms, clipped := c.level(); rms < lowestLevel || clipped > maxClipped {
			t.Errorf("from %g dB: gain %g, level %.3f, %.3f clipped", inputDB, *r.gainDB, rms, clipped)
		}
	}
}

func FuzzParseBand(f *testing.F) {
	for _, seed := range []string{"gsm900", "LTE20", "n78", "dcs", "791M:821M", "821M:791M", "791:821", ":", "1G:NaN", "lte0"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if b, err := ParseBand(text); err == nil && !(b.FromHz >= 1e6 && b.FromHz <= b.ToHz && b.ToHz <= maxHz) {
			t.Errorf("%q gives %+v", text, b)
		}
	})
}
