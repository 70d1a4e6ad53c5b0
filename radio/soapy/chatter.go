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
	text := strings.Join(strings.Fields(said()), " ")
	if text == "" {
		return err
	}
	return fmt.Errorf("%w; its library printed %q", err, text[max(len(text)-mostQuoted, 0):])
}

func nothingSaid() string { return "" }
