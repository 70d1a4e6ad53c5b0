package bench

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/group"
	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/mock"
	"github.com/hiltest/hiltest/radio/playback"
)

const (
	transmitterRole, receiverRole = "transmitter", "receiver"
	none                          = "none"
)

// IsNone reports whether a transmitter's name stands for no radio.
func IsNone(name string) bool { return name == "" || strings.EqualFold(name, none) }

// An end is the transmitter or the receiver. The end "none" has no driver.
type end struct {
	role   string
	name   string // as the user gave it
	driver *driver
	arg    string // what follows the colon
	// members is arg split, if it names a group.
	members []string
	device  device // nil until opened
	// borrowed marks a device that is its owner's to close.
	borrowed bool
}

// A device is also a radio.Receiver, and a radio.Transmitter unless it is a recording.
type device = group.Radio

// chooseEnds refuses what no radio could do, before any is opened.
func chooseEnds(drivers []driver, txName, rxName string) (tx, rx end, err error) {
	tx, rx = end{role: transmitterRole, name: txName}, end{role: receiverRole, name: rxName}
	if err := rx.parse("Options.RX", drivers); err != nil {
		return tx, rx, err
	}
	if IsNone(txName) {
		return tx, rx, nil
	}
	transmitters := slices.DeleteFunc(slices.Clone(drivers), func(d driver) bool { return d.kind == recording })
	if err := tx.parse("Options.TX", transmitters, none); err != nil {
		return tx, rx, err
	}
	if tx.is(simulated) && !rx.is(simulated) {
		// The default transmitter was left in place, and something else transmits.
		tx.driver = nil
	}
	return tx, rx, checkPair(tx, rx)
}

func checkPair(tx, rx end) error {
	if tx.is(hardware) && !rx.is(hardware) {
		return refusal("the receiver %s cannot hear the real transmitter %s; name a real one as Options.RX (`hiltest devices` lists them)", rx.name, tx.name)
	}
	return nil
}

func borrowed(role string, d device) end {
	e := end{role: role, name: cmp.Or(d.Info().Driver, "radio"), driver: &driver{kind: hardware}, device: d, borrowed: true}
	switch d.(type) {
	case *mock.Radio:
		e.driver.kind = simulated
	case *playback.Receiver:
		e.driver.kind = recording
	}
	return e
}

func halfDuplex(tx, rx end, info radio.Info) error {
	return refusal("the transmitter %s and the receiver %s are one %s, which is half duplex and cannot hear itself; "+
		"use a second radio, or Options.TX none if something else transmits", tx.name, rx.name, cmp.Or(info.Model, "radio"))
}

func (e *end) parse(option string, drivers []driver, otherForms ...string) error {
	name, arg, _ := strings.Cut(e.name, ":")
	var forms []string
	for _, d := range drivers {
		forms = append(forms, d.form)
		if !strings.EqualFold(name, d.name) {
			continue
		}
		if d.kind == simulated && arg != "" || d.kind == recording && arg == "" {
			return refusal("%s %s: write it as %s", option, e.name, d.form)
		}
		e.driver, e.arg = &d, arg
		return e.parseGroup(option)
	}
	return refusal("%s %q is not a radio; use one of %s (`hiltest devices` lists those plugged in)", option, e.name, strings.Join(append(forms, otherForms...), ", "))
}

func (e *end) is(k kind) bool { return e.driver != nil && e.driver.kind == k }

// openEnds opens the radios, or one radio for both ends.
func openEnds(tx, rx *end, r Request) (shared bool, err error) {
	if tx.driver == nil {
		return false, rx.open(r)
	}
	// A radio that is named goes first, or "any radio" might take it.
	first, second := tx, rx
	if tx.arg == "" {
		first, second = rx, tx
	}
	if err := first.open(r); err != nil {
		return false, err
	}
	err = radio.ErrAlreadyOpen
	if !first.is(simulated) {
		err = second.open(r)
	}
	if err == nil {
		return false, nil
	}
	info := first.device.Info()
	again := errors.Is(err, radio.ErrAlreadyOpen) && first.driver.name == second.driver.name
	switch {
	case again && (tx.members != nil || rx.members != nil):
		return false, refusal("the transmitter %s and the receiver %s share a radio, which is half duplex or in a group; give each end radios of its own", tx.name, rx.name)
	case again && info.FullDuplex:
		second.device = first.device
		return true, nil
	case !info.FullDuplex && (again || second.names(info.Serial)):
		return false, halfDuplex(*tx, *rx, info)
	}
	return false, err
}

var serialArg = regexp.MustCompile(`(?:^|serial=)([0-9a-f]+)(?:,|$)`)

// names finds one radio named through two drivers, of which the second sees
// only that it is busy.
func (e *end) names(serial string) bool {
	m := serialArg.FindStringSubmatch(strings.ToLower(e.arg))
	return m != nil && strings.HasSuffix(strings.ToLower(serial), m[1])
}

func (e *end) open(r Request) error {
	if e.members != nil {
		return e.openGroup(r)
	}
	d, err := e.driver.open(e.arg, r)
	if err == nil {
		e.device = d
	}
	return e.blame(err)
}

func (e *end) close() error {
	if e.device == nil || e.borrowed {
		return nil
	}
	return e.blame(e.device.Close())
}

// blame names the end in a driver's error, and sorts it into refusal or failure.
func (e *end) blame(err error) error {
	switch {
	case err == nil:
		return nil
	case !e.is(recording) && (errors.Is(err, fault.ErrRadio) || errors.Is(err, fault.ErrNoSignal) || errors.Is(err, fault.ErrInvalid)):
		return err // a group's link, which has named the culprit
	case errors.Is(err, radio.ErrUnsupported) || e.is(recording):
		return refusal("%s: %w", e.role, err)
	}
	return failure("%s: %w", e.role, err)
}
