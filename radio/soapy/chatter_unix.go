//go:build !windows

package soapy

import (
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"
	"golang.org/x/sys/unix"
)

// A printTrap stands a temporary file in for C's variables stdout and stderr. The
// file descriptors stay as they are, so Go's own output and a panic's get through.
type printTrap struct {
	streams    [2]*uintptr // the variables, each a FILE pointer
	file       uintptr     // never closed, since a library's thread may be printing
	descriptor int
	rewind     func(file uintptr)

	mu      sync.Mutex
	holders int
	saved   [2]uintptr
}

// trap is nil if the C library does not let its streams be assigned.
var trap = sync.OnceValue(func() *printTrap {
	names := [2]string{"__stdoutp", "__stderrp"} // macOS and FreeBSD
	if symbol("gnu_get_libc_version") != 0 {
		names = [2]string{"stdout", "stderr"}
	}
	var t printTrap
	for i, name := range names {
		address := symbol(name)
		if address == 0 {
			return nil
		}
		t.streams[i] = *(**uintptr)(unsafe.Pointer(&address))
	}
	var tmpfile func() uintptr
	var fileno func(uintptr) int32
	purego.RegisterLibFunc(&tmpfile, purego.RTLD_DEFAULT, "tmpfile")
	purego.RegisterLibFunc(&fileno, purego.RTLD_DEFAULT, "fileno")
	purego.RegisterLibFunc(&t.rewind, purego.RTLD_DEFAULT, "rewind")
	if t.file = tmpfile(); t.file == 0 {
		return nil
	}
	t.descriptor = int(fileno(t.file))
	unix.CloseOnExec(t.descriptor)
	return &t
})

func symbol(name string) uintptr {
	address, _ := purego.Dlsym(purego.RTLD_DEFAULT, name)
	return address
}

// holdPrinting holds back what C code prints until release is called. Holds may overlap.
func holdPrinting() (said chatter, release func()) {
	if verbose() || lib.flush == nil || trap() == nil {
		return nothingSaid, func() {}
	}
	t := trap()
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.holders++; t.holders == 1 {
		t.rewind(t.file)
		_ = unix.Ftruncate(t.descriptor, 0)
		for i, stream := range t.streams {
			t.saved[i], *stream = *stream, t.file
		}
	}
	start := t.length()
	return func() string { return t.readFrom(start) }, t.release
}

func (t *printTrap) release() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.holders--; t.holders == 0 {
		for i, stream := range t.streams {
			*stream = t.saved[i]
		}
	}
}

func (t *printTrap) length() int64 {
	lib.flush(t.file)
	var status unix.Stat_t
	_ = unix.Fstat(t.descriptor, &status)
	return status.Size
}

func (t *printTrap) readFrom(start int64) string {
	text := make([]byte, max(t.length()-start, 0))
	count, _ := unix.Pread(t.descriptor, text, start)
	return string(text[:max(count, 0)])
}
