package wifi

import (
	"encoding/binary"
	"errors"
	"flag"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
	"github.com/hiltest/hiltest/internal/sim/recordings"
	"github.com/hiltest/hiltest/waveform"
)

var packetCount = flag.Int("packets", 60, "packets in each scene")

type scene struct {
	name            string
	channels        int
	snrDB, spreadDB float64
	idle            int // at most, between packets
	ht, inverted    bool
	dc              float64
	tones           []float64 // amplitudes
}

func (s scene) record(rng *rand.Rand, packets int) (stream.Floats, []burst) {
	x := noise(rng, s.channels, packets*(1200+s.idle))
	var sent []burst
	end := 0
	for i := range packets {
		b := burst{start: end, cfoHz: 625e3 * (2*rng.Float64() - 1), snrDB: s.snrDB + s.spreadDB*rng.Float64(), symbols: 1 + rng.IntN(3), ht: s.ht, echoes: i % 5}
		if i%10 == 0 {
			b.cfoHz = math.Copysign(625e3, b.cfoHz)
		}
		sent = append(sent, b)
		end = b.send(rng, x) + rng.IntN(s.idle+1)
	}
	x = x.Slice(0, end)
	addTone(x, s.dc, 0)
	for _, amplitude := range s.tones {
		addTone(x, amplitude, 16e6*(rng.Float64()-0.5))
	}
	if s.inverted {
		for _, row := range x {
			for n, v := range row {
				row[n] = complex(imag(v), real(v))
			}
		}
	}
	return x, sent
}

func TestEveryPacketIsFoundOnceWithAnHonestError(t *testing.T) {
	for i, s := range []scene{
		{name: "weak", channels: 1, snrDB: 3, idle: 500},
		{name: "strong", channels: 1, snrDB: 35, idle: 500},
		{name: "back to back at all levels", channels: 1, snrDB: 4, spreadDB: 40},
		{name: "two antennas", channels: 2, snrDB: 3, spreadDB: 10, idle: 100, dc: 3},
		{name: "802.11n", channels: 1, snrDB: 3, spreadDB: 30, idle: 100, ht: true},
		{name: "inverted", channels: 1, snrDB: 3, spreadDB: 20, idle: 500, inverted: true, dc: 1, tones: []float64{2}},
		{name: "large DC", channels: 1, snrDB: 3, spreadDB: 20, idle: 500, dc: 100},
		{name: "weak tones", channels: 1, snrDB: 6, spreadDB: 20, idle: 500, dc: 1, tones: []float64{1, 0.5}},
		{name: "strong tones", channels: 1, snrDB: 6, spreadDB: 20, idle: 500, dc: 5, tones: []float64{20, 5}},
	} {
		t.Run(s.name, func(t *testing.T) {
			x, sent := s.record(rand.New(rand.NewPCG(uint64(i), 1)), *packetCount)
			found := find(t, x)
			if len(found) != len(sent) {
				t.Errorf("found %d of %d packets", len(found), len(sent))
			}
			var overStd, overBound, snrError, n float64
			for _, p := range found {
				k := slices.IndexFunc(sent, func(b burst) bool { d := p.sample - int64(b.start+192); return d >= -2 && d <= 10 })
				if k < 0 || p.inverted != s.inverted {
					t.Errorf("false packet at %d, inverted %v", p.sample, p.inverted)
					continue
				}
				e := p.cfoHz - sent[k].cfoHz
				if math.Abs(e) > 5*p.cfoStdHz {
					t.Errorf("%+v: error of %.0f Hz with std %.0f Hz", sent[k], e, p.cfoStdHz)
				}
				n++
				overStd += math.Pow(e/p.cfoStdHz, 2)
				overBound += math.Pow(e/p.cfoCRLBStdHz, 2)
				snrError += 10*math.Log10(p.signalPower/p.noisePower) - sent[k].snrDB
			}
			overStd, overBound, snrError = math.Sqrt(overStd/n), math.Sqrt(overBound/n), snrError/n
			t.Logf("errors are %.2f of std and %.2f of the bound; SNR is off by %.2f dB", overStd, overBound, snrError)
			if !(overStd > 0.7 && overStd < 1.3 && overBound > 0.75 && overBound < 1.5 && math.Abs(snrError) < 0.5) {
				t.Fail()
			}
		})
	}
}

func TestTheFirstTriggerOfAPacketIsInReachOfIt(t *testing.T) {
	const start = 1000
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 3))
		x := noise(rng, 1, 2000)
		burst{start: start, cfoHz: 600e3 * (2*rng.Float64() - 1), snrDB: 30, symbols: 2}.send(rng, x)
		src := streamtest.Pieces{{Samples: x}}
		w := stream.NewWindow(&src, 1)
		w.Fill(int64(x.Len()))
		triggers := newFinder(w).listTriggers(nil, 0)
		// Noise alone sets off a few, further ahead.
		first := slices.IndexFunc(triggers, func(t trigger) bool { return t.at > start-preambleLen+2*shortLen })
		if first < 0 || math.Abs(float64(triggers[first].at-start)) > searchRadius {
			t.Errorf("seed %d: trigger %d of %d is the first, and out of reach", seed, first, len(triggers))
		}
	}
}

