package station

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
)

// GSM is a cell's BCCH carrier, written from 3GPP TS 45.002 (bursts), 45.003
// (coding) and 45.004 (modulation). Its data is random.
type GSM struct {
	BSIC int
	// Load is the share of timeslots 1 to 7 that carry data, and EDGE the share
	// of those that do so in 8-PSK. The rest hold dummy bursts.
	Load, EDGE float64
	// UnevenSlots makes timeslots 157, 156, 156 and 156 bits long, in place of 156.25.
	UnevenSlots bool
	// Incoherent gives each burst a random phase.
	Incoherent bool
	// Multiframes is the length of the loop in multiframes of 235 ms; 0 means 1.
	// Where the loop restarts, the frame number steps back, as no real cell's does.
	Multiframes int
	Seed        uint64
}

const (
	gsmBitRateHz = 1625e3 / 6
	gsmPerBit    = 4 // samples
	gsmPerSlot   = 625
	gsmPulseBits = 3 // either side of a pulse's middle
)

// TS 45.002 §5.2.3, §5.2.5 and §5.2.6, first bit highest.
var (
	gsmTraining = [8]uint64{0x0970897, 0x0b778b7, 0x10ee90e, 0x11ed11e, 0x06b906b, 0x13ac13a, 0x29f629f, 0x3bc4bbc}
	gsmSync     = gsmBits(0xb962040f2d45761b, 64)
	gsmDummy    = slices.Concat(gsmBits(0xfb760a4e09101f1c, 64), gsmBits(0x5c5c574a3339e9f1, 64), gsmBits(0x2fa8>>2, 14))
)

func gsmBits(word uint64, n int) []int {
	bits := make([]int, n)
	for i := range bits {
		bits[i] = int(word >> (n - 1 - i) & 1)
	}
	return bits
}

// Loop returns the carrier, which has unit power.
func (c GSM) Loop() Loop {
	rng := rand.New(rand.NewPCG(c.Seed, 5))
	slots := 8 * 51 * cmp.Or(c.Multiframes, 1)
	firstFrame := 51 * rng.IntN(26*2048-slots/8/51)
	modulator := newGMSK(slots * gsmPerSlot)
	var edgeStarts []int
	for i := range slots {
		frame, slot, start := firstFrame+i/8, i%8, c.slotStart(i)
		busy := slot == 0 || rng.Float64() < c.Load
		if slot > 0 && busy && rng.Float64() < c.EDGE {
			edgeStarts = append(edgeStarts, start)
		}
		modulator.addBurst(start, c.burst(frame, slot, busy, rng))
		if c.Incoherent {
			modulator.addPulse(start-4*gsmPerBit, rng.Float64()-0.5)
		}
	}
	x := modulator.samples()
	for _, start := range edgeStarts {
		c.putEDGE(x[start:][:148*gsmPerBit], rng)
	}
	return Loop{Samples: x, RateHz: gsmPerBit * gsmBitRateHz, BandwidthHz: gsmBitRateHz}
}

// slotStart returns the sample at the middle of a timeslot's first bit (TS 45.010 §5.7).
func (c GSM) slotStart(i int) int {
	if c.UnevenSlots && i%4 > 0 {
		return i/4*4*gsmPerSlot + gsmPerBit*(1+156*(i%4))
	}
	return i * gsmPerSlot
}

// burst returns the 142 bits between the tails (TS 45.002 §7, table 3).
func (c GSM) burst(frame, slot int, busy bool, rng *rand.Rand) []int {
	switch t3 := frame % 51; {
	case !busy || slot == 0 && t3 == 50:
		return gsmDummy
	case slot == 0 && t3%10 == 0:
		return make([]int, 142)
	case slot == 0 && t3%10 == 1:
		coded := c.sch(frame)
		return slices.Concat(coded[:39], gsmSync, coded[39:])
	}
	return slices.Concat(gsmBits(rng.Uint64(), 58), gsmBits(gsmTraining[c.BSIC%8], 26), gsmBits(rng.Uint64(), 58))
}

