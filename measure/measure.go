// Package measure finds how far off a software-defined radio's oscillator is. It is
// the whole of what the hiltest commands measure, for Go programs.
//
//   - [File] measures a recording.
//   - [Open] opens radios by name, and [Bench.Measure] measures them.
//   - [Receiver] and [Link] measure radios that the caller has opened.
//   - [Scan] lists the public stations that a radio hears, and [Calibrate] finds its
//     error from them. [ScanFile] and [CalibrateFile] do so for a recording.
//
// Nothing is transmitted until every setting has been checked, and the transmitter
// stops however a measurement ends: by its duration, an error, a panic or the
// context. A program that transmits should therefore end the context on a signal,
// as with [os/signal.NotifyContext]. No file is left behind unless
// [Options.RecordTo] asks for one.
//
// # Results and errors
//
// The result is a [summary.Summary], whose JSON is summary.json. A measurement that
// is cut short returns the result so far, if there is one, together with the error.
//
// Under [errors.Is], an error matches the context's error or one of [ErrNoSignal],
// [ErrInvalid], [ErrRadio] and [ErrDisk]. Its text names the cure.
package measure

import "github.com/hiltest/hiltest/internal/fault"

var (
	// ErrNoSignal means that the reference was not found, or not for long enough.
	ErrNoSignal = fault.ErrNoSignal
	// ErrInvalid means that the options or the recording cannot be used as they are.
	ErrInvalid = fault.ErrInvalid
	// ErrRadio means that a radio, its library or the link to it failed.
	ErrRadio = fault.ErrRadio
	// ErrDisk means that a recording could not be written.
	ErrDisk = fault.ErrDisk
)
