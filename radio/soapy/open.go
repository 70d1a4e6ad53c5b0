package soapy

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/hackrf"
	"github.com/hiltest/hiltest/radio/internal/dynlib"
)

// inUse holds the arguments of this process's open radios, under dynlib.Discovery.
var inUse = map[device]string{}

const accessHint = "a radio that is plugged in stays hidden if its SoapySDR module is not installed, if another program is using it, " +
	"or if you lack permission (on Linux, install its udev rules, join the plugdev group and replug it)"

// Found is a radio that SoapySDR can see.
type Found struct {
	Args  string // what Open takes
	Label string // the driver's description
}

// List returns the radios that the installed modules find. Modules hide radios
// that they may not open; where that is known to be why the list is empty, the
// error wraps fs.ErrPermission.
func List() ([]Found, error) {
	if err := load(); err != nil {
		return nil, err
	}
	var found []Found
	discover(func() { found = list("") })
	if len(found) == 0 {
		return nil, deniedHackRF()
	}
	return found, nil
}

func discover(use func()) {
	dynlib.Discovery.Lock()
	defer dynlib.Discovery.Unlock()
	defer divertStdout()()
	use()
}

func list(args string) []Found {
	var found []Found
	for _, result := range enumerate(args) {
		found = append(found, Found{Args: identify(result), Label: cmp.Or(result["label"], result["driver"])})
	}
	return found
}

// identify returns the arguments that single out an enumeration result.
func identify(result map[string]string) string {
	pairs := []string{"driver=" + result["driver"]}
	for _, key := range slices.Sorted(maps.Keys(result)) {
		needed := result["serial"] == "" || key == "serial" || strings.HasPrefix(key, "remote")
		if needed && key != "driver" && key != "label" && result[key] != "" && !strings.Contains(result[key], ",") {
			pairs = append(pairs, key+"="+result[key])
		}
	}
	return strings.Join(pairs, ",")
}

func deniedHackRF() error {
	if _, err := hackrf.List(); errors.Is(err, fs.ErrPermission) {
		return err
	}
	return nil
}

// Open opens the radio that args select, such as "driver=uhd,serial=31AB2C4".
func Open(args string) (r *Radio, err error) {
	if err := load(); err != nil {
		return nil, err
	}
	discover(func() { r, err = open(args) })
	if err != nil {
		return nil, fmt.Errorf("soapy:%s: %w", args, err)
	}
	return r, nil
}

func open(args string) (*Radio, error) {
	matches := enumerate(args)
	// Some modules hide a radio once it is open, even from its owner.
	if len(matches) == 0 && slices.Contains(slices.Collect(maps.Values(inUse)), args) {
		return nil, fmt.Errorf("the radio is %w", radio.ErrAlreadyOpen)
	}
	var d device
	if err := try("open the radio", func() { d = lib.make(args) }); err != nil {
		if len(matches) == 0 {
			return nil, fmt.Errorf("%w; %s; %s", err, others(args), accessHint)
		}
		return nil, fmt.Errorf("%w; it may be busy in another program, or need permission (on Linux, its udev rules)", err)
	}
	// The factory hands out one counted handle for each radio.
	if _, taken := inUse[d]; taken {
		lib.unmake(d)
		return nil, fmt.Errorf("the radio is %w", radio.ErrAlreadyOpen)
	}
	inUse[d] = args
	r := &Radio{args: args, device: d, driverKey: takeString(lib.driverKey(d))}
	if len(matches) > 0 {
		r.module, r.info.Serial = matches[0]["driver"], matches[0]["serial"]
	}
	r.describe()
	return r, nil
}

// others tells what the driver named in args does find.
func others(args string) string {
	filter := ""
	for pair := range strings.SplitSeq(args, ",") {
		if key, _, _ := strings.Cut(pair, "="); strings.TrimSpace(key) == "driver" {
			filter = pair
		}
	}
	var names []string
	for _, found := range list(filter) {
		names = append(names, "soapy:"+found.Args)
	}
	if len(names) == 0 {
		return "no such radio was found"
	}
	return "found only " + strings.Join(names, " and ")
}

func (r *Radio) describe() {
	d := r.device
	raw := lib.hardwareInfo(d)
	details := raw.toMap()
	lib.freeKwargs(&raw)
	r.info = radio.Info{
		Driver:     "soapy",
		Model:      cmp.Or(takeString(lib.hardwareKey(d)), r.driverKey),
		Firmware:   cmp.Or(details["version"], details["fw_version"], details["firmwareVersion"]),
		Serial:     cmp.Or(r.info.Serial, details["serial"]),
		TxChannels: int(lib.channels(d, tx)),
		RxChannels: int(lib.channels(d, rx)),
	}
	r.info.FullDuplex = r.info.TxChannels > 0 && r.info.RxChannels > 0 && lib.fullDuplex(d, tx, 0) && lib.fullDuplex(d, rx, 0)
}
