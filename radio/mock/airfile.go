package mock

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/cmplx"
	"os"
)

// An airFile carries one period from the transmitter to the receiver. It stays
// open, so that a later period can only ever replace our own.
type airFile struct {
	path              string // empty for a temporary file
	file              *os.File
	channels, samples int
}

func (a *airFile) create() (err error) {
	if a.path == "" {
		a.file, err = os.CreateTemp("", "hiltest-mock-*.cf32")
	} else {
		a.file, err = os.OpenFile(a.path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	}
	switch {
	case errors.Is(err, fs.ErrExist):
		return fmt.Errorf("mock: %w; move it away or name another file", err)
	case err != nil:
		return fmt.Errorf("mock: creating the transmitter's file: %w", err)
	}
	return nil
}

func (a *airFile) write(period [][]complex64) error {
	channels, samples := len(period), len(period[0])
	flat := make([]complex64, channels*samples)
	for i := range flat {
		flat[i] = period[i%channels][i/channels]
		if x := complex128(flat[i]); cmplx.IsNaN(x) || cmplx.IsInf(x) {
			return fmt.Errorf("mock: sample %d of channel %d is %v; transmit finite values", i/channels, i%channels, x)
		}
	}
	if a.file == nil {
		if err := a.create(); err != nil {
			return err
		}
	}
	err := a.file.Truncate(0)
	if err == nil {
		err = binary.Write(io.NewOffsetWriter(a.file, 0), binary.LittleEndian, flat)
	}
	if err != nil {
		return fmt.Errorf("mock: transmitting: %w", err)
	}
	a.channels, a.samples = channels, samples
	return nil
}

func (a *airFile) read() ([][]complex128, error) {
	flat := make([]complex64, a.channels*a.samples)
	if err := binary.Read(io.NewSectionReader(a.file, 0, int64(binary.Size(flat))), binary.LittleEndian, flat); err != nil {
		return nil, fmt.Errorf("mock: reading back %s: %v; leave the file alone while the radio is open", a.file.Name(), err)
	}
	period := make([][]complex128, a.channels)
	for i, x := range flat {
		period[i%a.channels] = append(period[i%a.channels], complex128(x))
	}
	return period, nil
}

func (a *airFile) close() error {
	if a.file == nil {
		return nil
	}
	err := a.file.Close()
	if a.path == "" {
		err = errors.Join(err, os.Remove(a.file.Name()))
	}
	a.file = nil
	return err
}
