// Hiltest measures the carrier offset, sample-clock offset, timing error and
// channel between software-defined radios, each beside its Cramér-Rao bound.
//
// Run "hiltest help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/bench"
)

// The exit statuses.
const (
	measured    = 0
	limitFailed = 1
	badUsage    = 2
	noSignal    = 3
	radioFailed = 4
	interrupted = 130
)

// graceAfterSecondSignal is enough for any transmitter to have been stopped.
const graceAfterSecondSignal = 3 * time.Second

var errLimit = errors.New("a limit failed")

func main() {
	err := run(interruptible(), os.Args)
	status := exitStatus(err)
	switch status {
	case measured, limitFailed:
	case interrupted:
		fmt.Fprintln(os.Stderr, "hiltest:", printable(interruption(err)))
	default:
		fmt.Fprintln(os.Stderr, "hiltest:", printable(err.Error()))
	}
	os.Exit(status)
}

func exitStatus(err error) int {
	switch {
	case err == nil:
		return measured
	case errors.Is(err, context.Canceled):
		return interrupted
	case errors.Is(err, bench.ErrFailed):
		return radioFailed
	case errors.Is(err, fault.ErrNoSignal):
		return noSignal
	case errors.Is(err, errLimit):
		return limitFailed
	}
	return badUsage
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
