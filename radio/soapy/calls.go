package soapy

import (
	"errors"
	"fmt"
	"runtime"
	"unsafe"

	"github.com/hiltest/hiltest/radio/internal/dynlib"
)

// try makes one call into SoapySDR and returns the exception it raised, if any.
// The library keeps that per thread, until its next call.
func try(action string, call func()) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	call()
	if lib.lastStatus() == 0 {
		return nil
	}
	return fmt.Errorf("cannot %s: %s", action, lib.lastError())
}

// tryStream is try for a call that gives a code. The error is set for any
// negative one, of which the caller may forgive some.
func tryStream(action string, call func() code) (result code, err error) {
	err = try(action, func() { result = call() })
	if err == nil && result < 0 {
		err = errors.New("cannot " + action + ": " + lib.codeName(result))
	}
	return result, err
}

// The take functions copy what the library allocated, and free it.

func takeString(text *byte) string {
	defer lib.free(unsafe.Pointer(text))
	return dynlib.String(text)
}

func takeStrings(list func(count *uint) **byte) []string {
	var count uint
	first := list(&count)
	if first == nil {
		return nil
	}
	defer lib.freeStrings(&first, count)
	var texts []string
	for _, text := range unsafe.Slice(first, count) {
		texts = append(texts, dynlib.String(text))
	}
	return texts
}

func takeSpans(list func(count *uint) *span) spans {
	var count uint
	first := list(&count)
	if first == nil {
		return nil
	}
	defer lib.free(unsafe.Pointer(first))
	return append(spans(nil), unsafe.Slice(first, count)...)
}

func (k kwargs) toMap() map[string]string {
	pairs := map[string]string{}
	values := unsafe.Slice(k.values, k.size)
	for i, key := range unsafe.Slice(k.keys, k.size) {
		pairs[dynlib.String(key)] = dynlib.String(values[i])
	}
	return pairs
}

func enumerate(args string) []map[string]string {
	var count uint
	first := lib.enumerate(args, &count)
	if first == nil {
		return nil
	}
	defer lib.freeResults(first, count)
	var results []map[string]string
	for _, result := range unsafe.Slice(first, count) {
		results = append(results, result.toMap())
	}
	return results
}

func settingKeys(d device) []string {
	var count uint
	first := lib.settings(d, &count)
	if first == nil {
		return nil
	}
	defer lib.freeArgInfos(first, count)
	var keys []string
	for _, setting := range unsafe.Slice(first, count) {
		keys = append(keys, dynlib.String(setting.key))
	}
	return keys
}
