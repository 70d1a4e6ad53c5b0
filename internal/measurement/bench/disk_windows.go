package bench

import "golang.org/x/sys/windows"

func freeBytes(dir string) (free float64, known bool) {
	// The root of a network share needs the final backslash.
	name, err := windows.UTF16PtrFromString(dir + `\`)
	if err != nil {
		return 0, false
	}
	var available uint64
	err = windows.GetDiskFreeSpaceEx(name, &available, nil, nil)
	return float64(available), err == nil
}
