package bench

import (
	"errors"
	"strings"
	"unicode"

	"github.com/hiltest/hiltest/radio"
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

// DriverStatus is what one driver finds.
type DriverStatus struct {
	Driver string `json:"driver"`
	Loaded bool   `json:"loaded"`
	// Problem says why the library did not load, or why radios may be missing.
	Problem string  `json:"problem,omitempty"`
	Radios  []Radio `json:"radios"`
}

// A Radio is one that can be opened.
type Radio struct {
	Name        string `json:"name"` // as Request takes it
	Description string `json:"description"`
}

// Devices lists the radios of every driver.
func Devices() []DriverStatus { return survey(drivers) }

func survey(drivers []driver) []DriverStatus {
	var all []DriverStatus
	for _, d := range drivers {
		if d.list == nil {
			continue
		}
		radios, err := d.list()
		status := DriverStatus{Driver: d.name, Loaded: true, Radios: append([]Radio{}, radios...)}
		if err != nil {
			status.Problem, status.Loaded = err.Error(), !errors.Is(err, radio.ErrNoLibrary)
		}
		all = append(all, status)
	}
	return all
}

func listMock() ([]Radio, error) {
	return []Radio{{"mock", "a simulated link, set under [mock] in the config file"}}, nil
}

func listHackRF() ([]Radio, error) {
	found, err := hackrf.List()
	var radios []Radio
	for _, info := range found {
		state := "in use by another program"
		if info.Firmware != "" {
			state = "firmware " + info.Firmware
		}
		radios = append(radios, Radio{"hackrf:" + info.Serial, info.Model + ", " + state})
	}
	return radios, err
}

func listSoapy() ([]Radio, error) {
	found, err := soapy.List()
	var radios []Radio
	for _, f := range found {
		radios = append(radios, Radio{"soapy:" + f.Args, f.Label})
	}
	return radios, err
}

// OnlyRadio returns the name of the one real radio that is plugged in.
func OnlyRadio() (string, error) { return onlyRadio(Devices()) }

func onlyRadio(found []DriverStatus) (string, error) {
	var names, problems []string
	native := false
	for _, d := range found {
		if d.Problem != "" {
			problems = append(problems, d.Problem)
		}
		for _, r := range d.Radios {
			// SoapySDR lists a HackRF a second time, and sound cards too.
			twice := native && strings.Contains(r.Name, "driver=hackrf")
			if native = native || d.Driver == "hackrf"; d.Driver != "mock" && !twice && !strings.Contains(r.Name, "driver=audio") {
				names = append(names, r.Name)
			}
		}
	}
	switch len(names) {
	case 0:
		return "", failure("%s", strings.Join(append([]string{"no radio found: plug one in, or try the simulated one with Options.RX mock"}, problems...), "\n"))
	case 1:
		return names[0], nil
	}
	return "", refusal("%d radios are plugged in; name one with Options.RX: %s", len(names), strings.Join(names, " or "))
}
