package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/hiltest/hiltest/internal/cli/report"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/measure"
)

// The exit statuses.
const (
	measured    = 0
	limitFailed = 1
	badUsage    = 2
	noSignal    = 3
	radioFailed = 4
	ownFault    = 70 // EX_SOFTWARE in sysexits.h
	interrupted = 130
)

var errLimit = errors.New("a limit failed")

// conclude does the work, says what went wrong, and returns the exit status.
func conclude(stderr io.Writer, work func() error) (status int) {
	const plea = "This is a bug in hiltest. Please report it, with the command line and this output."
	defer func() {
		if cause := recover(); cause != nil {
			fmt.Fprintf(stderr, "hiltest: panic: %v\n%s\n%s\n", cause, debug.Stack(), plea)
			status = ownFault
		}
	}()
	err := work()
	switch status = exitStatus(err); status {
	case measured, limitFailed:
	case interrupted:
		fmt.Fprintln(stderr, "hiltest:", report.PrintableLines(interruption(err)))
	case ownFault:
		fmt.Fprintf(stderr, "hiltest: %s\n%s\n", report.PrintableLines(err.Error()), plea)
	default:
		fmt.Fprintln(stderr, "hiltest:", report.PrintableLines(err.Error()))
	}
	return status
}

func exitStatus(err error) int {
	switch {
	case err == nil:
		return measured
	case errors.Is(err, context.Canceled):
		return interrupted
	case errors.Is(err, measure.ErrRadio), errors.Is(err, measure.ErrDisk):
		return radioFailed
	case errors.Is(err, measure.ErrNoSignal):
		return noSignal
	case errors.Is(err, errLimit):
		return limitFailed
	case errors.Is(err, measure.ErrInvalid):
		return badUsage
	}
	return ownFault
}

// printFailure passes on an error from writing to standard output, unless it is
// only that a reader such as head has seen enough.
func printFailure(err error) error {
	if err == nil || errors.Is(err, syscall.EPIPE) {
		return nil
	}
	return fault.Errorf(fault.ErrDisk, "cannot print the result: %w", err)
}

// interruption words a cancelled context as users know it.
func interruption(err error) string {
	return strings.ReplaceAll(err.Error(), context.Canceled.Error(), "interrupted")
}
