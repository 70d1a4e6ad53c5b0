package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/measure/summary"
)

// maxTabledArgument leaves longer instructions to each radio's own report.
const maxTabledArgument = 16

func correctionSection(c *summary.Correction) section {
	if c == nil || !known(&c.ErrorPPM) {
		return section{}
	}
	s := section{Title: "Correction"}
	s.Lead = fmt.Sprintf("To correct the %s: its error is %s ppm (%s) against %s. %s",
		c.Radio, plusMinus(c.ErrorPPM), crystalSign.sign(c.ErrorPPM), c.Reference, whoseError(c))
	if c.Note != "" {
		s.Lead = fmt.Sprintf("No setting for the %s, whose error is %s ppm against %s. %s", c.Radio, plusMinus(c.ErrorPPM), c.Reference, c.Note)
	}
	for _, t := range c.Tools {
		remark := "leaves " + signed(fixed(t.ResidualPPM, 3)) + " ppm"
		if t.Note != "" {
			remark += "; " + t.Note
		}
		s.Facts = append(s.Facts, fact{Label: t.Tool, Code: t.Argument, Text: "(" + remark + ")"})
	}
	return s
}

func whoseError(c *summary.Correction) string {
	switch {
	case !c.Absolute:
		return "That is only the difference between the two ends: neither was named as the reference, so either may be the one that is off."
	case c.ReferencePPM != nil && *c.ReferencePPM != 0:
		return fmt.Sprintf("That is the %s's own error, allowing for the reference's %s ppm.", c.Radio, signed(short(*c.ReferencePPM, maxDigits)))
	}
	return fmt.Sprintf("That is the %s's own error.", c.Radio)
}

// radiosSections is the table of several radios, then each one's correction.
func radiosSections(radios []summary.RadioRow) []section {
	errors := section{Title: "Radios", Table: table{
		Columns: []alignment{left, right, right, right},
		Head:    [][]string{{"radio", "error (ppm)", "drift (ppm/s)", "SNR (dB)"}},
	}}
	var tools []string
	for _, r := range radios {
		row := []string{r.Radio, "not measured", unknown, fixed(orNaN(r.SNRdB), 1)}
		if c := r.Correction; c != nil {
			row[1] = plusMinus(c.ErrorPPM)
			errors.Lead = "Each radio against " + c.Reference + "; a positive error is a fast crystal."
			if !c.Absolute {
				errors.Lead += " These are only differences, as the reference's own error was not given."
			}
			for _, t := range c.Tools {
				if width(t.Argument) <= maxTabledArgument && !slices.Contains(tools, t.Tool) {
					tools = append(tools, t.Tool)
				}
			}
		}
		if r.DriftPPMPerS != nil {
			row[2] = plusMinus(*r.DriftPPMPerS)
		}
		errors.Table.Rows = append(errors.Table.Rows, row)
		if r.Error != "" {
			errors.Facts = append(errors.Facts, fact{Label: "Failed", Text: r.Radio + ": " + r.Error, Tone: failed})
		}
	}
	return []section{errors, argumentsSection(radios, tools)}
}

func argumentsSection(radios []summary.RadioRow, tools []string) section {
	s := section{Title: "Corrections", Table: table{
		Columns: slices.Repeat([]alignment{left}, 1+len(tools)),
		Head:    [][]string{append([]string{"radio"}, tools...)},
	}}
	var folders []string
	for _, r := range radios {
		if r.Correction == nil {
			continue
		}
		row := append([]string{r.Radio}, slices.Repeat([]string{unknown}, len(tools))...)
		for _, t := range r.Correction.Tools {
			if i := slices.Index(tools, t.Tool); i >= 0 {
				row[1+i] = t.Argument
			}
		}
		s.Table.Rows = append(s.Table.Rows, row)
		if r.Folder != "" {
			folders = append(folders, r.Folder)
		}
	}
	if len(folders) > 0 {
		s.Facts = []fact{{Label: "Full results", Text: strings.Join(folders, ", ")}}
	}
	return s
}
