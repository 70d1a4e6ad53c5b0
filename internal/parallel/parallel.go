// Package parallel spreads independent jobs over the cores.
package parallel

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Workers returns how many workers are worth having.
func Workers() int { return min(runtime.GOMAXPROCS(0), 16) }

// For calls do once for each job below jobs, with a worker number below workers
// that no concurrent call shares. If each call writes only its own job's result,
// nothing depends on the number of workers.
//
// A panic in any call is raised again in the caller, so that its deferred calls
// still run: one of them may be what stops a transmitter.
func For(workers, jobs int, do func(worker, job int)) {
	var next atomic.Int64
	var failure atomic.Pointer[string]
	work := func(worker int) {
		defer func() {
			if cause := recover(); cause != nil {
				failure.CompareAndSwap(nil, new(fmt.Sprintf("%v\n\n%s", cause, debug.Stack())))
			}
		}()
		for job := int(next.Add(1)) - 1; job < jobs; job = int(next.Add(1)) - 1 {
			do(worker, job)
		}
	}
	var others sync.WaitGroup
	for worker := 1; worker < min(workers, jobs); worker++ {
		others.Go(func() { work(worker) })
	}
	work(0)
	others.Wait()
	if message := failure.Load(); message != nil {
		panic(*message)
	}
}
