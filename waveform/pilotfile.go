package waveform

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hiltest/hiltest/internal/pattern"
	"github.com/hiltest/hiltest/internal/textfile"
)

const maxPilotFileBytes = 2 << 20

// ReadPilots reads a table with a row for each FFT bin from 0 and the columns
// re, im for each antenna, and returns it as FromPilots takes it.
//
// Commas, semicolons, tabs or spaces separate the columns, and decimal commas
// are read where they cannot be mistaken. Headers, comments, blank lines and a
// first column that counts the rows are passed over. The text is UTF-8 or
// UTF-16, of at most 2 MiB.
func ReadPilots(r io.Reader) ([][]complex128, error) {
	text, err := textfile.Read(r, maxPilotFileBytes)
	if err != nil {
		return nil, err
	}
	t, err := splitTable(text)
	if err != nil {
		return nil, err
	}
	t.dropCounters()
	values, err := t.numbers()
	if err != nil {
		return nil, err
	}
	if err := t.checkColumns(values); err != nil {
		return nil, err
	}
	pilots := make([][]complex128, len(values[0])/2)
	for u := range pilots {
		pilots[u] = make([]complex128, len(values))
		for k, row := range values {
			pilots[u][k] = complex(row[2*u], row[2*u+1])
		}
	}
	return pilots, nil
}

// dropCounters removes the numbering that pandas and R add. No pilots count
// up for 64 rows, but a first row of 0,1 could be a pilot: it goes only if
// that leaves a multiple of 4.
func (t *table) dropCounters() {
	first := slices.DeleteFunc(slices.Clone(t.rows[0].cells), func(cell string) bool { return cell == "" })
	if len(t.rows) > minSubcarriers && len(t.rows)%4 == 1 && countsFrom(0, first) {
		t.rows = t.rows[1:]
	}
	if c := t.firstColumn(); len(t.rows[0].cells)%2 == 1 && len(t.rows[0].cells) > 1 && (countsFrom(0, c) || countsFrom(1, c)) {
		t.dropFirstColumn()
	}
}

func countsFrom(start int, cells []string) bool {
	for i, cell := range cells {
		if x, err := parseNumber(cell); err != nil || x != float64(start+i) {
			return false
		}
	}
	return len(cells) > 1
}

var (
	numberForm  = pattern.New(`^[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?$`)
	complexForm = pattern.New(`\d[ij]\)?$`)
)

func parseNumber(cell string) (float64, error) {
	switch {
	case cell == "":
		return 0, errors.New("the value is missing; write 0,0 for an unused subcarrier")
	case complexForm().MatchString(cell):
		return 0, fmt.Errorf("%.40q is a complex number; write its real and imaginary parts in two columns", cell)
	}
	x, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	if err != nil || !numberForm().MatchString(cell) {
		return 0, fmt.Errorf("%.40q is not a number; write it like -0.707, and start a comment with #", cell)
	}
	return x, nil
}

// numbers returns the cells' values, indexed [row][column].
func (t *table) numbers() ([][]float64, error) {
	values := make([][]float64, len(t.rows))
	var pointLine, commaLine int
	for k, row := range t.rows {
		for c, cell := range row.cells {
			x, err := parseNumber(cell)
			if err != nil {
				return nil, fmt.Errorf("line %d, column %d: %w", row.line, c+1, err)
			}
			values[k] = append(values[k], x)
			if strings.Contains(cell, ".") {
				pointLine = row.line
			} else if strings.Contains(cell, ",") {
				commaLine = row.line
			}
			if pointLine > 0 && commaLine > 0 {
				return nil, fmt.Errorf("line %d has a decimal point and line %d a decimal comma; use one kind, and no thousands separators", pointLine, commaLine)
			}
		}
	}
	if t.separator == ',' && pointLine == 0 && commaLine == 0 {
		if k := splitAtDecimalCommas(values); k >= 0 {
			return nil, fmt.Errorf("line %d: the commas could be separators or decimal commas; write decimal points, or separate the columns with semicolons", t.rows[k].line)
		}
	}
	return values, nil
}

// splitAtDecimalCommas returns a row of whole numbers that looks like
// 0,707,-0,707, or −1: every second column is unsigned, and larger than the rest.
func splitAtDecimalCommas(values [][]float64) int {
	suspect := -1
	for k, row := range slices.Backward(values) {
		for c := 0; c+1 < len(row); c += 2 {
			whole, fraction := row[c], row[c+1]
			if math.Abs(whole) > 9 || math.Signbit(fraction) {
				return -1
			}
			if fraction > max(1, math.Abs(whole)) {
				suspect = k
			}
		}
	}
	return suspect
}

var (
	words      = pattern.New(`[a-z]+`)
	partNames  = [2][]string{{"re", "real", "i"}, {"im", "imag", "imaginary", "q"}}
	polarNames = []string{"mag", "magnitude", "abs", "amplitude", "phase", "angle", "arg"}
)

func (t *table) checkColumns(values [][]float64) error {
	const layout = "give the columns re,im for each antenna, and a row for each FFT bin from 0"
	line, columns := t.rows[0].line, len(values[0])
	if len(values) > 8 && countsFrom(int(max(min(values[0][0], 1), -maxSubcarriers)), t.firstColumn()) {
		return fmt.Errorf("line %d: the first column counts up from %g, as no pilots do; %s", line, values[0][0], layout)
	}
	if columns%2 != 0 {
		return fmt.Errorf("line %d has an odd number of columns, %d; %s", line, columns, layout)
	}
	for c, title := range t.header.cells {
		said := words().FindAllString(strings.ToLower(title), -1)
		says := func(names []string) bool {
			return slices.ContainsFunc(said, func(w string) bool { return slices.Contains(names, w) })
		}
		if says(polarNames) || says(partNames[1-c%2]) && !says(partNames[c%2]) {
			return fmt.Errorf("line %d: %.40q stands where %s belongs; %s", t.header.line, title, partNames[c%2][0], layout)
		}
	}
	return nil
}