// sch returns the coded bits of TS 45.003 §4.7, for the octets of TS 44.018 §9.1.30.
func (c GSM) sch(frame int) (coded []int) {
	t1, t2, t3 := frame/(26*51), frame%26, frame%51/10
	octets := []int{c.BSIC<<2 | t1>>9, t1 >> 1, t1<<7 | t2<<2 | t3>>1, t3}
	u := make([]int, 39)
	for i := range 25 {
		u[i] = octets[i/8] >> (i % 8) & 1
	}
	remainder := slices.Clone(u)
	for i := range 25 {
		if remainder[i] == 1 {
			for _, power := range []int{10, 8, 6, 5, 4, 2, 0} {
				remainder[i+10-power] ^= 1
			}
		}
	}
	for i := 25; i < 35; i++ {
		u[i] = 1 - remainder[i]
	}
	u = append(make([]int, 4), u...)
	for k := 4; k < len(u); k++ {
		coded = append(coded, u[k]^u[k-3]^u[k-4], u[k]^u[k-1]^u[k-3]^u[k-4])
	}
	return coded
}

// putEDGE overwrites x with an 8-PSK burst (TS 45.004 §3), whose pulse is taken as Gaussian.
func (c GSM) putEDGE(x []complex64, rng *rand.Rand) {
	const sigma = 0.65 * gsmPerBit
	var pulse [2*gsmPulseBits*gsmPerBit + 1]complex64
	for i := range pulse {
		t := float64(i-len(pulse)/2) / sigma
		pulse[i] = complex(float32(0.93*math.Exp(-t*t/2)), 0)
	}
	training := gsmBits(gsmTraining[c.BSIC%8], 26)
	clear(x)
	for k := range 148 {
		eighths := rng.IntN(8)
		if k >= 61 && k < 87 {
			eighths = 4 * training[k-61]
		}
		symbol := complex64(cmplx.Rect(1, math.Pi/8*float64(2*eighths+3*k)))
		for i, p := range pulse {
			if n := k*gsmPerBit + i - len(pulse)/2; n >= 0 && n < len(x) {
				x[n] += symbol * p
			}
		}
	}
}

// A gmsk sums a loop's frequency pulses (TS 45.004 §2).
type gmsk struct {
	steps []float64 // cycles from each sample to the next
	pulse [2 * gsmPulseBits * gsmPerBit]float64
}

func newGMSK(samples int) *gmsk {
	g := &gmsk{steps: make([]float64, samples)}
	// The phase pulse is a ramp over one bit, smoothed by a Gaussian of BT = 0.3.
	sigma := math.Sqrt(math.Ln2) / (2 * math.Pi * 0.3)
	ramp := func(t float64) float64 {
		u := t / sigma
		return t*math.Erfc(-u/math.Sqrt2)/2 + sigma*math.Exp(-u*u/2)/math.Sqrt(2*math.Pi)
	}
	phase := func(i int) float64 {
		t := float64(i)/gsmPerBit - gsmPulseBits
		return ramp(t+0.5) - ramp(t-0.5)
	}
	for i := range g.pulse {
		g.pulse[i] = phase(i+1) - phase(i)
	}
	return g
}

// addPulse turns the phase by so many cycles around sample at.
func (g *gmsk) addPulse(at int, cycles float64) {
	n := (at - len(g.pulse)/2 + len(g.steps)) % len(g.steps)
	for _, p := range g.pulse {
		g.steps[n] += cycles * p
		if n++; n == len(g.steps) {
			n = 0
		}
	}
}

// addBurst encodes bits differentially, with their tails and the guard's ones.
func (g *gmsk) addBurst(start int, bits []int) {
	before := 1
	for i, bit := range slices.Concat(gsmBits(0, 3), bits, gsmBits(0xff, 11)) {
		g.addPulse(start+i*gsmPerBit, 0.25-0.5*float64(bit^before))
		before = bit
	}
}

// samples closes the phase within the last guard period, and returns the signal.
func (g *gmsk) samples() []complex64 {
	var total float64
	for _, step := range g.steps {
		total += step
	}
	g.addPulse(-4*gsmPerBit, -math.Remainder(total, 1))
	x := make([]complex64, len(g.steps))
	var cycles float64
	for n, step := range g.steps {
		x[n] = complex64(cmplx.Rect(1, 2*math.Pi*cycles))
		cycles += step
	}
	return x
}
