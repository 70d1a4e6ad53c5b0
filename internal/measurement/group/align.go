package group

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/align"
)

const (
	// dwellS shows carriers that are a fraction of a hertz apart.
	dwellS = 0.1
	// patienceS of samples outlast the queues between a transmitter's loop and the
	// receiver's Read, which hold 1.3 s on HackRFs.
	patienceS = 3
	// stragglerS is how long a receiver that hears nothing is waited for once others do. A
	// transmitter gets all of patienceS, in which its driver finds out if it has died.
	stragglerS = 0.5
	// A crystal moves by less than maxWanderPPM between the soundings and training.
	maxWanderPPM = 0.05
	// A lost period in each of two radios can fake a wrong clock in two dwells, but not in faultDwells.
	faultDwells = 3

	lossCure = "one keeps losing samples, or the channel keeps changing: lower Options.SampleRateHz, and give each radio its own USB controller"
)

// alignAll aligns the transmitters by their soundings, and then the receivers by the training waveform.
func (l *Link) alignAll(ctx context.Context) error {
	// Between the two a transmitter may slip, or its leader die and leave it on its own
	// crystal. A second try cures the one and shows the other.
	for lastTry := l.tx == nil; ; lastTry = true {
		l.unheard = nil
		if err := l.alignTransmitters(ctx); err != nil {
			return err
		}
		heard, err := l.listen(ctx, []*align.Signal{l.training})
		if !lastTry && (slices.ContainsFunc(heard, l.unlikeSoundings) || errors.Is(err, fault.ErrNoSignal)) {
			continue
		}
		if err == nil {
			l.alignReceivers(heard)
		}
		return err
	}
}

func (l *Link) unlikeSoundings(training path) bool {
	movedHz := math.Abs(training.Carrier()-l.sounded[0].Carrier()) * l.SentRateHz
	return training.Stray || movedHz > maxWanderPPM*1e-6*l.SentHz
}

func (l *Link) alignTransmitters(ctx context.Context) (err error) {
	if l.tx == nil {
		return nil
	}
	if l.underruns, err = l.txUnderruns(); err != nil {
		return err
	}
	if err := l.tx.reload(l.sounding); err != nil {
		return transmitterFailed(err)
	}
	heard, err := l.listen(ctx, l.soundings)
	if err != nil {
		return err
	}
	l.txDelays = l.delaysToAlign(heard)
	period := make([][]complex64, len(l.Period))
	for u, delay := range l.txDelays {
		period[u] = align.DelayLoop(l.Period[u], delay)
		switch fromIt := func(p path) bool { return p.tx == u }; {
		case slices.ContainsFunc(heard, fromIt):
		case l.delivered > 0 && slices.ContainsFunc(l.sounded, fromIt):
			// Without it, nothing shows that the others are still on the clock that they were.
			return fault.Errorf(fault.ErrNoSignal, "TX %d, %s, is no longer heard; check its cable", u+1, l.tx.name(u))
		default:
			l.unheard = append(l.unheard, fmt.Sprintf("No receiver hears TX %d, %s, so it is not aligned, nor its clock compared with the others'. "+
				"Check its cable, or raise the gains.", u+1, l.tx.name(u)))
		}
	}
	l.sounded = heard
	if err := l.tx.reload(period); err != nil {
		return transmitterFailed(err)
	}
	return l.awaitEnd(ctx, heard)
}

// delaysToAlign returns the delay that makes each transmitter arrive with the others. It
// goes by the strongest paths that join them: a spanning tree, grown as Prim's is.
// Transmitters that no receiver joins are left for the receivers to make up for.
func (l *Link) delaysToAlign(heard []path) []float64 {
	delays, placed := make([]float64, len(l.Period)), make([]bool, len(l.Period))
	for root := range placed {
		if placed[root] {
			continue
		}
		for placed[root] = true; ; {
			known, next, ok := strongestPair(heard, func(a, b path) bool { return placed[a.tx] && !placed[b.tx] && l.oneReceiver(a, b) })
			if !ok {
				break
			}
			delay := math.Remainder(delays[known.tx]-next.After(known.Sighting), float64(len(l.Period[0])))
			delays[next.tx], placed[next.tx] = math.Round(delay*1000)/1000, true // finer would be noise
		}
	}
	return delays
}

