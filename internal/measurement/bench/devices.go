package bench

import (
	"errors"
	"strings"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/hackrf"
	"github.com/hiltest/hiltest/radio/soapy"
)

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
