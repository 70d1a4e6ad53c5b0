package bench

import (
	"errors"
	"fmt"
	"strings"

	"github.com/hiltest/hiltest/radio"
)

// ErrFailed is wrapped by every error that a radio or the disk caused. Errors
// that the user cures by asking for something else wrap radio.ErrUnsupported.
var ErrFailed = errors.New("a radio or the disk failed")

// A kindError matches one of the two sentinels without printing it.
type kindError struct{ kind, cause error }

func (e kindError) Error() string {
	return strings.ReplaceAll(e.cause.Error(), radio.ErrUnsupported.Error()+": ", "")
}

func (e kindError) Unwrap() []error { return []error{e.kind, e.cause} }

func refusal(format string, args ...any) error {
	return kindError{radio.ErrUnsupported, fmt.Errorf(format, args...)}
}

func failure(format string, args ...any) error {
	return kindError{ErrFailed, fmt.Errorf(format, args...)}
}
