package dynlib

import (
	"errors"
	"strings"
	"testing"
	"time"
)

func TestBind(t *testing.T) {
	l, err := Open("absent", "libc.so.6", "/usr/lib/libSystem.B.dylib", "msvcrt.dll")
	if err != nil {
		t.Skip("no C library:", err)
	}
	var length, absent func(string) uint
	Bind(l, &length, "strlen")
	BindOptional(l, &absent, "no_such_function")
	if l.Err() != nil || absent != nil || length("four") != 4 {
		t.Fatal(l.Err())
	}
	Bind(l, &absent, "no_such_function")
	if err := l.Err(); err == nil || !strings.Contains(err.Error(), "no_such_function") {
		t.Errorf("got %v", err)
	}
}

func TestWithinGivesUp(t *testing.T) {
	if err := Within(time.Millisecond, func() error { <-t.Context().Done(); return nil }); !errors.Is(err, ErrHung) {
		t.Errorf("got %v", err)
	}
}
