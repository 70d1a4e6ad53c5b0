package report

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/hiltest/hiltest/measure/summary"
)

const (
	terminalColumns = 80
	columnGap       = "  "
	// statusDigits keeps the live line within a terminal's width.
	statusDigits = 8
)

// Text writes the result as the terminal shows it.
func Text(w io.Writer, s *summary.Summary) error {
	sections := slices.Concat(
		[]section{resultSection(s), {Lead: answer(s)}, stationsSection(s.Signals)},
		radiosSections(s.Radios),
		curvesSections(s.Curves),
		[]section{
			detailsSection(s), matrixSection(s.Channel), correctionSection(s.Correction),
			limitsSection(s.Limits), warningsSection(s.Warnings), inputsSection(s.Setup.Inputs),
		},
	)
	var paragraphs []string
	for _, sec := range slices.DeleteFunc(sections, section.empty) {
		lines := slices.Concat(wrap(sec.Lead, terminalColumns), tableLines(sec.Table), factLines(sec.Facts))
		paragraphs = append(paragraphs, strings.Join(lines, "\n")+"\n")
	}
	_, err := io.WriteString(w, strings.Join(paragraphs, "\n"))
	return err
}

// Status is the live reading on one line, without a newline. With centerFreqHz 0
// the carrier is in hertz.
func Status(r summary.Reading, centerFreqHz float64) string {
	carrier, unit := carrierOf(r, centerFreqHz)
	brief := func(value, std float64) string { return signed(supported(value, std, statusDigits)) }
	var clock string
	if r.SFOPPM != nil {
		clock = "  clock " + brief(*r.SFOPPM, orNaN(r.SFOStdPPM)) + " ppm"
	}
	return fmt.Sprintf("%s  carrier %s %s%s  SNR %s dB", duration(r.TimeS),
		brief(carrier.Value, carrier.Std), unit, clock, fixed(r.SNRdB, 1))
}

// carrierOf is a reading's carrier offset in ppm, or in hertz without a frequency.
func carrierOf(r summary.Reading, centerFreqHz float64) (m summary.Measurement, unit string) {
	if centerFreqHz > 0 {
		return summary.Measurement{Value: r.CFOHz / centerFreqHz * 1e6, Std: r.CFOStdHz / centerFreqHz * 1e6}, "ppm"
	}
	return summary.Measurement{Value: r.CFOHz, Std: r.CFOStdHz}, "Hz"
}

func width(s string) int { return utf8.RuneCountInString(Printable(s)) }

func pad(s string, columns int, a alignment) string {
	fill := strings.Repeat(" ", columns-width(s))
	if a == right {
		return fill + Printable(s)
	}
	return Printable(s) + fill
}

func tableLines(t table) []string {
	if len(t.Rows) == 0 {
		return nil
	}
	rows := slices.Concat(t.Head, t.Rows)
	widths := make([]int, len(t.Columns))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], width(cell))
		}
	}
	var lines []string
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = pad(cell, widths[i], t.Columns[i])
		}
		lines = append(lines, strings.TrimRight(strings.Join(cells, columnGap), " "))
	}
	return lines
}

func factLines(facts []fact) []string {
	indent := 0
	for _, f := range facts {
		indent = max(indent, width(f.Label))
	}
	var lines []string
	for _, f := range facts {
		text := []string{Printable(f.Text)}
		if f.Tone != literal && f.Text != "" {
			text = wrap(f.Code+" "+f.Text, terminalColumns-indent-len(columnGap))
		}
		label := f.Label
		for _, line := range text {
			lines = append(lines, strings.TrimRight(pad(label, indent, left)+columnGap+line, " "))
			label = ""
		}
	}
	return lines
}

// wrap breaks text at spaces. A word longer than a line, such as a path, stays whole.
func wrap(text string, columns int) []string {
	var lines []string
	for word := range strings.FieldsSeq(Printable(text)) {
		if last := len(lines) - 1; last >= 0 && width(lines[last])+1+width(word) <= columns {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