func TestBlocksHoldTheLongSymbolThreeSamplesIn(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	x := noise(rng, 2, 1000)
	burst{start: 100, cfoHz: 200e3, snrDB: 30}.send(rng, x)
	clear(x[1])
	addTone(x, 50, 0)
	p := find(t, x)[0]
	// An unknown channel costs a little more than the unknown phase in the
	// textbook bound, 1/(2·SNR·Σ(n − n̄)²), here for about 280 samples.
	if want := 20e6 / (2 * math.Pi) * math.Sqrt(6/(1000*math.Pow(280, 3))); p.cfoCRLBStdHz < want || p.cfoCRLBStdHz > 1.4*want {
		t.Errorf("bound %.0f Hz, want a little over %.0f Hz", p.cfoCRLBStdHz, want)
	}
	for i, b := range p.blocks {
		y, delay := b.Samples[0], 292+64*i-int(b.Sample)
		symbol := slices.Concat(longSymbol[64-delay:], longSymbol[:64-delay])
		if match := scalar.Power(cmplxs.Dot(symbol, y)) / scalar.Energy(symbol) / scalar.Energy(y); delay < 3 || delay > 4 || match < 0.5 {
			t.Errorf("block %d: match %.2f at delay %d", i, match, delay)
		}
		if dc := cmplx.Abs(cmplxs.Sum(y)) / 64; dc > 0.5 {
			t.Errorf("block %d: DC of %.2g", i, dc)
		}
	}
	if turn := cmplx.Phase(cmplxs.Dot(p.blocks[0].Samples[0], p.blocks[1].Samples[0])); math.Abs(turn) > 0.02 || math.Abs(p.blocks[0].CarrierHz-200e3) > 500 {
		t.Errorf("blocks turn by %.3f rad after %.0f Hz", turn, p.blocks[0].CarrierHz)
	}
}

func TestAGainStepInTheShortSymbolsLeavesThemOut(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	x := noise(rng, 1, 1000)
	burst{start: 100, cfoHz: 50e3, snrDB: 25}.send(rng, x)
	for n := range 200 {
		x[0][n] *= 1.2 + 0.5i
	}
	if p := find(t, x)[0]; math.Abs(p.cfoHz-50e3) > 4*p.cfoStdHz || p.cfoStdHz > 600 {
		t.Errorf("%.0f ± %.0f Hz", p.cfoHz, p.cfoStdHz)
	}
}

func TestOtherSignalsGiveNoPacket(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	const n = 40000
	signals := map[string]stream.Floats{"noise": noise(rng, 1, 10*n), "zeros": stream.NewFloats(2, n), "a few samples": noise(rng, 1, 5)}
	for name, x := range map[string]stream.Floats{"tones": noise(rng, 1, n), "clean tones": stream.NewFloats(1, n)} {
		addTone(x, 3, 0)
		addTone(x, 2, 1.25e6)
		addTone(x, 5, -3.3e6)
		signals[name] = x
	}
	keyed := func(period []complex64) stream.Floats {
		x := noise(rng, 1, n)
		for i := range x[0] {
			if i%1501 < 900 {
				x[0][i] += 30 * period[i%len(period)]
			}
		}
		return x
	}
	for name, shape := range map[string][2]int{"training": {128, 32}, "training of 64": {64, 16}, "training with no prefix": {64, 0}} {
		w, err := waveform.New(shape[0], shape[1], 1)
		if err != nil {
			t.Fatal(err)
		}
		signals[name] = keyed(w.Period()[0])
	}
	long := waveform.WiFiLongTraining().Period()[0]
	signals["long symbols alone"], signals["long symbols with no prefix"] = keyed(long), keyed(long[32:])
	signals["a keyed tone"] = keyed([]complex64{1, 1i, -1, -1i})
	signals["NaN"] = keyed([]complex64{complex64(cmplx.NaN()), complex64(cmplx.Inf())})
	for name, x := range signals {
		if found := find(t, x); len(found) > 0 {
			t.Errorf("%s: %d packets", name, len(found))
		}
	}
}

func TestPacketsOutOfRangeGiveNoWrongNumber(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 12))
	for i := range 3 * *packetCount {
		x := noise(rng, 1, 700)
		b := burst{start: 100, cfoHz: 7e6 * (2*rng.Float64() - 1), snrDB: 3 + 20*rng.Float64(), symbols: 1, echoes: i % 5}
		b.send(rng, x)
		for _, p := range find(t, x) {
			if p.inverted || math.Abs(p.cfoHz-b.cfoHz) > 5*p.cfoStdHz {
				t.Errorf("%+v gives %.0f Hz, inverted %v, SNR %.1f", b, p.cfoHz, p.inverted, p.signalPower/p.noisePower)
			}
		}
	}
}

