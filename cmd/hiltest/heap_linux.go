package main

import (
	"runtime"
	"runtime/debug"

	"golang.org/x/sys/unix"
)

// usualHeapBytes is about what the heap grows to in a replay.
const usualHeapBytes = 12 << 20

// useHugePages asks for the start of the heap in huge pages, which most systems give
// only on request. In a virtual machine, faulting it in 4 KiB at a time takes a
// tenth of a short run.
func useHugePages() {
	// A collection that found the block alive would double the heap.
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	_ = unix.Madvise(make([]byte, usualHeapBytes), unix.MADV_HUGEPAGE) // it is only advice
	runtime.GC()
}
