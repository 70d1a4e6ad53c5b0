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

// inUse holds this process's open radios, under dynlib.Discovery.
var inUse = map[device]*Radio{}

var errAlreadyOpen = fmt.Errorf("the radio is %w", radio.ErrAlreadyOpen)

const accessHint = "a radio that is plugged in stays hidden if its SoapySDR module is not installed, if another program is using it, " +
	"or if you lack permission (on Linux, install its udev rules, join the plugdev group and replug it)"

// Found is a radio that SoapySDR can see.
type Found struct {
	Args  string // what Open takes
	Label string // the driver's description, and why it cannot be opened if that is known
}

// List returns the radios that the installed modules find. Modules hide radios
// that they may not open; where that is known to be why the list is empty, the
// error wraps fs.ErrPermission.
func List() ([]Found, error) {
	if err := load(); err != nil {
		return nil, err
	}
	var found []Found
	_ = discover(func() error {
		found = list("")
		return nil
	})
	if len(found) == 0 {
		return nil, deniedHackRF()
	}
	return found, nil
}

func discover(use func() error) error {
	dynlib.Discovery.Lock()
	defer dynlib.Discovery.Unlock()
	defer divertStdout()()
	return quietly(func(chatter) error { return use() })
}

func list(args string) []Found {
	var found []Found
	results := enumerate(args)
	for _, result := range results {
		label := cmp.Or(result["label"], result["driver"])
		if trouble := twins(result, results); trouble != "" {
			label += "; " + trouble
		}
		found = append(found, Found{Args: identify(result), Label: label})
	}
	return found
}

// twins tells what to do if one's module cannot tell it from another of all.
func twins(one map[string]string, all []map[string]string) string {
	cure, count := quirksOf(one).twinCure, 0
	for _, other := range all {
		if identify(other) == identify(one) {
			count++
		}
	}
	if cure == "" || count < 2 {
		return ""
	}
	return fmt.Sprintf("%d radios share the serial number %s, so SoapySDR cannot tell them apart: %s", count, one["serial"], cure)
}

// parseArgs splits device arguments as SoapySDR does.
func parseArgs(args string) map[string]string {
	pairs := map[string]string{}
	for pair := range strings.SplitSeq(args, ",") {
		key, value, _ := strings.Cut(pair, "=")
		pairs[strings.TrimSpace(key)] = strings.TrimSpace(value)
	}
	return pairs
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
	err = discover(func() (err error) {
		r, err = open(args)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("soapy:%s: %w", args, err)
	}
	return r, nil
}

func open(args string) (*Radio, error) {
	matches := enumerate(args)
	// The factory opens the first match, whose values prevail over those given.
	r := &Radio{args: args, findings: &findings{madeWith: parseArgs(args)}}
	if len(matches) > 0 {
		maps.Copy(r.madeWith, matches[0])
		r.info.Serial = matches[0]["serial"]
	}
	r.quirks = quirksOf(r.madeWith)
	if err := r.admit(matches); err != nil {
		return nil, err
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
		return nil, errAlreadyOpen
	}
	r.device, inUse[d] = d, r
	r.describe()
	return r, nil
}

// admit returns why the factory must not be asked for r.
func (r *Radio) admit(matches []map[string]string) error {
	for _, other := range inUse {
		// Some modules hide a radio once it is open, even from its owner.
		if len(matches) == 0 && other.args == r.args {
			return errAlreadyOpen
		}
	}
	if len(matches) > 0 {
		if trouble := twins(matches[0], matches); trouble != "" {
			return fmt.Errorf("%w: %s", radio.ErrUnsupported, trouble)
		}
	}
	if r.quirks.admit != nil {
		return r.quirks.admit(r, len(matches))
	}
	return nil
}

// others tells what the driver named in args does find.
func others(args string) string {
	filter := ""
	if driver, named := parseArgs(args)["driver"]; named {
		filter = "driver=" + driver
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
	r.details = details
	lib.freeKwargs(&raw)
	r.info = radio.Info{
		Driver:     "soapy",
		Model:      cmp.Or(takeString(lib.hardwareKey(d)), takeString(lib.driverKey(d))),
		Firmware:   cmp.Or(details["version"], details["fw_version"], details["firmwareVersion"]),
		Serial:     cmp.Or(r.info.Serial, details["serial"]),
		TxChannels: int(lib.channels(d, tx)),
		RxChannels: int(lib.channels(d, rx)),
	}
	r.info.FullDuplex = r.info.TxChannels > 0 && r.info.RxChannels > 0 && lib.fullDuplex(d, tx, 0) && lib.fullDuplex(d, rx, 0)
}
