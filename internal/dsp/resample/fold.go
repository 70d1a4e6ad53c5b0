package resample

import (
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// maxPhaseDrift, 10⁻¹² of a sample, passes the rounding of a step and no real difference.
const maxPhaseDrift = 1 << 24

// Fold implements stream.Foldable. Periods that lie a whole number of input
// samples apart meet the same filter, which is linear. So their inputs are added
// up first, and only the sum is filtered.
func (o *output) Fold(sums [][]complex64, from int, weights [][]vec.Weight, first, count int) bool {
	s, period := o.stage, len(sums[0])
	// The filter's phase recurs every cycle periods. With fewer than two in each sum nothing is gained.
	cycle := 1
	for 2*cycle <= count && (fixed{}).plus(cycle*period, s.step).frac > maxPhaseDrift {
		cycle++
	}
	if 2*cycle > count || o.in == nil {
		return false
	}
	room := s.scratch.Get().(*scratch)
	defer s.scratch.Put(room)

	// No period reads more than width inputs, whatever its phase.
	width := int((fixed{}).plus(period-1, s.step).whole) + 1 + s.taps
	width = (width + vec.FoldMultiple - 1) / vec.FoldMultiple * vec.FoldMultiple
	f := inputFold{
		output: o, room: room, origin: o.at.plus(from, s.step), period: period, count: count, cycle: cycle,
		stride: int((fixed{}).plus(cycle*period, s.step).whole), sums: room.folded.resize(cycle*s.channels, width),
	}
	for _, sum := range f.sums {
		clear(sum)
	}
	if !f.addBytes(weights[0][first:]) {
		f.addDecoded(weights, first)
	}

	filtered, unit := room.filtered.resize(1, period)[0], []vec.Weight{vec.NewWeight(1, 1i)}
	for p := range cycle {
		s.plan(room, f.origin.plus(p*period, s.step).frac, period)
		for v, sum := range sums {
			s.bank.Filter(filtered, f.sums[p*s.channels+v], room.steps)
			vec.Fold(sum, filtered, unit)
		}
	}
	return true
}

// An inputFold adds up the inputs of count periods, in a sum for each place in the cycle.
type inputFold struct {
	*output
	room                 *scratch
	origin               fixed
	period, count, cycle int
	stride               int           // input samples in a cycle
	sums                 stream.Floats // [place in the cycle][channel]
}

// start returns the first input of period p, counted as input.read does.
func (f *inputFold) start(p int) int {
	return int(f.origin.plus(p%f.cycle*f.period, f.stage.step).whole) + p/f.cycle*f.stride
}

// addBytes works on the stored bytes, and reports whether the input has them all.
func (f *inputFold) addBytes(weights []vec.Weight) bool {
	stored, ok := f.in.piece.Samples.(stream.CS8)
	from, n := f.start(0)-f.in.past.Len(), f.start(f.count-1)-f.start(0)+f.sums.Len()
	return ok && from >= 0 && from+n <= f.in.piece.Len() && stored.WithCS8(from, n, func(x []byte) {
		for place, sum := range f.sums {
			f.room.weights = f.room.weights[:0]
			for p := place; p < f.count; p += f.cycle {
				f.room.weights = append(f.room.weights, weights[p])
			}
			vec.FoldInt8Every(sum, x[2*(f.start(place)-f.start(0)):], f.stride, f.room.weights)
		}
	})
}

func (f *inputFold) addDecoded(weights [][]vec.Weight, first int) {
	channels, end := f.stage.channels, f.in.past.Len()+f.in.piece.Len()
	for p := range f.count {
		at := f.start(p)
		// What lies past the end is under no filter.
		inputs := f.room.inputs.resize(channels, min(f.sums.Len(), end-at))
		f.in.read(inputs, at)
		for v, x := range inputs {
			vec.Fold(f.sums[p%f.cycle*channels+v][:len(x)], x, weights[v][first+p:][:1])
		}
	}
}
