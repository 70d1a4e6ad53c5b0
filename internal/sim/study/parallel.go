package study

import (
	"cmp"
	"context"

	"github.com/hiltest/hiltest/internal/dsp/parallel"
)

// inOrder runs trials 0 … n−1 on every core, each core through its own
// newWorker(). collect gets the results in order, on the caller's goroutine, so
// that sums round alike on any number of cores.
func inOrder[T any](ctx context.Context, n int, newWorker func() func(trial int) (T, error), collect func(T)) error {
	const trialsPerWorker = 16 // between calls of collect
	crew := parallel.NewCrew()
	workers := make([]func(int) (T, error), crew.Size())
	for w := range workers {
		workers[w] = newWorker()
	}
	batch := trialsPerWorker * len(workers)
	values, errs := make([]T, batch), make([]error, batch)
	for first := 0; first < n; first += batch {
		count := min(batch, n-first)
		crew.For(count, func(w, i int) {
			if errs[i] = ctx.Err(); errs[i] == nil {
				values[i], errs[i] = workers[w](first + i)
			}
		})
		if err := cmp.Or(errs[:count]...); err != nil {
			return err
		}
		for _, value := range values[:count] {
			collect(value)
		}
	}
	return nil
}
