package job

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// writeWhole puts data at path whole or not at all, by way of a temporary file
// beside it. Unless replace, it leaves alone a file that is there.
func writeWhole(path string, data []byte, replace bool) error {
	temporary := filepath.Join(filepath.Dir(path), fmt.Sprintf(".hiltest-%08x.tmp", rand.Uint32()))
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer os.Remove(temporary)
	_, err = file.Write(data)
	if err = errors.Join(err, file.Close()); err != nil {
		return err
	}
	if !replace {
		// A link refuses to overwrite. FAT has none, and must make do with a look first.
		if os.Link(temporary, path) == nil {
			return nil
		}
		if _, err := os.Lstat(path); err == nil {
			return fs.ErrExist
		}
	}
	return os.Rename(temporary, path)
}

// render returns all that write writes.
func render(write func(io.Writer) error) ([]byte, error) {
	var b bytes.Buffer
	err := write(&b)
	return b.Bytes(), err
}

// cause is an error of the disk without the path, which may be a temporary one.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
