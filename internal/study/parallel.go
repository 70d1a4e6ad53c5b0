package study

import (
	"context"
	"runtime"
	"sync"
)

// inOrder runs trials 0 … n−1 on every core, each core through its own
// newWorker(). collect gets the results in order, on the caller's goroutine, so
// that sums round alike on any number of cores.
func inOrder[T any](ctx context.Context, n int, newWorker func() func(trial int) (T, error), collect func(T)) error {
	const lead = 32 // trials by which one worker may run ahead
	type outcome struct {
		value T
		err   error
	}
	var workers sync.WaitGroup
	defer workers.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()

	queues := make([]chan outcome, min(runtime.GOMAXPROCS(0), n))
	for w := range queues {
		queues[w] = make(chan outcome, lead)
		work := newWorker()
		workers.Go(func() {
			for i := w; i < n && ctx.Err() == nil; i += len(queues) {
				value, err := work(i)
				select {
				case queues[w] <- outcome{value, err}:
				case <-ctx.Done():
				}
			}
		})
	}
	for i := range n {
		select {
		case o := <-queues[i%len(queues)]:
			if o.err != nil {
				return o.err
			}
			collect(o.value)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}
