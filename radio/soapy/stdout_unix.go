//go:build !windows

package soapy

import "golang.org/x/sys/unix"

// divertStdout points standard output at standard error until restore is
// called: vendors' libraries print banners there as they find and open radios.
func divertStdout() (restore func()) {
	saved, err := unix.FcntlInt(uintptr(unix.Stdout), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return func() {}
	}
	_ = unix.Dup2(unix.Stderr, unix.Stdout)
	return func() {
		if lib.flush != nil {
			lib.flush(0)
		}
		_ = unix.Dup2(saved, unix.Stdout)
		_ = unix.Close(saved)
	}
}
