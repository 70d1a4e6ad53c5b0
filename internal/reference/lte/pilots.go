package lte

import "math/cmplx"

// A pilot is a known value on one subcarrier.
type pilot struct {
	bin   int // in a band
	port  int
	value complex128
}

type pilotSymbol struct {
	offset float64
	pilots []pilot
}

// A plan lists the pilots of a burst in each half of the frame.
type plan struct {
	halves [2][]pilotSymbol
	// steadyPhase reports that the pilots leave the same antenna in every burst,
	// and span enough time to tell how many whole cycles lie between two bursts.
	steadyPhase bool
}

const ports = 2

func syncPlan(c cell) (p plan) {
	_, symbol := c.syncSymbols()
	for half := range p.halves {
		first, second := pilotSymbol{}, pilotSymbol{offset: c.offset(symbol)}
		for i := range syncLen {
			bin := bandEdge + subcarrier(i, syncEdge)
			first.pilots = append(first.pilots, pilot{bin, 0, primaries[c.id%sectors][i]})
			second.pilots = append(second.pilots, pilot{bin, 0, complex(secondaries()[c.id][half][i], 0)})
		}
		p.halves[half] = []pilotSymbol{first, second}
	}
	return p
}

// referencePlan lists the given ports' cell-specific reference signals that
// are sent whatever the cell's configuration: those of subframes 0 and 5, of the
// symbol after them and, in FDD, of subframes 9 and 4.
func referencePlan(c cell, ofPorts ...int) plan {
	p := plan{steadyPhase: true}
	perSlot := c.symbolsPerSlot()
	first := -2 * perSlot
	if c.tdd {
		first = 0
	}
	for half := range p.halves {
		for symbol := first; symbol <= 2*perSlot; symbol++ {
			slot, index := c.split(symbol)
			if index != 0 && index != perSlot-3 {
				continue
			}
			s := pilotSymbol{offset: c.offset(symbol)}
			for m, value := range references(c, (20+10*half+slot)%20, index) {
				for _, port := range ofPorts {
					shift := (c.id + 3*(port+min(index, 1))) % 6
					s.pilots = append(s.pilots, pilot{bandEdge + subcarrier(6*m+shift, bandEdge), port, value})
				}
			}
			p.halves[half] = append(p.halves[half], s)
		}
	}
	return p
}

// An element is the channel as one received pilot shows it.
type element struct {
	y      complex128
	bin    int
	path   int     // one number for each receive channel, port and subcarrier
	offset float64 // of its symbol
}

// gather appends the pilots of l's burst on one receive channel.
func (p *plan) gather(dst []element, s *stretch, channel int, l lock) []element {
	for _, symbol := range p.halves[l.half] {
		b := s.demodulate(channel, l, symbol.offset)
		for _, pilot := range symbol.pilots {
			path := (channel*ports+pilot.port)*bandLen + pilot.bin
			dst = append(dst, element{b[pilot.bin] * cmplx.Conj(pilot.value), pilot.bin, path, symbol.offset})
		}
	}
	return dst
}
