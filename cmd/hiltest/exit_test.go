package main

import (
	"errors"
	"strings"
	"testing"
)

func TestABugIsNotBadUsage(t *testing.T) {
	for name, work := range map[string]func() error{
		"error": func() error { return errors.New("of no kind") },
		"panic": func() error { panic("of no kind") },
	} {
		var said strings.Builder
		if status := conclude(&said, work); status != ownFault || !strings.Contains(said.String(), "of no kind") || !strings.Contains(said.String(), "bug") {
			t.Errorf("%s: exit status %d after %q", name, status, said.String())
		}
	}
}
