//go:build linux || darwin

package bench

import "golang.org/x/sys/unix"

func freeBytes(dir string) (free float64, known bool) {
	var fs unix.Statfs_t
	err := unix.Statfs(dir, &fs)
	// Some network and FUSE file systems report no size at all.
	return float64(fs.Bavail) * float64(fs.Bsize), err == nil && fs.Blocks > 0
}
