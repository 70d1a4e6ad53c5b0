package job

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/hiltest/hiltest/internal/cli/report"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/measure/summary"
)

// WithJUnit calls do and, if path is not "", writes its verdicts or its failure there.
func WithJUnit(path, command string, do func() (*Result, error)) (*Result, error) {
	if path == "" {
		return do()
	}
	if err := makeWay(path); err != nil {
		return nil, err
	}
	result, err := do()
	s := &summary.Summary{Command: command}
	if result != nil {
		s = result.Summary
	}
	return result, errors.Join(err, writeJUnit(path, s, err))
}

// makeWay makes way for a JUnit file. A CI job uses one name for every run,
// and a stale pass must not stand there, so an earlier report of hiltest's moves
// to NAME.1, NAME.2 and so on. An empty file holds nothing to lose; any other is refused.
func makeWay(path string) error {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return fault.Invalidf("--junit: %w; choose another place", err)
		}
		return nil
	}
	var head []byte
	if err == nil {
		head, _ = io.ReadAll(io.LimitReader(file, 1024))
		file.Close()
	}
	if info, err := os.Lstat(path); err == nil && info.Mode().IsRegular() && info.Size() == 0 {
		return fault.Disk(os.Remove(path), "--junit")
	}
	if !bytes.Contains(head, []byte(`<testsuite name="hiltest`)) {
		return fault.Invalidf("--junit %s exists and is not a report of hiltest's, so it is left alone; pass another name", path)
	}
	for n := 1; ; n++ {
		aside := fmt.Sprintf("%s.%d", path, n)
		if _, err := os.Lstat(aside); err != nil {
			return fault.Disk(os.Rename(path, aside), "--junit")
		}
	}
}

func writeJUnit(path string, s *summary.Summary, failure error) error {
	data, err := render(func(w io.Writer) error { return report.JUnit(w, s, failure) })
	if err != nil {
		return err
	}
	if err := writeWhole(path, data, false); err != nil {
		return fault.Disk(fmt.Errorf("%w, so %s is missing", cause(err), path), "--junit")
	}
	return nil
}
