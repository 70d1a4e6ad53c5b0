package soapy

import (
	"bytes"
	"testing"
	"time"
	"unsafe"

	"github.com/hiltest/hiltest/radio/internal/dynlib"
	rt "github.com/hiltest/hiltest/radio/internal/radiotest"
)

// PoseAs changes what the driver takes the radio for.
func (r *Radio) PoseAs(model, firmware string) { r.info.Model, r.info.Firmware = model, firmware }

// Quietly runs do while the libraries' printing is held back.
func Quietly(do func()) {
	_ = quietly(func(chatter) error {
		do()
		return nil
	})
}

// UnlockTuner sends each tuning by way of a frequency at which no PLL locks.
func UnlockTuner() {
	setFreq := lib.setFreq
	lib.setFreq = func(d device, dir direction, channel uint, hz float64, args *kwargs) int32 {
		setFreq(d, dir, channel, 1, args)
		return setFreq(d, dir, channel, hz, args)
	}
}

// InterruptRead does to one read from SoapyHackRF what a busy machine can: it holds
// it up between taking a buffer and giving it back, until so many transfers arrive.
func InterruptRead(t *testing.T, nth, transfers int) {
	l, err := dynlib.Open(dynlib.Names("SoapySDR", "0.8")...)
	rt.Must(t, err)
	var acquire func(d device, s streamHandle, index *uint, buffers **byte, flags *int32, timeNs *int64, timeoutUs int) code
	var release func(d device, s streamHandle, index uint)
	dynlib.Bind(l, &acquire, "SoapySDRDevice_acquireReadBuffer")
	dynlib.Bind(l, &release, "SoapySDRDevice_releaseReadBuffer")
	rt.Must(t, l.Err())

	filled := func(d device, s streamHandle) (count int) {
		for index := range lib.ringSize(d, s) {
			var first *byte
			if lib.ringBuffer(d, s, index, &first); !bytes.Equal(unsafe.Slice(first, len(freeMark)), freeMark) {
				count++
			}
		}
		return count
	}
	read := lib.read
	lib.read = func(d device, s streamHandle, buffers []*byte, samples uint, flags *int32, timeNs *int64, timeoutUs int) code {
		if nth--; nth != 0 {
			return read(d, s, buffers, samples, flags, timeNs, timeoutUs)
		}
		var index uint
		var first *byte
		result := acquire(d, s, &index, &first, flags, timeNs, 10e6)
		for enough := filled(d, s) + transfers; filled(d, s) < enough; {
			time.Sleep(time.Millisecond)
		}
		copy(unsafe.Slice(buffers[0], 2*samples), unsafe.Slice(first, 2*samples))
		release(d, s, index)
		return result
	}
}
