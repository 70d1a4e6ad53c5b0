package job

import (
	"bytes"
	"errors"
	"os"
)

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
