package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// A constellation reaches to at least minConstellation, which leaves room around QPSK.
	// Points beyond maxConstellation, as from a notch, would shrink the rest and are left out.
	minConstellation, maxConstellation = 1.2, 10
	// constellationAspect is a chart's width over its height, inside the axes.
	constellationAspect = 1.62
)

// briefly writes a flaw without its uncertainty.
func briefly(f *summary.Flaw, decimals int) string {
	switch {
	case f == nil:
		return unknown
	case f.UpperBound:
		return "< " + roundedUp(f.Value, decimals)
	}
	return fixed(f.Value, decimals)
}

// frontEndLines is the impairments in two lines of the terminal.
func frontEndLines(i *summary.Impairments) []string {
	if i == nil {
		return nil
	}
	link := fmt.Sprintf("EVM %s dB, flatness %s dB", briefly(i.EVMdB, 1), briefly(i.FlatnessDB, 1))
	if both := i.BothEnds; both != nil {
		return []string{
			fmt.Sprintf("image %s dB, DC %s dBFS; %s", briefly(both.ImageDB, 0), briefly(both.DCdBFS, 0), link),
			"(at so small an offset, the two ends cannot be told apart)",
		}
	}
	leakage := "TX leakage"
	if i.LOLeakageSummed {
		leakage = "leakage sum"
	}
	return []string{
		fmt.Sprintf("RX image %s dB, DC %s dBFS; TX image %s dB", briefly(i.RxImageDB, 0), briefly(i.RxDCdBFS, 0), briefly(i.TxImageDB, 0)),
		fmt.Sprintf("%s %s dBc; %s", leakage, briefly(i.LOLeakageDBC, 0), link),
	}
}

// impairmentsSection is the same in full, for the page.
func impairmentsSection(i *summary.Impairments) section {
	if i == nil {
		return section{}
	}
	s := section{Title: "Front end", Table: table{
		Columns: []alignment{left, right, left, left, left},
		Head:    [][]string{{"", "value", "unit", "uncertainty", "worst"}},
	}}
	var bounded bool
	add := func(name, unit, end string, f *summary.Flaw) {
		row := []string{name, unknown, unit, "", ""}
		if f != nil && f.UpperBound {
			row[1], bounded = briefly(f, 1), true
		} else if f != nil {
			row[1], row[3] = supported(f.Value, f.Std, maxDigits), uncertaintyOf(f.Measurement)
		}
		if f != nil && f.Antenna > 0 {
			row[4] = fmt.Sprintf("%s %d", end, f.Antenna)
		}
		s.Table.Rows = append(s.Table.Rows, row)
	}
	var notes []string
	if both := i.BothEnds; both != nil {
		add("Image, both ends", "dB", "RX", both.ImageDB)
		add("DC and carrier leakage", "dBFS", "RX", both.DCdBFS)
		notes = append(notes, "The carrier offset is too small to tell the transmitter's flaws from the receiver's, as on a shared clock. "+
			"To part them, tune the two a few kilohertz apart.")
	} else {
		add("Receiver's image", "dB", "RX", i.RxImageDB)
		add("Receiver's DC", "dBFS", "RX", i.RxDCdBFS)
		add("Transmitter's image", "dB", "TX", i.TxImageDB)
		add("Transmitter's carrier leakage", "dBc", "TX", i.LOLeakageDBC)
	}
	add("EVM", "dB", "RX", i.EVMdB)
	add("Flatness, peak to peak", "dB", "RX", i.FlatnessDB)
	if i.LOLeakageSummed {
		notes = append(notes, "There are too few receivers to part the transmit antennas' carriers, so the leakage is that of their sum.")
	}
	notes = append(notes, "EVM includes noise, distortion, both images and phase noise within a block. Flatness is the whole link's: both radios, and what lies between.")
	if bounded {
		notes = append(notes, "A value after < is an upper bound: the flaw is too small for this capture to show.")
	}
	s.Lead = strings.Join(notes, " ")
	if !slices.ContainsFunc(s.Table.Rows, func(row []string) bool { return row[4] != "" }) {
		s.Table.Head[0][4] = ""
	}
	return s
}

func constellationFigure(all []plots.Constellation) figure {
	f := figure{
		title:   "Constellation",
		caption: "Each mark is one subcarrier of a single block, equalised: noise and images make round clouds, and phase noise draws them into arcs.",
	}
	all = all[:min(len(all), maxPlottedRx)]
	reach := minConstellation
	for _, c := range all {
		t := trace{pen: markPen(0)}
		t.pen.radius = 1
		for _, p := range c.Points {
			if size := max(math.Abs(real(p)), math.Abs(imag(p))); size <= maxConstellation {
				t.points, reach = append(t.points, point{x: real(p), y: imag(p)}), max(reach, size)
			}
		}
		f.charts = append(f.charts, chart{title: fmt.Sprintf("RX %d from TX %d", c.Rx+1, c.Tx+1), traces: []trace{t}})
	}
	for i := range f.charts {
		f.charts[i].x = axis{name: "In phase", cover: extentOf(-reach*constellationAspect, reach*constellationAspect)}
		f.charts[i].y = axis{name: "Quadrature", cover: extentOf(-reach, reach)}
	}
	return f
}
