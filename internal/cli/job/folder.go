package job

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/hiltest/hiltest/internal/cli/report"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/measure/summary"
)

// The files of a run.
const (
	summaryFile   = "summary.json"
	blocksFile    = "blocks.jsonl"
	reportFile    = "report.html"
	seriesFile    = "series.csv"
	phaseFile     = "phase.csv"
	curvesFile    = "curves.csv"
	recordingFile = "capture.sigmf-meta"
	samplesFile   = "capture.sigmf-data"
)

// A folder holds one run's files. Each is created when it is first written, and
// never over another, so a run that fails early leaves nothing in the way of the next.
type folder struct {
	dir        string
	created    []string // folders, innermost first
	blocks     *bufio.Writer
	blocksFile *logFile
	series     *seriesLog
	phase      *phaseLog
	logs       []*logFile
	// reported is set once report.html is this run's own, and may be replaced.
	reported bool
	// failed says what became of each file that the disk refused, and why is the first reason.
	failed []string
	why    error
}

// openFolder makes dir, or a new folder under runs/ if that is "".
func openFolder(dir, command string) (*folder, error) {
	fresh := dir == ""
	if fresh {
		dir = filepath.Join("runs", time.Now().Format("2006-01-02_150405_")+command)
	}
	for _, name := range []string{summaryFile, blocksFile, reportFile, seriesFile, phaseFile, curvesFile, recordingFile, samplesFile} {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil && !fresh {
			return nil, fault.Invalidf("%s holds an earlier run (%s), which is never overwritten; pass another --out", dir, name)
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
		return nil, fault.Invalidf("cannot make a folder for the results: %w; choose another place with --out", err)
	}
	return f, nil
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f *folder) create(name string) *logFile {
	f.logs = append(f.logs, &logFile{path: f.path(name)})
	return f.logs[len(f.logs)-1]
}

func (f *folder) blockLog() io.Writer {
	if f.blocks == nil {
		f.blocksFile = f.create(blocksFile)
		f.blocks = bufio.NewWriterSize(f.blocksFile, 1<<16)
	}
	return f.blocks
}

// put writes a file whole or not at all, and reports which. It leaves a failure of the disk for close.
func (f *folder) put(name string, write func(io.Writer) error) (ok bool, err error) {
	data, err := render(write)
	if err != nil {
		return false, err
	}
	replace := name == reportFile && f.reported
	if err := writeWhole(f.path(name), data, replace); err != nil {
		if replace {
			f.fail(name+" is an earlier one of this run", err)
		} else {
			f.fail(name+" is missing", err)
		}
		return false, nil
	}
	return true, nil
}

func (f *folder) fail(what string, why error) {
	f.failed, f.why = append(f.failed, what), cmp.Or(f.why, cause(why))
}

// showSoFar replaces the report while the run goes on. One that cannot be written
// is no loss, as the last takes its place.
func (f *folder) showSoFar(write func(io.Writer) error) {
	if data, err := render(write); err == nil && writeWhole(f.path(reportFile), data, f.reported) == nil {
		f.reported = true
	}
}

// writeResults returns the report's path, or "" if the disk refused it.
func (f *folder) writeResults(s *summary.Summary, writeReport func(io.Writer) error) (string, error) {
	// A log that filled the disk may leave room for the result as it goes.
	f.closeLogs()
	ok, err := f.put(summaryFile, func(w io.Writer) error { return WriteJSON(w, s) })
	if ok {
		f.addEmptyLogs()
	}
	if err == nil && s.Curves != nil {
		_, err = f.put(curvesFile, func(w io.Writer) error { return report.CurvesCSV(w, s.Curves) })
	}
	if err == nil {
		ok, err = f.put(reportFile, writeReport)
	}
	if !ok || err != nil {
		return "", err
	}
	return f.path(reportFile), nil
}

// addEmptyLogs gives a measurement its logs even where nothing went into them.
func (f *folder) addEmptyLogs() {
	if l := f.blocksFile; l != nil && l.size == 0 && l.err == nil {
		_, _ = f.create(blocksFile).Write(nil)
	}
	if f.series != nil && f.series.writer == nil {
		f.series.file = f.create(seriesFile)
		f.series.write()
	}
}

func (f *folder) closeLogs() {
	if f.blocks != nil {
		_ = f.blocks.Flush() // the file keeps the error
	}
	f.phase.flush()
	for _, l := range f.logs {
		// The readings of a long run cannot be had again, so their whole rows are kept.
		switch kept, err := l.close(l != f.blocksFile); {
		case err != nil && kept:
			f.fail(filepath.Base(l.path)+" ends early", err)
		case err != nil:
			f.fail(filepath.Base(l.path)+" is missing", err)
		}
	}
	f.logs = nil
}

// close completes the files, and removes the folders that it made if they stayed
// empty. Its error names each file that the disk refused.
func (f *folder) close() error {
	f.closeLogs()
	for _, dir := range f.created {
		_ = os.Remove(dir) // fails, as it should, unless it is empty
	}
	if f.why == nil {
		return nil
	}
	return fault.Disk(fmt.Errorf("%s: %w, so %s", f.dir, f.why, strings.Join(f.failed, ", ")), "--out")
}

// WriteJSON writes a summary as summary.json has it.
func WriteJSON(w io.Writer, s *summary.Summary) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	e.SetEscapeHTML(false)
	return e.Encode(s)
}
