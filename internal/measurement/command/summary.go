package command

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/measure/summary"
)

const module = "github.com/hiltest/hiltest"

// LibraryVersion returns the version of hiltest that the program was built with.
func LibraryVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if version, ok := strings.CutPrefix(m.Version, "v"); ok && m.Path == module {
				return version
			}
		}
	}
	return "devel"
}

// RateInput names the input that gives a recording's sample rate.
const RateInput = "sample rate"

// Warned reports whether s has a warning with that code.
func Warned(s *summary.Summary, code string) bool {
	return slices.ContainsFunc(s.Warnings, func(w summary.Warning) bool { return w.Code == code })
}

// Complete gives s what every summary has. cut is the error, if any, that ended
// the measurement early. A second call adds nothing twice.
func Complete(s *summary.Summary, name, version string, cut error) {
	const incomplete = "incomplete"
	if cut != nil && !Warned(s, incomplete) {
		cause, _, _ := strings.Cut(cut.Error(), "\n")
		if errors.Is(cut, context.Canceled) {
			cause = "it was interrupted"
		}
		s.Warnings = append(s.Warnings, summary.Warning{Code: incomplete, Message: fmt.Sprintf("This is the result so far. The run ended early: %s.", cause)})
	}
	s.Schema, s.Command, s.Setup.Version = summary.Schema, name, version
	// Programs may range over these without a test for null.
	s.Warnings, s.Gaps = append([]summary.Warning{}, s.Warnings...), append([]summary.Gap{}, s.Gaps...)
	s.Events = append([]summary.Event{}, s.Events...)
	s.Setup.CommandLine = append([]string{}, s.Setup.CommandLine...)
	if s.SingleBlock == nil {
		s.SingleBlock = map[string]summary.BlockScore{}
	}
}
