package training

import (
	"sort"

	"github.com/hiltest/hiltest/internal/dsp/parallel"
)

// onAllCores calls do for each i below n.
func (t *tracker) onAllCores(n int, do func(ws *workspace, i int)) {
	t.share(n, func(ws *workspace, from, to int) {
		for i := from; i < to; i++ {
			do(ws, i)
		}
	}).wait()
}

// sharedWork is numbered tasks that the cores are doing. Its zero value has none.
type sharedWork struct {
	chunks *parallel.Batch
	ends   []int // the task after each chunk's last
}

// share begins to call do on chunks of the tasks below n, so that a core reads the stream
// in order. The chunks shrink, so that the cores finish together.
func (t *tracker) share(n int, do func(ws *workspace, from, to int)) sharedWork {
	const minChunk, chunksPerCore = 4, 2
	bounds := []int{0}
	for at := 0; at < n; bounds = append(bounds, at) {
		at = min(n, at+max(minChunk, (n-at)/(chunksPerCore*len(t.workspaces))/minChunk*minChunk))
	}
	return sharedWork{ends: bounds[1:], chunks: t.crew.Start(len(bounds)-1, func(worker, job int) {
		do(t.workspaces[worker], bounds[job], bounds[job+1])
	})}
}

// await returns once task i is done. Like wait, it may use the first workspace.
func (w sharedWork) await(i int) { w.chunks.Await(sort.SearchInts(w.ends, i+1)) }

// wait returns once all tasks are done.
func (w sharedWork) wait() {
	if w.chunks != nil {
		w.chunks.Wait()
	}
}
