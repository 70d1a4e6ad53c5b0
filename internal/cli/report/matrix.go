package report

import (
	"fmt"
	"math"

	"github.com/hiltest/hiltest/measure/summary"
)

// matrixSection is the channel as a table with a row for each receive antenna: the
// gains, and beside them the delays. One pair alone has nothing to be compared with.
func matrixSection(c *summary.Channel) section {
	if c == nil || len(c.GainDB) == 0 || len(c.GainDB)*len(c.GainDB[0]) < 2 {
		return section{}
	}
	antennas := len(c.GainDB[0])
	t := table{Columns: []alignment{left}, Head: [][]string{{"Gain, dB"}}}
	for v := range c.GainDB {
		t.Rows = append(t.Rows, []string{fmt.Sprintf("RX %d", v+1)})
	}
	column := func(head string, a alignment, cell func(rx int) string) {
		t.Columns, t.Head[0] = append(t.Columns, a), append(t.Head[0], head)
		for v := range t.Rows {
			t.Rows[v] = append(t.Rows[v], cell(v))
		}
	}
	for u := range antennas {
		column(fmt.Sprintf("TX %d", u+1), right, func(v int) string {
			gain := orNaN(entry(c.GainDB, v, u))
			if entry(c.BelowNoise, v, u) {
				return "< " + fixed(math.Ceil(gain), 0)
			}
			return fixed(gain, 1)
		})
	}
	column("Delay, ns", right, func(int) string { return "" })
	for u := range antennas {
		column(fmt.Sprintf("TX %d", u+1), right, func(v int) string { return fixed(orNaN(entry(c.DelayS, v, u))*1e9, 0) })
	}
	s := section{Title: "Channel matrix", Table: t}
	if number := orNaN(c.ConditionNumber); finite(number) {
		text := significant(number, 2)
		if c.ConditionIsLowerBound {
			text = "over " + text + ": the antennas cannot all be told apart"
		}
		s.Facts = []fact{{Label: "Condition number", Text: text}}
	}
	return s
}

// entry returns the zero value for a place that the matrix lacks.
func entry[T any](matrix [][]T, rx, tx int) (value T) {
	if rx < len(matrix) && tx < len(matrix[rx]) {
		return matrix[rx][tx]
	}
	return value
}
