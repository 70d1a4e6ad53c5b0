package job

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/hiltest/hiltest/internal/cli/report"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/measure/summary"
)

// The files of a run.
const (
	summaryFile   = "summary.json"
	blocksFile    = "blocks.jsonl"
	ReportFile    = "report.html"
	seriesFile    = "series.csv"
	phaseFile     = "phase.csv"
	curvesFile    = "curves.csv"
	recordingFile = "capture.sigmf-meta"
	samplesFile   = "capture.sigmf-data"
)

func diskFailed(err error) error {
	if err == nil {
		return nil
	}
	return fault.Errorf(fault.ErrDisk, "%w; free some space, or choose another place with --out", err)
}

// A folder holds one run's files. Each is created when it is first written, and
// never over another, so a run that fails early leaves nothing in the way of the next.
type folder struct {
	dir        string
	created    []string // folders, innermost first
	blocks     *bufio.Writer
	blocksFile *lazyFile
	series     *seriesLog
	phase      *phaseLog
	open       []*lazyFile
}

// openFolder makes dir, or a new folder under runs/ if that is "".
func openFolder(dir, command string) (*folder, error) {
	fresh := dir == ""
	if fresh {
		dir = filepath.Join("runs", time.Now().Format("2006-01-02_150405_")+command)
	}
	for _, name := range []string{summaryFile, blocksFile, ReportFile, seriesFile, phaseFile, curvesFile, recordingFile, samplesFile} {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil && !fresh {
			return nil, usage("%s holds an earlier run (%s), which is never overwritten; pass another --out", dir, name)
		}
	}
	f := &folder{dir: dir}
	for parent := filepath.Dir(filepath.Clean(dir)); parent != filepath.Dir(parent); parent = filepath.Dir(parent) {
		if _, err := os.Stat(parent); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		f.created = append(f.created, parent)
	}
	err := os.MkdirAll(filepath.Dir(filepath.Clean(dir)), 0o777)
	if err == nil {
		err = os.Mkdir(dir, 0o777)
	}
	for n := 2; fresh && errors.Is(err, fs.ErrExist); n++ {
		f.dir = fmt.Sprintf("%s_%d", dir, n)
		err = os.Mkdir(f.dir, 0o777)
	}
	if err == nil {
		f.created = append([]string{f.dir}, f.created...)
	} else if info, statErr := os.Stat(dir); statErr != nil || !info.IsDir() {
		return nil, usage("cannot make a folder for the results: %w; choose another place with --out", err)
	}
	return f, nil
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

// A lazyFile comes into being with its first write. It keeps its first error for close.
type lazyFile struct {
	path string
	file *os.File
	err  error
}

func (l *lazyFile) Write(p []byte) (n int, err error) {
	if l.file == nil && l.err == nil {
		l.file, err = os.OpenFile(l.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		l.err = diskFailed(err)
	}
	if l.err == nil {
		n, err = l.file.Write(p)
		l.err = diskFailed(err)
	}
	return n, l.err
}

func (l *lazyFile) close() error {
	if l.file == nil {
		return l.err
	}
	if err := l.file.Close(); l.err == nil {
		return diskFailed(err)
	}
	return l.err
}

// discard removes what has been written, so that the next write starts the file anew.
func (l *lazyFile) discard() {
	if l.file != nil {
		l.err = diskFailed(errors.Join(l.file.Close(), os.Remove(l.path)))
		l.file = nil
	}
}

func (f *folder) create(name string) *lazyFile {
	f.open = append(f.open, &lazyFile{path: f.path(name)})
	return f.open[len(f.open)-1]
}

func (f *folder) blockLog() io.Writer {
	if f.blocks == nil {
		f.blocksFile = f.create(blocksFile)
		f.blocks = bufio.NewWriterSize(f.blocksFile, 1<<16)
	}
	return f.blocks
}

// writeResults leaves failures of the disk for close to report, once.
func (f *folder) writeResults(o *outcome) error {
	s := o.Summary
	// A measurement has its logs even if they are empty.
	if f.blocksFile != nil {
		_, _ = f.blocksFile.Write(nil)
	}
	if f.series != nil {
		f.series.write()
	}
	err := WriteJSON(f.create(summaryFile), s)
	if err == nil && s.Curves != nil {
		err = report.CurvesCSV(f.create(curvesFile), s.Curves)
	}
	if err == nil {
		err = report.HTML(f.create(ReportFile), s, &o.plots)
	}
	if errors.Is(err, fault.ErrDisk) {
		return nil
	}
	return err
}

// close completes the files, and removes the folders that it made if they stayed empty.
func (f *folder) close() (err error) {
	if f.blocks != nil {
		_ = f.blocks.Flush() // the file keeps the error
	}
	f.phase.flush()
	for _, file := range f.open {
		if closeErr := file.close(); err == nil {
			err = closeErr
		}
	}
	for _, dir := range f.created {
		_ = os.Remove(dir) // fails, as it should, unless it is empty
	}
	return err
}

// WriteJSON writes a summary as summary.json has it.
func WriteJSON(w io.Writer, s *summary.Summary) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	e.SetEscapeHTML(false)
	return e.Encode(s)
}
