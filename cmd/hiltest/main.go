// Hiltest measures the carrier offset, sample-clock offset, timing error and
// channel between software-defined radios, each beside its Cramér-Rao bound.
//
// Run "hiltest help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/hiltest/hiltest/internal/cli/report"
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

// graceAfterSecondSignal is enough for any transmitter to have been stopped.
const graceAfterSecondSignal = 3 * time.Second

var errLimit = errors.New("a limit failed")

func main() {
	// A panic that cannot be caught, in another goroutine, would exit as bad usage
	// does. This makes it abort.
	debug.SetTraceback("crash")
	os.Exit(conclude(os.Stderr, func() error { return run(interruptible(), os.Args) }))
}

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

// interruptible returns a context that ends on any signal that would otherwise
// end the process with a transmitter on.
func interruptible() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	signal.Ignore(syscall.SIGPIPE)
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGQUIT)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		<-signals
		cancel()
		<-signals
		time.Sleep(graceAfterSecondSignal)
		os.Exit(interrupted)
	}()
	return ctx
}
