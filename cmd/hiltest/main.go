// Hiltest measures the carrier offset, sample-clock offset, timing error and
// channel between software-defined radios, each beside its Cramér-Rao bound.
//
// Run "hiltest help" for its commands.
package main

import (
	"context"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"
)

// graceAfterSecondSignal is enough for any transmitter to have been stopped.
const graceAfterSecondSignal = 3 * time.Second

func main() {
	// A panic that cannot be caught, in another goroutine, would exit as bad usage
	// does. This makes it abort.
	debug.SetTraceback("crash")
	prepareHeap()
	os.Exit(conclude(os.Stderr, func() error { return run(interruptible(), os.Args) }))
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
