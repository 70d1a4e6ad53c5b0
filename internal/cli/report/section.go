// Package report presents a result: on the terminal, as a self-contained HTML
// page with figures, as JUnit XML and as CSV. The terminal and the page show
// the same sections, so that their words and digits cannot differ.
package report

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A section is one part of a result. Any of its fields may be empty.
type section struct {
	Title string // on the page only
	Lead  string // before the table
	Table table
	Facts []fact
}

// A table has as many cells in each row of Head and Rows as it has Columns.
type table struct {
	Columns []alignment
	Head    [][]string
	Rows    [][]string
}

// An alignment is also the CSS class of a column's cells.
type alignment string

const (
	left  alignment = "left"
	right alignment = "right"
)

// A fact is a sentence or two under a label. An empty label continues the fact before.
type fact struct {
	Label, Text string
	Code        string // to be typed; it goes before Text
	Tone        tone
}

// A tone is also the CSS class of a fact.
type tone string

const (
	passed  tone = "pass"
	failed  tone = "fail"
	warning tone = "warning"
	// literal text is for copying, so it is never wrapped.
	literal tone = "literal"
)

func (s section) empty() bool { return s.Lead == "" && len(s.Table.Rows) == 0 && len(s.Facts) == 0 }

// Printable makes users' text safe to show on one line: white space becomes
// spaces, and whatever could drive a terminal or reorder text is spelled out.
func Printable(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == '\t' || r == '\n' || r == '\r':
			b.WriteByte(' ')
		case r == utf8.RuneError && size == 1, unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp):
			b.WriteString(strings.Trim(strconv.QuoteToASCII(s[:size]), `"`))
		default:
			b.WriteString(s[:size])
		}
		s = s[size:]
	}
	return b.String()
}

// PrintableLines is Printable for text whose line breaks are hiltest's own.
func PrintableLines(text string) string {
	lines := strings.Split(text, "\n")
	for i := range lines {
		lines[i] = Printable(lines[i])
	}
	return strings.Join(lines, "\n")
}
