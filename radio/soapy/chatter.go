package soapy

import (
	"errors"
	"fmt"
	"strings"

	"github.com/hiltest/hiltest/radio"
)

// A chatter returns what C libraries have printed during the present call.
type chatter func() string

// mostQuoted is the bytes of chatter that an error quotes, from its end.
const mostQuoted = 400

// quietly runs do with the C libraries' printing held back. If a radio fails,
// that often says why, so it is added to the error.
func quietly(do func(said chatter) error) error {
	said, release := holdPrinting()
	defer release()
	err := do(said)
	if err == nil || errors.Is(err, radio.ErrUnsupported) || errors.Is(err, radio.ErrAlreadyOpen) {
		return err
	}
	text := excerpt(said())
	if text == "" {
		return err
	}
	return fmt.Errorf("%w; its library printed %q", err, text)
}

// excerpt puts chatter on one line, without the lines that repeat an earlier one. If
// that is too long it keeps the end, from the start of a word.
func excerpt(said string) string {
	var lines []string
	seen := map[string]bool{"": true}
	for line := range strings.Lines(said) {
		if line = strings.Join(strings.Fields(line), " "); !seen[line] {
			lines, seen[line] = append(lines, line), true
		}
	}
	text := strings.Join(lines, " ")
	if len(text) <= mostQuoted {
		return text
	}
	text = text[len(text)-mostQuoted-1:]
	return "… " + text[max(strings.IndexByte(text, ' '), 0)+1:]
}

func nothingSaid() string { return "" }
