package soapy

import (
	"fmt"
	"sync"
	"unsafe"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/internal/dynlib"
)

// A device is a SoapySDRDevice pointer, and a streamHandle a SoapySDRStream one.
type (
	device       uintptr
	streamHandle uintptr
)

type direction int32

const (
	tx direction = 0
	rx direction = 1
)

func (d direction) String() string { return [...]string{"transmit", "receive"}[d] }

// A code is a stream call's result: a count of samples, or one of these.
type code int32

const (
	timedOut     code = -1
	streamError  code = -2
	corruption   code = -3
	overflow     code = -4
	notSupported code = -5
	timeError    code = -6
	underflow    code = -7
)

// The stream flags.
const (
	endBurst  int32 = 1 << 1
	hasTime   int32 = 1 << 2
	endAbrupt int32 = 1 << 3
)

// kwargs is SoapySDRKwargs.
type kwargs struct {
	size         uint
	keys, values **byte
}

// span is SoapySDRRange.
type span struct{ low, high, step float64 }

// argInfo is SoapySDRArgInfo.
type argInfo struct {
	key *byte
	_   [4]*byte
	_   int32
	_   span
	_   uint
	_   [2]**byte
}

// lib is the C interface of SoapySDR 0.8, valid once load has succeeded.
var lib struct {
	lastStatus   func() int32
	lastError    func() string
	codeName     func(code) string
	setLogger    func(callback uintptr)
	free         func(unsafe.Pointer)
	freeStrings  func(***byte, uint)
	freeKwargs   func(*kwargs)
	freeResults  func(*kwargs, uint)
	freeArgInfos func(*argInfo, uint)
	flush        func(file uintptr) int32 // C's fflush; nil on Windows

	enumerate      func(args string, count *uint) *kwargs
	make           func(args string) device
	unmake         func(device) int32
	driverKey      func(device) *byte
	hardwareKey    func(device) *byte
	hardwareInfo   func(device) kwargs
	channels       func(device, direction) uint
	fullDuplex     func(device, direction, uint) bool
	settings       func(d device, count *uint) *argInfo
	writeSetting   func(d device, key, value string) int32
	clocks         func(d device, count *uint) **byte
	setClock       func(device, string) int32
	keepsTime      func(d device, what string) bool
	timeNs         func(d device, what string) int64
	setMasterClock func(device, float64) int32

	// These take a channel after the direction, and lists end with their count.
	antennas, stages, formats          func(device, direction, uint, *uint) **byte
	freqRanges, rateRanges, bandwidths func(device, direction, uint, *uint) *span
	freq, rate, gain                   func(device, direction, uint) float64
	setRate, setBandwidth, setGain     func(device, direction, uint, float64) int32
	setFreq                            func(device, direction, uint, float64, *kwargs) int32
	setAntenna                         func(device, direction, uint, string) int32
	hasAGC                             func(device, direction, uint) bool
	setAGC                             func(device, direction, uint, bool) int32
	gainRange                          func(device, direction, uint) span
	stageRange                         func(device, direction, uint, string) span
	setStage                           func(device, direction, uint, string, float64) int32
	nativeFormat                       func(d device, dir direction, channel uint, fullScale *float64) *byte

	setupStream func(d device, dir direction, format string, channels []uint, count uint, args *kwargs) streamHandle
	closeStream func(device, streamHandle) int32
	mtu         func(device, streamHandle) uint
	ringSize    func(device, streamHandle) uint
	ringBuffer  func(d device, s streamHandle, index uint, buffers **byte) int32
	activate    func(d device, s streamHandle, flags int32, timeNs int64, samples uint) code
	deactivate  func(d device, s streamHandle, flags int32, timeNs int64) code
	read        func(d device, s streamHandle, buffers []*byte, samples uint, flags *int32, timeNs *int64, timeoutUs int) code
	write       func(d device, s streamHandle, buffers []*byte, samples uint, flags *int32, timeNs int64, timeoutUs int) code
	readStatus  func(d device, s streamHandle, channels *uint, flags *int32, timeNs *int64, timeoutUs int) code
	setKwarg    func(args *kwargs, key, value string) int32
}

const installHint = "install it and your radio's module with `sudo apt install libsoapysdr0.8 soapysdr-module-NAME` on Debian or Ubuntu " +
	"(NAME is uhd, lms7, bladerf, rtlsdr and so on), `brew install soapysdr` on macOS, " +
	"or on Windows put SoapySDR.dll (from radioconda or PothosSDR) on the PATH"

var load = sync.OnceValue(func() error {
	l, err := dynlib.Open(dynlib.Names("SoapySDR", "0.8", "0.8-2", "0.8-3")...)
	if err != nil {
		return fmt.Errorf("%w: SoapySDR is not installed (%w); %s", radio.ErrNoLibrary, err, installHint)
	}
	bindGeneral(l)
	bindDevice(l)
	if err := l.Err(); err != nil {
		return fmt.Errorf("%w: SoapySDR 0.8 is needed (%w); %s", radio.ErrNoLibrary, err, installHint)
	}
	redirectLog()
	return nil
})

