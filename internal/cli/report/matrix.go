package report

import (
	"fmt"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/measure/summary"
)

// matrixSection is the channel's gains, with a row for each receive antenna. One
// pair alone has nothing to be compared with.
func matrixSection(c *summary.Channel) section {
	if c == nil || len(c.GainDB) == 0 || len(c.GainDB)*len(c.GainDB[0]) < 2 {
		return section{}
	}
	t := pairTable(c, "Gain, dB", func(rx, tx int) string {
		gain := orNaN(entry(c.GainDB, rx, tx))
		if entry(c.BelowNoise, rx, tx) {
			return "< " + roundedUp(gain, 0)
		}
		return fixed(gain, 1)
	})
	if number := orNaN(c.ConditionNumber); scalar.Finite(number) {
		// It goes beside the matrix, which saves the terminal a line.
		t.Columns, t.Head[0] = append(t.Columns, right), append(t.Head[0], "Condition number")
		cell := significant(number, 2)
		if c.ConditionIsLowerBound {
			cell = "> " + cell
		}
		for rx := range t.Rows {
			t.Rows[rx], cell = append(t.Rows[rx], cell), ""
		}
	}
	return section{Title: "Channel matrix", Table: t}
}

// delaysSection follows matrixSection on the page.
func delaysSection(c *summary.Channel) section {
	if matrixSection(c).empty() {
		return section{}
	}
	return section{
		Lead: "Gains and delays are against the strongest pair. Crossed cables move the strong entries off the diagonal, and a loose one lowers its entry. " +
			"A gain after < is lost in the noise.",
		Table: pairTable(c, "Delay, ns", func(rx, tx int) string { return fixed(orNaN(entry(c.DelayS, rx, tx))*1e9, 0) }),
	}
}

func pairTable(c *summary.Channel, corner string, cell func(rx, tx int) string) table {
	t := table{Columns: []alignment{left}, Head: [][]string{{corner}}}
	for tx := range c.GainDB[0] {
		t.Columns, t.Head[0] = append(t.Columns, right), append(t.Head[0], fmt.Sprintf("TX %d", tx+1))
	}
	for rx := range c.GainDB {
		row := []string{fmt.Sprintf("RX %d", rx+1)}
		for tx := range c.GainDB[0] {
			row = append(row, cell(rx, tx))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

// entry returns the zero value for a place that the matrix lacks.
func entry[T any](matrix [][]T, rx, tx int) (value T) {
	if rx < len(matrix) && tx < len(matrix[rx]) {
		return matrix[rx][tx]
	}
	return value
}
