// Package dynlib loads C libraries at run time, so that hiltest builds without
// a C toolchain and a missing library disables only its own driver.
package dynlib

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
	"time"
	"unsafe"

	"github.com/ebitengine/purego"
)

// Discovery is held while any driver lists, opens or closes radios. SoapySDR's
// HackRF module shuts libhackrf down whenever it finds no radio open, which
// would pull the library from under another driver's search.
var Discovery sync.Mutex

// A Library is a loaded C library. It is never unloaded.
type Library struct {
	handle uintptr
	err    error
}

// Open loads the first of names that can be loaded. If none can, the error is
// the loader's own for the first.
func Open(names ...string) (*Library, error) {
	var first error
	for _, name := range names {
		handle, err := load(name)
		if err == nil {
			return &Library{handle: handle}, nil
		}
		first = cmp.Or(first, err)
	}
	return nil, first
}

// Err returns the first failure of Bind.
func (l *Library) Err() error { return l.err }

// Bind makes *fn call the C function name, or records why it cannot.
func Bind[Func any](l *Library, fn *Func, name string) {
	l.err = cmp.Or(l.err, bind(l, fn, name))
}

// BindOptional is Bind for a function that old versions lack: *fn stays nil.
func BindOptional[Func any](l *Library, fn *Func, name string) {
	_ = bind(l, fn, name)
}

func bind[Func any](l *Library, fn *Func, name string) (err error) {
	address, err := lookup(l.handle, name)
	if err != nil {
		return fmt.Errorf("it has no function %s", name)
	}
	// purego panics at a signature that it cannot call on this platform.
	defer func() {
		if reason := recover(); reason != nil {
			err = fmt.Errorf("%s cannot be called here: %v", name, reason)
		}
	}()
	purego.RegisterFunc(fn, address)
	return nil
}

// String copies a C string. NULL gives "".
func String(text *byte) string {
	length := 0
	for text != nil && *(*byte)(unsafe.Add(unsafe.Pointer(text), length)) != 0 {
		length++
	}
	return string(unsafe.Slice(text, length))
}

// HangLimit bounds stopping and closing: libhackrf's requests have no timeout, and
// a SoapySDR module may ignore its own.
const HangLimit = 3 * time.Second

// ErrHung reports a call that is still running. Whatever that call uses must
// not be freed or used again.
var ErrHung = errors.New("the radio no longer answers; unplug it and plug it in again")

// Within runs call and gives up on it after limit. A C call cannot be
// interrupted, and some wait for a dead radio without a timeout.
func Within(limit time.Duration, call func() error) error {
	done := make(chan error, 1)
	go func() { done <- call() }()
	select {
	case err := <-done:
		return err
	case <-time.After(limit):
		return ErrHung
	}
}
