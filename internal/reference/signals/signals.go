// Package signals is the table of reference signals. The library, the flag, its
// help and completion, the report and replay all go by it.
package signals

import (
	"slices"
	"strings"

	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/internal/reference/dab"
	"github.com/hiltest/hiltest/internal/reference/gsm"
	"github.com/hiltest/hiltest/internal/reference/lte"
	"github.com/hiltest/hiltest/internal/reference/nr"
	"github.com/hiltest/hiltest/internal/reference/tone"
	"github.com/hiltest/hiltest/internal/reference/training"
	"github.com/hiltest/hiltest/internal/reference/wifi"
)

// Default is what is measured unless the user or the recording names another.
var Default reference.Signal = training.Signal{}

// All is every signal. A new one is a row here. Rows that share a name are forms
// of one standard, at different rates.
var All = []reference.Signal{
	Default,
	wifi.Signal{},
	lte.Signal{},
	gsm.Signal{},
	nr.Signal{SpacingHz: 15e3},
	nr.Signal{SpacingHz: 30e3},
	dab.Signal{},
	tone.Signal{},
}

// Named returns the first signal of that name, in any case.
func Named(name string) (reference.Signal, bool) {
	for _, s := range All {
		if strings.EqualFold(s.Spec().Name, name) {
			return s, true
		}
	}
	return nil, false
}

// SpecOf returns the Spec of the named signal, or the zero Spec.
func SpecOf(name string) reference.Spec {
	if s, ok := Named(name); ok {
		return s.Spec()
	}
	return reference.Spec{}
}

// Names lists the signals' names, each once.
func Names() []string {
	var names []string
	for _, s := range All {
		if name := s.Spec().Name; !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// Stations returns the signals that a scan can find: those of that name, or all if it is empty.
func Stations(name string) (stations []burst.Signal) {
	for _, s := range All {
		if station, ok := s.(burst.Signal); ok && (name == "" || strings.EqualFold(s.Spec().Name, name)) {
			stations = append(stations, station)
		}
	}
	return stations
}

// StationNames lists the names of those.
func StationNames() []string {
	return slices.DeleteFunc(Names(), func(name string) bool { return len(Stations(name)) == 0 })
}
