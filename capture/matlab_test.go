package capture

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"testing"
)

type matWriter struct{ order binary.ByteOrder }

const matStruct, matDouble, matSingle, matInt16, matComplex = 2, 6, 7, 10, 0x800

func (m matWriter) pack(values ...any) (out []byte) {
	for _, v := range values {
		out, _ = binary.Append(out, m.order, v)
	}
	return out
}

func (m matWriter) element(kind uint32, value any) []byte {
	body := m.pack(value)
	if size := uint32(len(body)); 0 < size && size <= 4 {
		return m.pack(size<<16|kind, body, make([]byte, 4-size))
	}
	return m.pack(kind, uint32(len(body)), body, make([]byte, -len(body)&7))
}

func (m matWriter) array(name string, flags uint32, dims []int, parts ...[]byte) []byte {
	var sizes []int32
	for _, n := range dims {
		sizes = append(sizes, int32(n))
	}
	return m.element(14, join(m.element(6, []uint32{flags, 0}), m.element(5, sizes), m.element(1, []byte(name)), join(parts...)))
}

func (m matWriter) scalar(name string, x float64) []byte {
	return m.array(name, matDouble, []int{1, 1}, m.element(9, x))
}

func (m matWriter) complexArray(name string, class uint32, dims []int, x []complex128) []byte {
	var parts [][]byte
	for _, part := range []func(complex128) float64{func(z complex128) float64 { return real(z) }, func(z complex128) float64 { return imag(z) }} {
		var body []byte
		for _, z := range x {
			body = append(body, m.pack(map[uint32]any{matDouble: part(z), matSingle: float32(part(z)), matInt16: int16(math.Round(part(z) * 32768))}[class])...)
		}
		parts = append(parts, m.element(map[uint32]uint32{matDouble: 9, matSingle: 7, matInt16: 3}[class], body))
	}
	return m.array(name, class|matComplex, dims, parts...)
}

func (m matWriter) compressed(variable []byte) []byte {
	var out bytes.Buffer
	w := zlib.NewWriter(&out)
	w.Write(variable)
	w.Close()
	return m.pack(uint32(15), uint32(out.Len()), out.Bytes())
}

func (m matWriter) file(variables ...[]byte) []byte {
	return join(fmt.Appendf(nil, "%-124s", "MATLAB 5.0 MAT-file"), m.pack(uint16(0x100), uint16('M'<<8|'I')), join(variables...))
}

func TestMATLAB(t *testing.T) {
	var woven []complex128
	for i := range left {
		woven = append(woven, left[i], right[i])
	}
	long := noise(3, 9001, 0.2)
	for _, m := range []matWriter{{binary.LittleEndian}, {binary.BigEndian}} {
		others := join(m.scalar("XDelta", 1/30.72e6), m.array("s", matStruct, []int{1, 1}), m.complexArray("gain", matDouble, []int{1, 1}, left[:1]),
			m.compressed(m.array("InputCenter", matDouble, []int{1, 1}, m.element(5, int32(915e6)))))
		for _, class := range []uint32{matDouble, matSingle, matInt16} {
			vector, columns := m.complexArray("Y", class, []int{1, len(long)}, long), m.complexArray("samples", class, []int{3000, 2}, slices.Concat(left, right))
			files{
				"vector.dat": m.file(vector, others), "columns.mat": m.file(others, columns), "packed.mat": m.file(m.compressed(columns), others),
				"rows.mat": m.file(m.complexArray("Y", class, []int{2, 3000}, woven), others),
			}.enter(t)
			mustPlay(t, Options{}, "vector.dat").want(t, "", long)
			mustPlay(t, Options{Stdin: stdin(m.file(m.compressed(vector)))}, "-").want(t, "", long)
			for _, name := range []string{"columns.mat", "packed.mat", "rows.mat"} {
				p := mustPlay(t, Options{}, name)
				p.want(t, "", left, right)
				p.wantTuning(t, 30.72e6, 915e6)
			}
		}
		// Whole numbers are stored as narrowly as they fit.
		counts := m.array("Y", matDouble|matComplex, []int{3, 1}, m.element(2, []uint8{1, 200, 3}), m.element(3, []int16{-300, 5, 6}))
		p := mustPlay(t, Options{Stdin: stdin(m.file(counts, m.scalar("fs", 2e6), m.scalar("fc", 915e6))), FallbackFreqHz: 868e6}, "-")
		p.want(t, "guessed_tuning", []complex128{1 - 300i, 200 + 5i, 3 + 6i})
		p.wantTuning(t, 2e6, 868e6)
	}
}

func TestMATLABTrouble(t *testing.T) {
	m := matWriter{binary.LittleEndian}
	samples := m.complexArray("Y", matSingle, []int{3000, 1}, left)
	good, badSum := m.file(samples), m.file(m.compressed(samples))
	badSum[len(badSum)-1]++
	mustPlay(t, Options{Stdin: stdin(good[:len(good)-400])}, "-").want(t, "truncated", left[:2900])
	for words, body := range map[string][]byte{
		"no complex array":       m.file(m.scalar("I", 1)),
		"more than one":          m.file(samples, samples),
		"size [50 60]":           m.file(m.complexArray("Y", matSingle, []int{50, 60}, left)),
		"does not fit its shape": m.file(m.complexArray("Y", matSingle, []int{1 << 30, 1}, left)),
		"cut short":              good[:5000],
		"checksum":               badSum,
		"4096 bytes":             m.file(m.compressed(m.scalar(string(make([]byte, 1<<16)), 1))),
		"10000 variables":        m.file(slices.Repeat(m.scalar("a", 1), 10001)),
		"not a level 5":          encode(CF32, left),
	} {
		files{"a.mat": body}.enter(t)
		wantRefusal(t, words, Options{}, "a.mat")
	}
}
