package wifi

import (
	"github.com/hiltest/hiltest/internal/dsp/parallel"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/tones"
	"github.com/hiltest/hiltest/internal/dsp/vec"
	"github.com/hiltest/hiltest/internal/reference"
)

// A packet is one preamble, measured alone.
type packet struct {
	// sample is the first of the first long training symbol, by the first path.
	sample int64
	// inverted says that I and Q were swapped or Q negated. Everything else
	// here has been corrected for it.
	inverted bool

	// blocks are the long training symbols, without DC and tones, each in a
	// window that starts backOff samples before the channel does.
	blocks [longSymbols]reference.Block

	cfoHz float64
	// cfoStdHz counts noise and tones. Phase noise shows only between packets.
	cfoStdHz float64
	// cfoCRLBStdHz is the bound with the channel unknown, for the samples used.
	cfoCRLBStdHz float64

	// The powers are means over the receive channels, without DC and tones.
	signalPower, noisePower float64
}

const (
	// A segment is scanned at once; the next starts a preamble before its end.
	segmentLen  = 4096
	segmentStep = segmentLen - preambleLen
	// batchSegments, 12 ms in all, are shared out among the cores.
	batchSegments = 64
)

// A finder is one core's scratch space.
type finder struct {
	w         *stream.Window
	raw       stream.Floats
	segment   [][]complex128
	cells     [][]cell
	contrasts []float64 // by short symbol of the segment
	tones     *tones.Finder
	acquirer  *acquirer
	fitter    *fitter
}

func newFinder(w *stream.Window) *finder {
	return &finder{
		w:        w,
		raw:      stream.NewFloats(w.Channels(), segmentLen),
		segment:  newRows(w.Channels(), segmentLen),
		cells:    make([][]cell, w.Channels()),
		tones:    tones.NewFinder(segmentLen),
		acquirer: newAcquirer(w.Channels()),
		fitter:   newFitter(w.Channels()),
	}
}

// findPackets calls each, in order, for every packet in w, which runs at sampleRateHz.
// Carrier offsets may reach ±625 kHz. A preamble that a reported gap cuts is
// left out.
//
// Which triggers count depends on the packets before them. So each core takes
// segments as if nothing came before, and a pass in order then makes up the difference.
func findPackets(w *stream.Window, each func(packet)) {
	crew := parallel.NewCrew()
	finders := make([]*finder, crew.Size())
	for i := range finders {
		finders[i] = newFinder(w)
	}
	var triggers [batchSegments][]trigger
	var next int64
	for from := int64(0); ; from += batchSegments * segmentStep {
		w.Discard(from - preambleLen)
		if w.Fill(from+(batchSegments-1)*segmentStep+segmentLen+preambleLen) < from+preambleLen {
			return
		}
		batch := crew.Start(batchSegments, func(worker, i int) {
			triggers[i] = finders[worker].listTriggers(triggers[i][:0], from+int64(i)*segmentStep)
			finders[worker].tryTriggers(triggers[i], 0, func(packet) {})
		})
		for i := range triggers {
			batch.Await(i)
			next = finders[0].tryTriggers(triggers[i], next, each)
		}
		batch.Wait()
	}
}

// tryTriggers calls each for the packets at triggers, given that no preamble
// starts before sample next, and returns the same limit for later triggers.
func (f *finder) tryTriggers(triggers []trigger, next int64, each func(packet)) int64 {
	for i := range triggers {
		t := &triggers[i]
		if t.at < next {
			continue
		}
		if !t.tried {
			t.packet, t.found = f.measure(t.at)
			t.tried = true
		}
		next = t.at + searchRadius
		if t.found {
			each(t.packet)
			next = t.packet.sample + 2*longLen
		}
	}
	return next
}

func newRows(channels, n int) [][]complex128 {
	rows := make([][]complex128, channels)
	for c := range rows {
		rows[c] = make([]complex128, n)
	}
	return rows
}

// read resizes every row of dst to n samples and fills it from sample at on.
func (f *finder) read(dst [][]complex128, at int64, n int) {
	raw := f.raw.Slice(0, n)
	f.w.Read(raw, at)
	for c, x := range raw {
		dst[c] = dst[c][:n]
		vec.Widen(dst[c], x)
	}
}

// measure returns the packet whose preamble starts near sample at, if there is one.
func (f *finder) measure(at int64) (packet, bool) {
	from := at + searchFrom
	f.read(f.acquirer.x, from, int(min(searchLen, f.w.End()-from)))
	found, ok := f.acquirer.acquire()
	start := at + int64(found.offset)
	if !ok || start+fitFrom < 0 || start+fitTo > f.w.End() || len(f.w.Gaps(start+fitFrom, start+fitTo-1)) > 0 {
		return packet{}, false
	}
	f.read(f.fitter.x, start+fitFrom, fitTo-fitFrom)
	return f.fitter.packet(start, found)
}
