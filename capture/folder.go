package capture

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// A folder opens the files that metadata refers to, by slash-separated names,
// and never one outside itself. A missing file gives fs.ErrNotExist.
type folder func(name string) (*input, error)

// folderOf returns the directory that holds s.
func (o *opener) folderOf(s source) folder {
	dir := filepath.Dir(s.path)
	return func(name string) (*input, error) {
		shown := filepath.Join(dir, name)
		root, err := os.OpenRoot(dir)
		if err != nil {
			return nil, err
		}
		defer root.Close()
		// Looking first keeps a named pipe from blocking the open.
		info, err := root.Stat(name)
		switch {
		case errors.Is(err, fs.ErrNotExist), errors.Is(err, fs.ErrPermission):
			return nil, err
		case err != nil:
			return nil, fmt.Errorf("%s is not a file in the recording's own folder (%w); replace a link by the file itself", shown, errors.Unwrap(err))
		case !info.Mode().IsRegular():
			return nil, fmt.Errorf("%s is not a plain file; replace it by one", shown)
		}
		f, err := root.Open(name)
		if err != nil {
			return nil, err
		}
		o.closers = append(o.closers, f)
		return fileInput(shown, f)
	}
}

// sidecar opens the first of names that lies beside s, or returns nil.
func (o *opener) sidecar(s source, names []string) (*input, error) {
	if s.path == "" {
		return nil, nil
	}
	for _, name := range orPacked(names) {
		path := filepath.Join(filepath.Dir(s.path), name)
		if info, err := os.Stat(path); err == nil && !info.IsDir() && name != filepath.Base(s.path) {
			return openFirst(o.folderOf(s), []string{name})
		}
	}
	return nil, nil
}

// openFirst opens and unpacks the first of names that exists, compressed or not.
func openFirst(f folder, names []string) (in *input, err error) {
	for _, name := range orPacked(names) {
		if in, err = f(name); !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	if err != nil {
		return nil, err
	}
	return unpacked(in)
}
