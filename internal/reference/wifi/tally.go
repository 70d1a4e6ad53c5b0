package wifi

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/measure/summary"
)

const (
	binHz   = 250
	binSpan = 3000 // bins either side of zero

	// One transmitter's packets differ by more than their noise, through phase
	// noise and the pull of its amplifier. wanderHz keeps that from splitting a
	// cluster, and weightFloorHz keeps one strong packet from outvoting the rest.
	wanderHz      = 1500
	weightFloorHz = 300

	// enoughPackets is how many it takes for their scatter to mean something.
	enoughPackets = 5
)

// A tally combines packets in bounded memory. Its zero value is ready for use.
type tally struct {
	bins     []bin
	inverted int64
}

// A bin holds the packets whose offsets are nearest to it, and the density of
// all packets there, each spread by its own uncertainty.
type bin struct {
	cluster
	density, densityVariance float64
}

// A cluster holds sums over packets, with weights w and offsets f.
type cluster struct {
	packets                int64
	w, wf                  float64
	ww, wwf, wwff, wwNoise float64
	information            float64
	signal, noise          float64
}

func (c *cluster) add(o cluster) {
	*c = cluster{
		c.packets + o.packets, c.w + o.w, c.wf + o.wf,
		c.ww + o.ww, c.wwf + o.wwf, c.wwff + o.wwff, c.wwNoise + o.wwNoise,
		c.information + o.information, c.signal + o.signal, c.noise + o.noise,
	}
}

// mean gives as its standard error the larger of what the packets' own errors
// imply and what their scatter shows, Σw²(f − mean)²/((Σw)² − Σw²).
func (c cluster) mean() summary.Measurement {
	mean := c.wf / c.w
	variance := c.wwNoise / (c.w * c.w)
	if c.packets > 1 {
		variance = max(variance, (c.wwff-2*mean*c.wwf+mean*mean*c.ww)/(c.w*c.w-c.ww))
	}
	bound := 1 / math.Sqrt(c.information)
	return summary.Measurement{Value: mean, Std: math.Sqrt(variance), CRLBStd: &bound}
}

func binOf(hz float64) int { return binSpan + int(min(max(math.Round(hz/binHz), -binSpan), binSpan)) }

func (t *tally) add(p packet) {
	if t.bins == nil {
		t.bins = make([]bin, 2*binSpan+1)
	}
	if p.inverted {
		t.inverted++
	}
	f, variance := p.cfoHz, p.cfoStdHz*p.cfoStdHz
	w := 1 / (variance + weightFloorHz*weightFloorHz)
	centre := binOf(f)
	t.bins[centre].add(cluster{
		1, w, w * f, w * w, w * w * f, w * w * f * f, w * w * variance,
		1 / (p.cfoCRLBStdHz * p.cfoCRLBStdHz), p.signalPower, p.noisePower,
	})
	width := math.Hypot(p.cfoStdHz, wanderHz)
	// From bin to bin a Gaussian changes by a ratio that itself changes by a constant one.
	first, step := binOf(f-5*width), binHz/width
	z := float64(first-centre) * step
	k, ratio, bend := math.Exp(-z*z/2)/width, math.Exp(-z*step-step*step/2), math.Exp(-step*step)
	for i, last := first, binOf(f+5*width); i <= last; i, k, ratio = i+1, k*ratio, ratio*bend {
		t.bins[i].density += k
		t.bins[i].densityVariance += k * k
	}
}

// separates reports whether the density at b, between two peaks of which peak is
// the lower, is a real valley: nearly empty, or lower than chance explains.
func (b bin) separates(peak bin) bool {
	depth := peak.density - b.density
	return depth > min(0.8*peak.density, 4*math.Sqrt(peak.densityVariance+b.densityVariance))
}

// clusters cuts the packets at the density's valleys, and lists the largest first.
func (t *tally) clusters() []cluster {
	var cuts []int
	peak, valley := 0, 0
	for i, b := range t.bins {
		switch v := t.bins[valley]; {
		case v.separates(t.bins[peak]) && v.separates(b):
			cuts = append(cuts, valley)
			peak, valley = i, i
		case b.density > t.bins[peak].density && !v.separates(t.bins[peak]):
			peak, valley = i, i
		case b.density < v.density:
			valley = i
		}
	}
	var all []cluster
	from := 0
	for _, to := range append(cuts, len(t.bins)) {
		var c cluster
		for _, b := range t.bins[from:to] {
			c.add(b.cluster)
		}
		if from = to; c.packets > 0 {
			all = append(all, c)
		}
	}
	slices.SortStableFunc(all, func(a, b cluster) int { return int(b.packets - a.packets) })
	return all
}

// packets returns how many packets result rests on.
func (t *tally) packets() int64 {
	if all := t.clusters(); all != nil {
		return all[0].packets
	}
	return 0
}

// result returns the mean carrier offset and the SNR of the transmitter that
// sent most packets. Transmitters within about 6 kHz count as one. With no
// packets everything is zero.
func (t *tally) result() (cfoHz summary.Measurement, snrDB float64, warnings []summary.Warning) {
	all := t.clusters()
	if all == nil {
		return cfoHz, 0, nil
	}
	if len(all) > 1 {
		warnings = append(warnings, summary.Warning{Code: "several_transmitters", Message: fmt.Sprintf(
			"the packets' carrier offsets fall in %d groups, so several transmitters were heard: %s; the result is that of the first alone; to measure another, record it by cable or pick its packets from blocks.jsonl",
			len(all), describe(all))})
	}
	if all[0].packets < enoughPackets {
		warnings = append(warnings, summary.Warning{Code: "few_packets", Message: fmt.Sprintf(
			"the result rests on fewer than %d packets, so its uncertainty may miss the transmitter's phase noise, which can be hundreds of Hz; record for longer", enoughPackets)})
	}
	if t.inverted > 0 {
		warnings = append(warnings, summary.Warning{Code: "spectrum_inverted", Message: "the packets' spectrum is inverted, and the result is corrected for it; check whether the recording has I and Q swapped"})
	}
	return all[0].mean(), 10 * math.Log10(all[0].signal/all[0].noise), warnings
}

func describe(all []cluster) string {
	const listed = 5
	var groups []string
	for _, c := range all[:min(len(all), listed)] {
		groups = append(groups, fmt.Sprintf("%d at %+.1f kHz", c.packets, c.mean().Value/1e3))
	}
	if len(all) > listed {
		groups = append(groups, "and others")
	}
	return strings.Join(groups, ", ")
}
