package hackrf

import (
	"fmt"
	"sync"

	"github.com/ebitengine/purego"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/internal/dynlib"
)

// A device is a hackrf_device pointer, and a status an enum hackrf_error.
type (
	device uintptr
	status int32
)

const (
	success     status = 0
	oldFirmware status = -1005 // HACKRF_ERROR_USB_API_VERSION
)

// transfer is hackrf_transfer.
type transfer struct {
	_            device
	buffer       *byte
	bufferLength int32
	validLength  int32
	rxContext    uintptr
	txContext    uintptr
}

// deviceList is the start of hackrf_device_list_t.
type deviceList struct {
	serials   **byte
	usbBoards *int32
	_         *int32
	count     int32
}

// m0State is hackrf_m0_state: the counters of the core that moves the samples.
type m0State struct {
	_          [2]uint16
	activeMode uint32 // 0 when idle
	bytesMoved uint32
	_          uint32
	shortfalls uint32
	_          [5]uint32
}

// lib is libhackrf, valid once load has succeeded.
var lib struct {
	init         func() status
	errorName    func(status) string
	list         func() *deviceList
	freeList     func(*deviceList)
	openListed   func(list *deviceList, index int32, opened *device) status
	close        func(device) status
	readBoard    func(device, *uint8) status
	boardName    func(int32) string
	usbBoardName func(int32) string
	readFirmware func(d device, text *byte, length uint8) status

	setFreq         func(d device, hz uint64) status
	setRate         func(d device, hz, divider uint32) status
	setFilter       func(d device, hz uint32) status
	setLNA          func(d device, db uint32) status
	setVGA          func(d device, db uint32) status
	setTxVGA        func(d device, db uint32) status
	setAmplifier    func(device, bool) status
	setAntennaPower func(device, bool) status
	setClockOutput  func(device, bool) status
	setTriggered    func(device, bool) status

	startRx, startTx func(d device, callback, context uintptr) status
	stopRx, stopTx   func(device) status
	onRx, onTx       uintptr

	// These are nil before release 2022.09.1.
	readM0           func(device, *m0State) status
	readClockInput   func(device, *uint8) status
	setUnderrunLimit func(d device, bytes uint32) status
	setOverrunLimit  func(d device, bytes uint32) status
}

const installHint = "install it with `sudo apt install libhackrf0` on Debian or Ubuntu, `brew install hackrf` on macOS, " +
	"or on Windows put hackrf.dll (from radioconda or PothosSDR) on the PATH"

var load = sync.OnceValue(func() error {
	l, err := dynlib.Open(dynlib.Names("hackrf", "0")...)
	if err != nil {
		return fmt.Errorf("%w: libhackrf is not installed (%w); %s", radio.ErrNoLibrary, err, installHint)
	}
	dynlib.Bind(l, &lib.init, "hackrf_init")
	dynlib.Bind(l, &lib.errorName, "hackrf_error_name")
	dynlib.Bind(l, &lib.list, "hackrf_device_list")
	dynlib.Bind(l, &lib.freeList, "hackrf_device_list_free")
	dynlib.Bind(l, &lib.openListed, "hackrf_device_list_open")
	dynlib.Bind(l, &lib.close, "hackrf_close")
	dynlib.Bind(l, &lib.readBoard, "hackrf_board_id_read")
	dynlib.Bind(l, &lib.boardName, "hackrf_board_id_name")
	dynlib.Bind(l, &lib.usbBoardName, "hackrf_usb_board_id_name")
	dynlib.Bind(l, &lib.readFirmware, "hackrf_version_string_read")
	dynlib.Bind(l, &lib.setFreq, "hackrf_set_freq")
	dynlib.Bind(l, &lib.setRate, "hackrf_set_sample_rate_manual")
	dynlib.Bind(l, &lib.setFilter, "hackrf_set_baseband_filter_bandwidth")
	dynlib.Bind(l, &lib.setLNA, "hackrf_set_lna_gain")
	dynlib.Bind(l, &lib.setVGA, "hackrf_set_vga_gain")
	dynlib.Bind(l, &lib.setTxVGA, "hackrf_set_txvga_gain")
	dynlib.Bind(l, &lib.setAmplifier, "hackrf_set_amp_enable")
	dynlib.Bind(l, &lib.setAntennaPower, "hackrf_set_antenna_enable")
	dynlib.Bind(l, &lib.setClockOutput, "hackrf_set_clkout_enable")
	dynlib.Bind(l, &lib.setTriggered, "hackrf_set_hw_sync_mode")
	dynlib.Bind(l, &lib.startRx, "hackrf_start_rx")
	dynlib.Bind(l, &lib.startTx, "hackrf_start_tx")
	dynlib.Bind(l, &lib.stopRx, "hackrf_stop_rx")
	dynlib.Bind(l, &lib.stopTx, "hackrf_stop_tx")
	dynlib.BindOptional(l, &lib.readM0, "hackrf_get_m0_state")
	dynlib.BindOptional(l, &lib.readClockInput, "hackrf_get_clkin_status")
	dynlib.BindOptional(l, &lib.setUnderrunLimit, "hackrf_set_tx_underrun_limit")
	dynlib.BindOptional(l, &lib.setOverrunLimit, "hackrf_set_rx_overrun_limit")
	if err := l.Err(); err != nil {
		return fmt.Errorf("%w: libhackrf 2018.01.1 or later is needed (%w); %s", radio.ErrNoLibrary, err, installHint)
	}
	lib.onRx, lib.onTx = purego.NewCallback(onReceived), purego.NewCallback(onTransmitted)
	return nil
})

// err returns nil for success, or else why the action failed.
func (s status) err(action string) error {
	if s == success {
		return nil
	}
	return fmt.Errorf("cannot %s: %s", action, lib.errorName(s))
}

// ifSupported forgives firmware that lacks a feature which was to be off anyway.
func (s status) ifSupported() status {
	if s == oldFirmware {
		return success
	}
	return s
}
