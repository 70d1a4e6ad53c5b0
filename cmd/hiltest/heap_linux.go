package main

import (
	"runtime"
	"runtime/debug"

	"golang.org/x/sys/unix"
)

const (
	// firstHeapMiB holds most of what a short replay allocates.
	firstHeapMiB = 16
	// At GOGC=100 the heap may reach leastGoalMiB, however little of it is alive.
	leastGoalMiB = 4
)

// prepareHeap spares a short run most of its page faults and collections, which in a
// virtual machine take a tenth of its time. The start of the heap is asked for in huge
// pages, which most systems give only on request, and is not collected until it is full.
func prepareHeap() {
	usual := debug.SetGCPercent(-1)
	_ = unix.Madvise(make([]byte, firstHeapMiB<<20), unix.MADV_HUGEPAGE) // it is only advice
	runtime.GC()                                                         // frees the block for reuse
	if usual >= 0 {
		debug.SetGCPercent(max(usual, 100*firstHeapMiB/leastGoalMiB))
		// The next collection finds this pointer dead.
		runtime.AddCleanup(new(*int), func(percent int) { debug.SetGCPercent(percent) }, usual)
	}
}
