package bench

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/hiltest/hiltest/internal/fault"
)

// reserveBytes leaves room for the results beside a recording.
const reserveBytes = 16e6

// CheckDisk returns a fault.ErrDisk unless a recording of durationS seconds fits in
// dir, which need not exist yet. A disk that does not tell its free space passes.
func CheckDisk(dir string, durationS, bytesPerS float64) error {
	existing := dir
	for _, err := os.Stat(existing); err != nil && existing != filepath.Dir(existing); _, err = os.Stat(existing) {
		existing = filepath.Dir(existing)
	}
	free, known := freeBytes(existing)
	need := durationS*bytesPerS + reserveBytes
	if !known || need <= free {
		return nil
	}
	return fault.Errorf(fault.ErrDisk, "%g s of samples needs %s, and the disk of %s has %s free, enough for %.3g s; shorten Options.DurationS, lower Options.SampleRateHz, or choose another disk with Options.RecordTo",
		durationS, size(need), dir, size(free), max(free-reserveBytes, 0)/bytesPerS)
}

func size(bytes float64) string {
	if bytes < 1e9 {
		return fmt.Sprintf("%.0f MB", bytes/1e6)
	}
	return fmt.Sprintf("%.1f GB", bytes/1e9)
}
