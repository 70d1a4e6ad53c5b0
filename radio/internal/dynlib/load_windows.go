package dynlib

import (
	"fmt"

	"golang.org/x/sys/windows"
)

// load searches PATH too, which is how SDR installers publish their libraries.
func load(name string) (uintptr, error) {
	handle, err := windows.LoadLibrary(name)
	if err != nil {
		return 0, fmt.Errorf("%s: %w", name, err)
	}
	return uintptr(handle), nil
}

func lookup(handle uintptr, name string) (uintptr, error) {
	return windows.GetProcAddress(windows.Handle(handle), name)
}
