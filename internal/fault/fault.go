// Package fault sorts errors into the few kinds that a caller treats differently.
// Package measure exports them, and the commands turn them into exit statuses.
// An error of no kind is a bug.
//
// A message names a setting as the field of measure.Options that holds it, as in
// "pass Options.SampleRateHz". The commands print their flag in its place.
package fault

import (
	"errors"
	"fmt"
)

// The kinds.
var (
	ErrInvalid  = errors.New("a setting or the recording cannot be used")
	ErrNoSignal = errors.New("no signal found")
	ErrRadio    = errors.New("a radio failed")
	ErrDisk     = errors.New("the disk failed")
)

// A kindError matches its kind without printing it.
type kindError struct {
	error
	kind error
}

func (e kindError) Unwrap() []error { return []error{e.kind, e.error} }

// Errorf is fmt.Errorf for an error of the given kind.
func Errorf(kind error, format string, args ...any) error {
	return Mark(kind, fmt.Errorf(format, args...))
}

// Invalidf is Errorf for ErrInvalid: an error that other settings cure.
func Invalidf(format string, args ...any) error { return Errorf(ErrInvalid, format, args...) }

// Disk returns a failure to write as an ErrDisk with its cure, and nil for nil.
// setting is the one that chooses the place.
func Disk(err error, setting string) error {
	if err == nil {
		return nil
	}
	return Errorf(ErrDisk, "%w; free some space, or choose another place with %s", err, setting)
}

// Mark returns err as one of the given kind, and nil for nil.
func Mark(kind, err error) error {
	if err == nil {
		return nil
	}
	return kindError{err, kind}
}
