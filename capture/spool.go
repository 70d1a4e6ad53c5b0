package capture

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// maxSpoolBytes is 64 million samples of cf64, and spares a temporary folder that is in memory.
const maxSpoolBytes = 1 << 30

// spooled returns in as a file that can be read in any order. A stream is copied
// to a temporary one.
func (o *opener) spooled(in *input) (*input, error) {
	if in.file != nil {
		return in, nil
	}
	return o.spool(in, maxSpoolBytes)
}

func (o *opener) spool(in *input, limitBytes int64) (*input, error) {
	const cure = "save it as a plain file and name that"
	f, err := os.CreateTemp("", "hiltest-")
	if err != nil {
		return nil, fmt.Errorf("%s needs a temporary copy (%w); %s", in.name, err, cure)
	}
	// Where an open file can be removed, not even a kill leaves it behind.
	if os.Remove(f.Name()) == nil {
		o.closers = append(o.closers, f)
	} else {
		o.closers = append(o.closers, temporaryFile{f})
	}
	size, err := io.Copy(f, io.LimitReader(in, limitBytes+1))
	switch {
	case err != nil:
		return nil, fmt.Errorf("making a temporary copy of %s: %w; %s", in.name, err, cure)
	case size > limitBytes:
		return nil, fmt.Errorf("%s needs a temporary copy, and is larger than the %d MiB allowed for one; %s", in.name, limitBytes>>20, cure)
	}
	return &input{name: in.name, file: f, end: size}, nil
}

type temporaryFile struct{ *os.File }

func (f temporaryFile) Close() error { return errors.Join(f.File.Close(), os.Remove(f.Name())) }
