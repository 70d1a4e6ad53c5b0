package bench

import (
	"strings"
	"unicode"

	"github.com/hiltest/hiltest/radio/hackrf"
	"github.com/hiltest/hiltest/radio/mock"
	"github.com/hiltest/hiltest/radio/playback"
	"github.com/hiltest/hiltest/radio/soapy"
)

// drivers is every kind of radio that can be named. A new one is a row here.
var drivers = []driver{
	{"mock", "mock", simulated, false, listMock, func(_ string, r Request) (device, error) { return mock.New("", r.Mock) }},
	{"hackrf", "hackrf[:SERIAL[+SERIAL...]]", hardware, true, listHackRF, func(serial string, _ Request) (device, error) { return hackrf.Open(serial) }},
	{"soapy", "soapy:ARGS", hardware, false, listSoapy, func(args string, _ Request) (device, error) { return soapy.Open(args) }},
	{"file", "file:PATH", recording, false, nil, func(path string, r Request) (device, error) { return playback.Open(path, r.File) }},
}

type driver struct {
	name string
	form string // for messages
	kind kind
	// joins marks radios of one channel that "+" makes a group of.
	joins bool
	list  func() ([]Radio, error) // nil where there is nothing to find
	open  func(arg string, r Request) (device, error)
}

type kind int

const (
	hardware  kind = iota
	simulated      // one device is both ends, and it hears no other
	recording      // receives only, and its faults are those of the user's file
)

// Forms returns how a name of each kind of radio begins, for completion.
func Forms(transmit bool) []string {
	var forms []string
	for _, d := range drivers {
		if transmit && d.kind == recording {
			continue
		}
		start, _, _ := strings.Cut(d.form, "[")
		forms = append(forms, strings.TrimRightFunc(start, unicode.IsUpper))
	}
	if transmit {
		forms = append(forms, none)
	}
	return forms
}

// RecordingPath returns the file that a receiver's name stands for, if it does.
func RecordingPath(name string) (path string, ok bool) {
	e := end{name: name}
	err := e.parse("", drivers)
	return e.arg, err == nil && e.is(recording)
}
