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

// A logFile is lines that are written as the run goes. It comes into being with its
// first write, and keeps its first error for close.
type logFile struct {
	path string
	file *os.File
	err  error
	// size is what has been written, and whole how much of that ends with a line.
	size, whole int64
}

func (l *logFile) Write(p []byte) (n int, _ error) {
	if l.file == nil && l.err == nil {
		l.file, l.err = os.OpenFile(l.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	}
	if l.err == nil {
		n, l.err = l.file.Write(p)
		if last := bytes.LastIndexByte(p[:n], '\n'); last >= 0 {
			l.whole = l.size + int64(last) + 1
		}
		l.size += int64(n)
	}
	return n, l.err
}

// close returns the first error. After one, the file keeps its whole lines if
// keepPart and there are any, and is otherwise removed.
func (l *logFile) close(keepPart bool) (kept bool, err error) {
	if l.file == nil {
		return false, l.err
	}
	if l.err != nil && keepPart && l.whole > 0 {
		kept = l.file.Truncate(l.whole) == nil
	}
	if closeErr := l.file.Close(); l.err == nil {
		kept, l.err = closeErr == nil, closeErr
	}
	if !kept {
		_ = os.Remove(l.path) // the error that matters is the first
	}
	l.file = nil
	return kept, l.err
}

// discard removes what has been written, so that the next write starts the file anew.
func (l *logFile) discard() {
	if l.file != nil {
		*l = logFile{path: l.path, err: errors.Join(l.file.Close(), os.Remove(l.path))}
	}
}
