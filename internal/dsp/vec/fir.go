package vec

// FIRMultiple divides the length of every filter.
const FIRMultiple = 8

// A FIRStep places one output of a polyphase filter.
type FIRStep struct {
	At     uint32  // first input under the filter
	Row    uint32  // the filter's phase
	Weight float32 // share of the next row
}

// A FIRBank is the rows of a real polyphase filter for complex samples.
type FIRBank struct {
	doubled    []float32 // each tap twice, for I and for Q
	taps, rows int
}

// NewFIRBank returns the bank with the given rows, which share one length: a
// positive multiple of FIRMultiple.
func NewFIRBank(rows [][]float64) FIRBank {
	b := FIRBank{taps: len(rows[0]), rows: len(rows)}
	for _, row := range rows {
		if len(row) != b.taps || b.taps == 0 || b.taps%FIRMultiple != 0 {
			panic("vec: bad filter length")
		}
		for _, h := range row {
			b.doubled = append(b.doubled, float32(h), float32(h))
		}
	}
	return b
}

// Filter sets dst[i] = Σₖ src[At+k]·((1−Weight)·row[Row][k] + Weight·row[Row+1][k])
// for each steps[i]. With Weight 0 it does half the work, and Row may be the last.
func (b FIRBank) Filter(dst, src []complex64, steps []FIRStep) {
	for _, s := range steps {
		if int(s.At)+b.taps > len(src) || int(s.Row)+1 >= b.rows && (int(s.Row) >= b.rows || s.Weight != 0) {
			panic("vec: filter step out of range")
		}
	}
	firKernel(dst[:len(steps)], src, steps, b.doubled, b.taps)
}

func firGo(dst, src []complex64, steps []FIRStep, doubled []float32, taps int) {
	for i, s := range steps {
		x, row := src[s.At:][:taps], doubled[2*taps*int(s.Row):]
		re, im := firRow(x, row)
		if s.Weight != 0 {
			nextRe, nextIm := firRow(x, row[2*taps:])
			re += s.Weight * (nextRe - re)
			im += s.Weight * (nextIm - im)
		}
		dst[i] = complex(re, im)
	}
}

func firRow(x []complex64, doubled []float32) (re, im float32) {
	var re2, im2 float32
	for ; len(x) >= 2 && len(doubled) >= 4; x, doubled = x[2:], doubled[4:] {
		re += real(x[0]) * doubled[0]
		im += imag(x[0]) * doubled[0]
		re2 += real(x[1]) * doubled[2]
		im2 += imag(x[1]) * doubled[2]
	}
	return re + re2, im + im2
}