func TestCutPreamblesAreLeftOut(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	x := noise(rng, 1, 500)
	burst{start: 50, snrDB: 20}.send(rng, x)
	for cut := 0; cut < 500; cut += 7 {
		head, tail := len(findIn(t, stream.Piece{Samples: x.Slice(0, cut)})), len(findIn(t, stream.Piece{Samples: x.Slice(cut, 500)}))
		split := len(findIn(t, stream.Piece{Samples: x.Slice(0, cut)}, stream.Piece{Samples: x.Slice(cut, 500), Gap: true}))
		if inside := cut > 85 && cut < 365; inside && head+tail+split > 0 || (cut <= 50 || cut > 375) && (head+tail != 1 || split != 1) {
			t.Errorf("cut at %d: %d packets before, %d after, %d across a gap", cut, head, tail, split)
		}
	}
}

// endless repeats one piece, and counts those not yet released.
type endless struct {
	x          stream.Floats
	left, held int
	most       int
}

var errUnplugged = errors.New("unplugged")

func (e *endless) Next() (stream.Piece, error) {
	if e.left--; e.left < 0 {
		return stream.Piece{}, errUnplugged
	}
	e.held++
	e.most = max(e.most, e.held)
	return stream.Piece{Samples: e.x, Release: func() { e.held-- }}, nil
}

func TestFindStreamsAndLeavesTheErrorInTheWindow(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	x := noise(rng, 1, 1001)
	burst{start: 300, snrDB: 20}.send(rng, x)
	src, packets := &endless{x: x, left: 600}, 0
	w := stream.NewWindow(src, 1)
	findPackets(w, func(packet) { packets++ })
	if w.Err() != errUnplugged || packets != 600 || src.most > batchSegments*segmentLen/1001 {
		t.Errorf("%d packets with up to %d pieces held, then %v", packets, src.most, w.Err())
	}
}

func TestSharingOutSegmentsChangesNoPacket(t *testing.T) {
	x, _ := scene{channels: 1, snrDB: 10, idle: 700}.record(rand.New(rand.NewPCG(11, 12)), 300)
	w := stream.NewWindow(&streamtest.Pieces{{Samples: x}}, 1)
	var want []packet
	f, end := newFinder(w), w.Fill(math.MaxInt64)
	for from, next := int64(0), int64(0); from < end; from += segmentStep {
		next = f.tryTriggers(f.listTriggers(nil, from), next, func(p packet) { want = append(want, p) })
	}
	if got := find(t, x); end < batchSegments*segmentStep || len(got) < 290 || !reflect.DeepEqual(got, want) {
		t.Errorf("%d packets in %d samples, which differ from the %d found in order", len(got), end, len(want))
	}
}

func TestProjectingByRepeatsIsProjectingInFull(t *testing.T) {
	whole, longOnly := models()
	for _, m := range []*model{whole, longOnly} {
		got := make([]complex128, len(m.used))
		for i, v := range noise(rand.New(rand.NewPCG(13, 14)), 1, len(got))[0] {
			got[i] = m.used[i] * complex128(v)
		}
		want := slices.Clone(got)
		room := new(scratch)
		cmplxs.Sub(got, m.explained(&m.split(room, got)[0], room))
		projectOut(want, m.orthonormalDelays())
		if distance := cmplxs.Distance(got, want, 2); distance > 1e-8*cmplxs.Norm(want, 2) {
			t.Errorf("%g samples: the two differ by %g", m.count, distance)
		}
	}
}

func realRecording(t *testing.T) stream.Floats {
	data := recordings.Read(t, "dot11a_24mbps.dat")
	part := func(at int) float32 { return float32(int16(binary.LittleEndian.Uint16(data[at:]))) / 32768 }
	x := stream.NewFloats(1, len(data)/4)
	for n := range x[0] {
		x[0][n] = complex(part(4*n), part(4*n+2))
	}
	return x
}

func TestRealPackets(t *testing.T) {
	var heard tally
	for _, p := range find(t, realRecording(t)) {
		t.Logf("%6d: %.0f ± %.0f Hz, %.1f dB", p.sample, p.cfoHz, p.cfoStdHz, 10*math.Log10(p.signalPower/p.noisePower))
		heard.add(p)
	}
	cfo, snrDB, warnings := heard.result()
	t.Logf("%.0f ± %.0f Hz, bound %.0f Hz, %.1f dB", cfo.Value, cfo.Std, *cfo.CRLBStd, snrDB)
	if heard.packets() != 19 || math.Abs(cfo.Value+35.2e3) > 1e3 || warnings != nil {
		t.Errorf("%d packets, warnings %v", heard.packets(), warnings)
	}
}

func BenchmarkFind(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	busy, _ := scene{channels: 1, snrDB: 20, idle: 4000}.record(rng, 100)
	tonal := noise(rng, 1, 1<<18)
	addTone(tonal, 3, 1e6)
	for name, x := range map[string]stream.Floats{"noise": noise(rng, 1, 1<<18), "tone": tonal, "busy": busy} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				findIn(b, stream.Piece{Samples: x})
			}
			b.ReportMetric(float64(b.N*x.Len())/b.Elapsed().Seconds()/1e6, "MS/s")
		})
	}
}
