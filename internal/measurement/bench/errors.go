package bench

import (
	"fmt"
	"strings"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/radio"
)

// refusal is an error that the user cures by asking for something else.
func refusal(format string, args ...any) error {
	return fault.Mark(fault.ErrInvalid, plainError{fmt.Errorf(format, args...)})
}

// failure is an error that a radio caused.
func failure(format string, args ...any) error { return fault.Errorf(fault.ErrRadio, format, args...) }

// A plainError leaves the drivers' sentinel out of its text.
type plainError struct{ error }

func (e plainError) Error() string {
	return strings.ReplaceAll(e.error.Error(), radio.ErrUnsupported.Error()+": ", "")
}

func (e plainError) Unwrap() error { return e.error }