// awaitEnd drops samples until the soundings have left the radios' queues.
func (l *Link) awaitEnd(ctx context.Context, soundings []path) error {
	for waited := 0; float64(waited) < patienceS*l.RateHz; {
		c, err := l.nextChunk(ctx)
		if err != nil {
			return err
		}
		l.drop(c)
		x, err := l.asSent(c.last(l.checkSamples()))
		if err != nil || !slices.ContainsFunc(soundings, func(p path) bool { return p.Persists(x[p.rx]) }) {
			return err
		}
		waited += c.samples.Len()
	}
	return fault.Errorf(fault.ErrRadio, "the transmitters did not change to the training waveform within %d s; unplug them and plug them in again", patienceS)
}

func (l *Link) alignReceivers(heard []path) {
	sightings, late := make([]*align.Sighting, l.Channels), make([]float64, l.Channels)
	for _, p := range heard {
		sightings[p.rx], late[p.rx] = p.Sighting, p.After(heard[0].Sighting)
	}
	for v, g := range sightings {
		if g == nil && l.rx != nil {
			l.unheard = append(l.unheard, fmt.Sprintf("RX %d, %s, hears no transmitter, so it is not aligned. Check its cable, or raise the gains.", v+1, l.rx.name(v)))
		}
	}
	l.monitor = align.NewMonitor(sightings, l.advanceReceivers(late))
}

// listen returns the paths of the signals in a dwell that is unbroken, and in which all
// radios are on their leaders' clocks.
func (l *Link) listen(ctx context.Context, signals []*align.Signal) ([]path, error) {
	dwell := newChunk(l.Channels, l.received(max(align.MinFolds*signals[0].FoldSamples(), int(dwellS*l.SentRateHz))))
	stepS := float64(dwell.samples.Len()) / l.RateHz
	var heardS float64
	var faults int
	for waitedS := 0.0; waitedS-heardS < patienceS && heardS < patienceS+faultDwells*stepS; waitedS += stepS {
		if l.rx != nil {
			l.rx.level()
		}
		if err := dwell.fill(ctx, l.source); err != nil {
			return nil, err
		}
		l.gap.add(dwell.whole())
		heard, broken, err := l.findPaths(dwell, signals)
		if err != nil {
			return nil, err
		}
		if len(heard) == 0 && !broken {
			continue
		}
		if heardS += stepS; broken {
			continue
		}
		if err := l.checkClocks(heard); err != nil {
			if faults++; faults == faultDwells {
				return nil, err
			}
			continue
		}
		if faults = 0; heardS > l.waitForOthersS(heard, len(signals)) {
			return heard, nil
		}
	}
	if heardS > stragglerS {
		return nil, fault.Errorf(fault.ErrRadio, "the signal is never unbroken for the %.2g s that it takes to align the radios; %s", stepS, lossCure)
	}
	return nil, fault.Errorf(fault.ErrNoSignal, "no signal found in %d s, and a group of radios is aligned by it; check the cables and the frequency, "+
		"raise the gains, or raise Options.MaxOffsetPPM from %g", patienceS, l.MaxOffsetPPM)
}

// findPaths reports a dwell as broken if the strongest path of some antenna is not steady.
// It leaves out the weaker ones that are not.
func (l *Link) findPaths(dwell *chunk, signals []*align.Signal) (heard []path, broken bool, err error) {
	x, err := l.asSent(dwell.samples)
	if err != nil {
		return nil, false, err
	}
	for v := range x {
		for u, g := range align.Find(x[v], signals, l.MaxOffsetPPM*1e-6*l.SentHz/l.SentRateHz) {
			if g != nil {
				heard = append(heard, path{u, v, g})
			}
		}
	}
	slices.SortStableFunc(heard, func(a, b path) int { return cmp.Compare(b.SNR, a.SNR) })
	for i, p := range heard {
		newTx := !slices.ContainsFunc(heard[:i], func(q path) bool { return q.tx == p.tx })
		newRx := !slices.ContainsFunc(heard[:i], func(q path) bool { return q.rx == p.rx })
		broken = broken || !p.Steady && (newTx || newRx)
	}
	return slices.DeleteFunc(heard, func(p path) bool { return !p.Steady }), broken, nil
}

// waitForOthersS is 0 if every signal is heard, and every radio of a receiving group hears one.
func (l *Link) waitForOthersS(heard []path, signals int) float64 {
	tx, rx := map[int]bool{}, map[int]bool{}
	for _, p := range heard {
		tx[p.tx], rx[p.rx] = true, true
	}
	switch {
	case len(tx) < signals:
		return patienceS
	case l.rx != nil && len(rx) < l.Channels:
		return stragglerS
	}
	return 0
}
