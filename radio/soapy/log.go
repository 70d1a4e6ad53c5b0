package soapy

import (
	"fmt"
	"os"
	"strings"

	"github.com/ebitengine/purego"

	"github.com/hiltest/hiltest/radio/internal/dynlib"
)

const warningLevel = 4 // SOAPY_SDR_WARNING; graver levels are lower

// verbose reports that the user wants everything that the libraries have to say.
func verbose() bool { return os.Getenv("SOAPY_SDR_LOG_LEVEL") != "" }

// redirectLog passes drivers' warnings and errors to standard error, without
// their chatter. A user who sets SOAPY_SDR_LOG_LEVEL gets the library's own log.
func redirectLog() {
	if verbose() {
		return
	}
	lib.setLogger(purego.NewCallback(func(level uintptr, text *byte) uintptr {
		// The HackRF module complains that it cannot shut libhackrf down whenever
		// package hackrf has a radio open.
		if message := dynlib.String(text); int32(level) <= warningLevel && !strings.HasPrefix(message, "hackrf_exit()") {
			fmt.Fprintln(os.Stderr, "SoapySDR:", strings.TrimSpace(message))
		}
		return 0
	}))
}
