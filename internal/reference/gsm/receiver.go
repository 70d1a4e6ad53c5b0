package gsm

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// A frame's place is the peak of the pulse of timeslot 0's first bit.
	reachBefore = perBit*spread + burst.KernelTaps/2 + 2
	reachAfter  = frameLen + burst.KernelTaps/2 + 2

	// A burst is fitted in halves of halfBits samples, whose phases give the CFO.
	halfBits = burstBits/2 - spread

	// The pilots are the bins of the taps' DFT that the channel filter passes.
	paths         = 5
	pathSpacingHz = bitRateHz / tapCount
	// pilotGain is how many times a pilot's SNR exceeds the signal's.
	pilotGain = float64(halfBits) / tapCount

	// A training sequence is there if the three middle taps explain trainingShare
	// of its power, which takes an SNR of 0 dB. Noise passes under once in 1000.
	trainingShare = 0.5
	// A dummy burst is known in full, and other bursts give about 0.07.
	dummyShare = 0.3
	// A burst with outlierNoise times the noise of its frame's cleanest, for its
	// power, is 8-PSK that passed by chance, or was hit by interference.
	outlierNoise = 8

	// Wrong decisions side with the CFO that they were made at. Deciding again at
	// the CFO that they show leaves less than half of that pull each time.
	maxDecisions = 4

	// steadyErrorHz is the error that does not average out: what the linear model
	// leaves of GMSK is the same in every dummy burst.
	steadyErrorHz = 3
)

// A receiver demodulates the timeslots of a frame.
type receiver struct {
	filter channelFilter
	heard  []slotFit
}

func newReceiver() *receiver { return &receiver{filter: newChannelFilter()} }

// A slotFit is the channel in each half of a timeslot.
type slotFit struct {
	slot   int
	halves [2]fit
}

func fitHalves(z *timeslot, a *symbols) slotFit {
	const middle = burstBits / 2
	a = a.withSecondPulse()
	return slotFit{halves: [2]fit{
		z.fit(a, middle-halfBits, middle, spread),
		z.fit(a, middle, middle+halfBits, spread),
	}}
}

// cfoHz returns the CFO that the lock left.
func (s *slotFit) cfoHz() float64 {
	turn := cmplxs.Dot(s.halves[0].taps[:], s.halves[1].taps[:])
	return cmplx.Phase(turn) / (2 * math.Pi * halfBits) * bitRateHz
}

// whole returns the mean of the halves.
func (s *slotFit) whole() (f fit) {
	for _, half := range s.halves {
		for k, z := range half.taps {
			f.taps[k] += scalar.Scale(z, 0.5)
		}
		f.signal += half.signal / 2
		f.noise += half.noise / 2
	}
	return f
}

// readFrame returns the timeslots of l's frame that hold a burst of its cell,
// other than the FCCH. The result holds until the next call.
func (r *receiver) readFrame(b *burst.Buffer, channel int, l burst.Lock) []slotFit {
	bits := r.filter.read(b, channel, l, -spread, frameBits)
	r.heard = r.heard[:0]
	cleanest := 1.0
	for slot, start := range slotStarts {
		p := normalBursts[l.ID%len(normalBursts)]
		if slot == 0 && hasFCCH(l.Number) {
			continue
		} else if slot == 0 && hasSCH(l.Number) {
			p = schBurst
		}
		if s, ok := readSlot((*timeslot)(bits[start:]), p); ok {
			s.slot = slot
			r.heard = append(r.heard, s)
			cleanest = min(cleanest, 1-s.whole().share())
		}
	}
	kept := r.heard[:0]
	for _, s := range r.heard {
		if 1-s.whole().share() <= outlierNoise*cleanest {
			kept = append(kept, s)
		}
	}
	return kept
}

// readSlot fits a timeslot that holds a dummy burst or one of pattern p.
func readSlot(z *timeslot, p *pattern) (s slotFit, ok bool) {
	if z.fitKnown(dummyBurst, spread).share() > dummyShare {
		return fitHalves(z, &dummyBurst.symbols), true
	}
	if !(z.fitKnown(p, 1).share() > trainingShare) {
		return slotFit{}, false
	}
	h, steadied := z.fitKnown(p, spread).taps, *z
	var decided symbols
	for range maxDecisions {
		a := decide(steadied.equalise(p, &h))
		if a == decided {
			break
		}
		decided, s = a, fitHalves(z, &a)
		h, steadied = s.whole().taps, *z
		freq := -s.cfoHz() / bitRateHz
		nco.Mix(steadied[:], scalar.Turn(-freq*float64(len(z)-1)/2), freq)
	}
	return s, true
}

// A response is a channel at each path's frequency.
type response [paths]complex128

func pathHz(path int) float64 { return float64(path-paths/2) * pathSpacingHz }

// pathWeights is the DFT, with the quarter turn a bit put back.
var pathWeights = func() (w [paths]taps) {
	for path := range w {
		for k := range tapCount {
			w[path][k] = scalar.Turn(float64(k-spread) * (pathHz(path)/bitRateHz - 0.25))
		}
	}
	return w
}()

func (h taps) response() (r response) {
	for path := range r {
		r[path] = cmplxs.Dot(pathWeights[path][:], h[:])
	}
	return r
}

// delay returns the mean delay in samples, from the slope of the phase.
func (r response) delay() float64 {
	return -cmplx.Phase(cmplxs.Dot(r[:paths-1], r[1:])) / (2 * math.Pi * pathSpacingHz) * rateHz
}

// Layout implements burst.Demodulator.
func (*receiver) Layout() burst.Layout { return burst.Layout{Beams: slots, Paths: paths} }

// AppendPilots implements burst.Demodulator.
func (r *receiver) AppendPilots(dst []burst.Pilot, b *burst.Buffer, channel int, l burst.Lock) []burst.Pilot {
	scale := math.Sqrt(perBit * pilotGain)
	for _, s := range r.readFrame(b, channel, l) {
		for i, half := range s.halves {
			middle := float64(slotStarts[s.slot]+spread+i*halfBits) + (halfBits-1)/2.0
			for path, value := range half.response() {
				dst = append(dst, burst.Pilot{
					Value: scalar.Scale(value, scale), Power: 1,
					FreqHz: pathHz(path), TimeS: middle / bitRateHz, Beam: s.slot, Path: path,
				})
			}
		}
	}
	return dst
}
