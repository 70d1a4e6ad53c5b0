package hackrf

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"unsafe"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/internal/dynlib"
)

// inUse holds this process's open radios by serial, under dynlib.Discovery.
var inUse = map[string]radio.Info{}

var errPermission = fmt.Errorf("cannot open a HackRF: %w; on Linux install the udev rules (53-hackrf.rules, or Debian's libhackrf0), "+
	"add yourself to the plugdev group, log in again and replug the radio; on Windows close any other program that uses it, "+
	"and give it the WinUSB driver", fs.ErrPermission)

var errBusy = errors.New("busy")

// List returns the radios that are plugged in. One that another program is
// using has no Firmware. If some cannot be opened for another reason, the others
// are returned with an error, which wraps fs.ErrPermission if that is lacking.
func List() ([]radio.Info, error) {
	var found []radio.Info
	err := withBus(func(b bus) error {
		var problems []error
		for index, serial := range b.serials {
			if info, ok := inUse[serial]; ok {
				found = append(found, info)
				continue
			}
			d, info, err := b.open(index)
			if err == nil {
				lib.close(d)
			}
			switch {
			case err != nil && !errors.Is(err, errBusy):
				if !slices.ContainsFunc(problems, func(p error) bool { return p.Error() == err.Error() }) {
					problems = append(problems, err)
				}
			case info.Serial != "":
				found = append(found, info)
			}
		}
		return errors.Join(problems...)
	})
	return found, err
}

// Open opens the radio whose serial number ends in serial, in either letter
// case. With "" it opens the first that this process has not opened already.
func Open(serial string) (*Radio, error) {
	var r *Radio
	err := withBus(func(b bus) error {
		index, err := b.choose(strings.ToLower(serial))
		if err != nil {
			return err
		}
		d, info, err := b.open(index)
		if err != nil {
			return err
		}
		inUse[info.Serial] = info
		r = &Radio{info: info, device: d}
		return nil
	})
	return r, err
}

// A bus is the radios plugged in at one moment. The serial of one that cannot
// be opened is "".
type bus struct {
	list    *deviceList
	serials []string
}

func withBus(use func(bus) error) error {
	if err := load(); err != nil {
		return err
	}
	dynlib.Discovery.Lock()
	defer dynlib.Discovery.Unlock()
	// Every time, since SoapySDR's module may have shut the library down.
	if err := lib.init().err("start libhackrf, which needs access to USB"); err != nil {
		return err
	}
	b := bus{list: lib.list()}
	if b.list == nil {
		return errors.New("libhackrf cannot list the USB devices")
	}
	defer lib.freeList(b.list)
	for _, serial := range unsafe.Slice(b.list.serials, b.list.count) {
		b.serials = append(b.serials, dynlib.String(serial))
	}
	return use(b)
}

func (b bus) choose(suffix string) (int, error) {
	var matches []string
	for index, serial := range b.serials {
		if serial == "" || !strings.HasSuffix(strings.ToLower(serial), suffix) {
			continue
		}
		if _, taken := inUse[serial]; suffix == "" && !taken {
			return index, nil
		}
		matches = append(matches, serial)
	}
	unreadable := slices.Index(b.serials, "")
	switch {
	case unreadable >= 0 && (len(matches) == 0 || suffix == ""):
		return 0, b.whyUnreadable(unreadable)
	case len(b.serials) == 0:
		return 0, errors.New("no HackRF found; check the USB cable, which must carry data, and that hackrf_info sees the radio")
	case len(matches) == 0:
		return 0, fmt.Errorf("no HackRF has a serial number that ends in %q; found %s", suffix, strings.Join(b.serials, ", "))
	case len(matches) > 1 && suffix != "":
		return 0, fmt.Errorf("%w: %q ends several HackRFs' serial numbers (%s); give more digits", radio.ErrUnsupported, suffix, strings.Join(matches, ", "))
	}
	if _, taken := inUse[matches[0]]; taken {
		return 0, fmt.Errorf("HackRF %s is %w", strings.Join(matches, ", "), radio.ErrAlreadyOpen)
	}
	return slices.Index(b.serials, matches[0]), nil
}

func (b bus) whyUnreadable(index int) error {
	d, _, err := b.open(index)
	if err != nil {
		return err
	}
	lib.close(d)
	return errors.New("a HackRF gives no serial number; update its firmware with hackrf_spiflash")
}

// open opens a radio. Even on failure, info holds what the bus tells of it.
func (b bus) open(index int) (d device, info radio.Info, err error) {
	info = radio.Info{
		Driver: "hackrf", Serial: b.serials[index], TxChannels: 1, RxChannels: 1,
		Model: lib.usbBoardName(unsafe.Slice(b.list.usbBoards, b.list.count)[index]),
	}
	if s := lib.openListed(b.list, int32(index), &d); s != success {
		return 0, info, openError(info.Serial, lib.errorName(s))
	}
	var board uint8
	var firmware [256]byte
	if lib.readBoard(d, &board) != success || lib.readFirmware(d, &firmware[0], uint8(len(firmware)-1)) != success {
		lib.close(d)
		return 0, info, fmt.Errorf("HackRF %s does not answer; unplug it and plug it in again", info.Serial)
	}
	info.Model, info.Firmware = lib.boardName(int32(board)), dynlib.String(&firmware[0])
	return d, info, nil
}

// openError goes by libusb's wording, since every USB failure has one code.
func openError(serial, reason string) error {
	switch lower := strings.ToLower(reason); {
	case strings.Contains(lower, "access denied"):
		return errPermission
	case strings.Contains(lower, "busy"):
		return fmt.Errorf("HackRF %s is %w; close the program that is using it, and do not name it through SoapySDR as well", serial, errBusy)
	case serial == "":
		return fmt.Errorf("%w (%s)", errPermission, reason)
	}
	return fmt.Errorf("cannot open HackRF %s: %s", serial, reason)
}
