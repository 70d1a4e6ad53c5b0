package waveform

import (
	"encoding/csv"
	"errors"
	"fmt"
	"strings"

	"github.com/hiltest/hiltest/internal/pattern"
)

// A table is the cells of a pilots file. It has at least one row, and all
// rows are equally wide.
type table struct {
	separator rune
	header    row // has cells only if it is as wide as the rows
	rows      []row
}

type row struct {
	line  int
	cells []string
}

var (
	lookalikes = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ", "\u200b", "", "\ufeff", "",
		"\x1a", "", "“", `"`, "”", `"`, "'", `"`)
	comment = pattern.New(`(#|//|^\s*%).*`)
	// A spreadsheet's error values would otherwise pass for comments.
	errorValues = strings.NewReplacer("#N/A", "N/A!", "#DIV/0!", "DIV/0!", "#VALUE!", "VALUE!", "#REF!", "REF!", "#NUM!", "NUM!", "#NAME?", "NAME!")

	// A damaged first row must not pass for a header, which would shift every
	// bin. So a line is data if any one of these holds.
	dataLine = pattern.New(`(?i)` + strings.Join([]string{
		`^[\s",;|(]*[+-]?[.,]?\d+($|[^ \d]| +[^a-z ])`,  // it starts with a number, unlike "2 antennas"
		`^[\s",;|(]*([+-]?(nan|inf)\b|[a-z/0]+![,;\t])`, // or with what a failed formula gives
		`[,;\t|][ "]*[+-]?\d[\d.e+-]*[ "]*($|[,;\t|])`,  // a later cell is a number
		`^\S*\d\S*( +[+-]?\d[\d.,e+-]*)+$`,              // likewise between spaces
	}, "|"))
)

const separators = ";\t|,"

func splitTable(text string) (*table, error) {
	var t table
	var title string
	number := 0
	for line := range strings.SplitSeq(errorValues.Replace(lookalikes.Replace(text)), "\n") {
		number++
		line = strings.TrimRight(comment().ReplaceAllString(line, ""), " \t")
		if strings.Trim(line, separators+` "`) == "" {
			continue
		}
		if t.rows == nil {
			if !dataLine().MatchString(line) {
				title, t.header.line = line, number
				continue
			}
			t.separator = findSeparator(line)
		}
		cells, err := splitLine(line, t.separator)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		// One more is allowed for a header made of numbers.
		if t.rows = append(t.rows, row{number, cells}); len(t.rows) > maxSubcarriers+1 {
			return nil, fmt.Errorf("line %d: more than %d rows; give one for each subcarrier", number, maxSubcarriers)
		}
	}
	if t.rows == nil {
		return nil, errors.New("no rows of numbers; give a row for each FFT bin from 0, with the columns re,im for each antenna")
	}
	for _, r := range t.rows {
		if first := t.rows[0]; len(r.cells) != len(first.cells) {
			return nil, fmt.Errorf("line %d has %d columns and line %d has %d; give every row re,im for each antenna, and use semicolons between numbers with decimal commas",
				r.line, len(r.cells), first.line, len(first.cells))
		}
	}
	if cells, err := splitLine(title, t.separator); err == nil && len(cells) == len(t.rows[0].cells) {
		t.header.cells = cells
	}
	for len(t.rows[0].cells) > 1 && strings.Join(t.firstColumn(), "") == "" {
		t.dropFirstColumn()
	}
	return &t, nil
}

var (
	quoted       = pattern.New(`"[^"]*"`)
	spacedValues = pattern.New(`[^,\s] +[^,\s]`)
	spacedComma  = pattern.New(`,\s|\s,`)
)

// findSeparator takes a comma last, since it may be a decimal comma.
func findSeparator(line string) rune {
	line = strings.TrimSpace(quoted().ReplaceAllString(line, "0"))
	switch {
	case strings.Contains(line, ";"):
		return ';'
	case strings.Contains(line, "|"):
		return '|'
	case spacedComma().MatchString(line):
		return ','
	case strings.Contains(line, "\t"):
		return '\t'
	case spacedValues().MatchString(line):
		return ' '
	}
	return ','
}

// splitLine drops the empty cells that spreadsheets leave at a row's end.
func splitLine(line string, separator rune) ([]string, error) {
	const maxColumns = 2*maxAntennas + 1
	reader := csv.NewReader(strings.NewReader(line))
	reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = separator, true, separator != '\t'
	cells, err := reader.Read()
	if err != nil {
		return nil, fmt.Errorf("%w; check the quotes", err)
	}
	for c := range cells {
		cells[c] = strings.TrimSpace(cells[c])
	}
	for len(cells) > 1 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	if len(cells) > maxColumns {
		return nil, fmt.Errorf("%d columns; give re,im for at most %d antennas, and a row for each subcarrier", len(cells), maxAntennas)
	}
	return cells, nil
}

func (t *table) firstColumn() []string {
	cells := make([]string, len(t.rows))
	for k, r := range t.rows {
		cells[k] = r.cells[0]
	}
	return cells
}

func (t *table) dropFirstColumn() {
	for k := range t.rows {
		t.rows[k].cells = t.rows[k].cells[1:]
	}
	if t.header.cells != nil {
		t.header.cells = t.header.cells[1:]
	}
}