func bindGeneral(l *dynlib.Library) {
	// Version 0.7 lacks SoapySDR_free, and its setupStream has other arguments.
	dynlib.Bind(l, &lib.free, "SoapySDR_free")
	dynlib.Bind(l, &lib.codeName, "SoapySDR_errToStr")
	dynlib.Bind(l, &lib.setLogger, "SoapySDR_registerLogHandler")
	dynlib.Bind(l, &lib.freeStrings, "SoapySDRStrings_clear")
	dynlib.Bind(l, &lib.setKwarg, "SoapySDRKwargs_set")
	dynlib.Bind(l, &lib.freeKwargs, "SoapySDRKwargs_clear")
	dynlib.Bind(l, &lib.freeResults, "SoapySDRKwargsList_clear")
	dynlib.Bind(l, &lib.freeArgInfos, "SoapySDRArgInfoList_clear")
	dynlib.BindOptional(l, &lib.flush, "fflush")
}

func bindDevice(l *dynlib.Library) {
	dynlib.Bind(l, &lib.lastStatus, "SoapySDRDevice_lastStatus")
	dynlib.Bind(l, &lib.lastError, "SoapySDRDevice_lastError")
	dynlib.Bind(l, &lib.enumerate, "SoapySDRDevice_enumerateStrArgs")
	dynlib.Bind(l, &lib.make, "SoapySDRDevice_makeStrArgs")
	dynlib.Bind(l, &lib.unmake, "SoapySDRDevice_unmake")
	dynlib.Bind(l, &lib.driverKey, "SoapySDRDevice_getDriverKey")
	dynlib.Bind(l, &lib.hardwareKey, "SoapySDRDevice_getHardwareKey")
	dynlib.Bind(l, &lib.hardwareInfo, "SoapySDRDevice_getHardwareInfo")
	dynlib.Bind(l, &lib.channels, "SoapySDRDevice_getNumChannels")
	dynlib.Bind(l, &lib.fullDuplex, "SoapySDRDevice_getFullDuplex")
	dynlib.Bind(l, &lib.settings, "SoapySDRDevice_getSettingInfo")
	dynlib.Bind(l, &lib.writeSetting, "SoapySDRDevice_writeSetting")
	dynlib.Bind(l, &lib.clocks, "SoapySDRDevice_listClockSources")
	dynlib.Bind(l, &lib.setClock, "SoapySDRDevice_setClockSource")
	dynlib.Bind(l, &lib.keepsTime, "SoapySDRDevice_hasHardwareTime")
	dynlib.Bind(l, &lib.timeNs, "SoapySDRDevice_getHardwareTime")
	dynlib.Bind(l, &lib.setMasterClock, "SoapySDRDevice_setMasterClockRate")
	dynlib.Bind(l, &lib.antennas, "SoapySDRDevice_listAntennas")
	dynlib.Bind(l, &lib.stages, "SoapySDRDevice_listGains")
	dynlib.Bind(l, &lib.formats, "SoapySDRDevice_getStreamFormats")
	dynlib.Bind(l, &lib.freqRanges, "SoapySDRDevice_getFrequencyRange")
	dynlib.Bind(l, &lib.rateRanges, "SoapySDRDevice_getSampleRateRange")
	dynlib.Bind(l, &lib.bandwidths, "SoapySDRDevice_getBandwidthRange")
	dynlib.Bind(l, &lib.freq, "SoapySDRDevice_getFrequency")
	dynlib.Bind(l, &lib.rate, "SoapySDRDevice_getSampleRate")
	dynlib.Bind(l, &lib.gain, "SoapySDRDevice_getGain")
	dynlib.Bind(l, &lib.setRate, "SoapySDRDevice_setSampleRate")
	dynlib.Bind(l, &lib.setBandwidth, "SoapySDRDevice_setBandwidth")
	dynlib.Bind(l, &lib.setGain, "SoapySDRDevice_setGain")
	dynlib.Bind(l, &lib.setFreq, "SoapySDRDevice_setFrequency")
	dynlib.Bind(l, &lib.setAntenna, "SoapySDRDevice_setAntenna")
	dynlib.Bind(l, &lib.hasAGC, "SoapySDRDevice_hasGainMode")
	dynlib.Bind(l, &lib.setAGC, "SoapySDRDevice_setGainMode")
	dynlib.Bind(l, &lib.gainRange, "SoapySDRDevice_getGainRange")
	dynlib.Bind(l, &lib.stageRange, "SoapySDRDevice_getGainElementRange")
	dynlib.Bind(l, &lib.setStage, "SoapySDRDevice_setGainElement")
	dynlib.Bind(l, &lib.nativeFormat, "SoapySDRDevice_getNativeStreamFormat")
	dynlib.Bind(l, &lib.setupStream, "SoapySDRDevice_setupStream")
	dynlib.Bind(l, &lib.closeStream, "SoapySDRDevice_closeStream")
	dynlib.Bind(l, &lib.mtu, "SoapySDRDevice_getStreamMTU")
	dynlib.Bind(l, &lib.ringSize, "SoapySDRDevice_getNumDirectAccessBuffers")
	dynlib.Bind(l, &lib.ringBuffer, "SoapySDRDevice_getDirectAccessBufferAddrs")
	dynlib.Bind(l, &lib.activate, "SoapySDRDevice_activateStream")
	dynlib.Bind(l, &lib.deactivate, "SoapySDRDevice_deactivateStream")
	dynlib.Bind(l, &lib.read, "SoapySDRDevice_readStream")
	dynlib.Bind(l, &lib.write, "SoapySDRDevice_writeStream")
	dynlib.Bind(l, &lib.readStatus, "SoapySDRDevice_readStreamStatus")
}
