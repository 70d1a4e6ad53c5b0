// Package parallel spreads independent jobs over the cores.
package parallel

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"time"
)

// linger is how long a core polls before it sleeps. Waking one can take a
// millisecond in a virtual machine, which is as long as a batch of jobs.
const linger = 2 * time.Millisecond

// A Crew runs batches of jobs, one batch at a time.
type Crew struct {
	current atomic.Pointer[Batch]
	awake   []atomic.Bool // by worker; 0 is the caller
}

// NewCrew returns a crew with a worker for each core. It needs no closing.
func NewCrew() *Crew { return &Crew{awake: make([]atomic.Bool, min(runtime.GOMAXPROCS(0), 16))} }

// Size returns the number of workers.
func (c *Crew) Size() int { return len(c.awake) }

// A Batch is jobs that a Crew has started. Only the goroutine that started it
// may call its methods, and that one is worker 0.
type Batch struct {
	do         func(worker, job int)
	ready      []atomic.Bool // by job
	next, done atomic.Int64
	finished   chan struct{}
	failure    atomic.Pointer[string]
}

func newBatch(jobs int, do func(worker, job int)) *Batch {
	return &Batch{do: do, ready: make([]atomic.Bool, jobs), finished: make(chan struct{})}
}

// Ahead begins to call do on another core, if one is free. Otherwise Wait makes the call.
func Ahead(do func()) *Batch {
	b := newBatch(1, func(int, int) { do() })
	go b.work(1)
	return b
}

// Both calls own in the caller's goroutine and other on another core, if one is
// free, and returns when both have. A panic in other is raised again, as in For.
func Both(own, other func()) {
	b := Ahead(other)
	own()
	b.Wait()
}

// For calls do once for each job below jobs, with a worker number below Size
// that no concurrent call shares. If each call writes only its own job's result,
// nothing depends on the number of workers.
//
// A panic in any call is raised again in the caller, so that its deferred calls
// still run: one of them may be what stops a transmitter.
func (c *Crew) For(jobs int, do func(worker, job int)) { c.Start(jobs, do).Wait() }

// Start is For, but returns while the other workers take the jobs in order, so that
// the caller can use the first results meanwhile. It must Wait before the crew's next batch.
func (c *Crew) Start(jobs int, do func(worker, job int)) *Batch {
	b := newBatch(jobs, do)
	c.current.Store(b)
	woken := false
	for worker := 1; worker < min(c.Size(), jobs); worker++ {
		if c.awake[worker].CompareAndSwap(false, true) {
			go c.help(worker)
			woken = true
		}
	}
	// A new goroutine queues behind its parent, where a core that polls for another crew never looks.
	if woken {
		runtime.Gosched()
	}
	return b
}

// Await works on the batch until that job is done.
func (b *Batch) Await(job int) {
	ready := b.ready[job].Load
	for !ready() && b.runNext(0) {
	}
	if !poll(ready) || b.failure.Load() != nil {
		b.Wait()
	}
}

// Wait works on the batch until every job is done. It may be called again.
func (b *Batch) Wait() {
	b.work(0)
	if !poll(func() bool { return b.done.Load() == b.jobs() }) {
		<-b.finished
	}
	if message := b.failure.Load(); message != nil {
		panic(*message)
	}
}

func (b *Batch) jobs() int64 { return int64(len(b.ready)) }

func (c *Crew) help(worker int) {
	defer c.awake[worker].Store(false)
	for last := (*Batch)(nil); poll(func() bool { return c.current.Load() != last }); {
		last = c.current.Load()
		last.work(worker)
	}
}

// poll reports whether ready came true before it was time to sleep.
func poll(ready func() bool) bool {
	if ready() {
		return true
	}
	for start := time.Now(); !ready(); runtime.Gosched() {
		if time.Since(start) > linger {
			return false
		}
	}
	return true
}

func (b *Batch) work(worker int) {
	for b.runNext(worker) {
	}
}

// runNext reports whether a job was left to run.
func (b *Batch) runNext(worker int) bool {
	job := b.next.Add(1) - 1
	if job >= b.jobs() {
		return false
	}
	b.run(worker, int(job))
	return true
}

func (b *Batch) run(worker, job int) {
	defer func() {
		if cause := recover(); cause != nil {
			b.failure.CompareAndSwap(nil, new(fmt.Sprintf("%v\n\n%s", cause, debug.Stack())))
		}
		b.ready[job].Store(true)
		if b.done.Add(1) == b.jobs() {
			close(b.finished)
		}
	}()
	b.do(worker, job)
}
