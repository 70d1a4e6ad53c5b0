package capture

import (
	"os"
	"syscall"
	"testing"

	"github.com/hiltest/hiltest/internal/sim/rigtest"
)

func TestFullDiskKeepsTheMetadata(t *testing.T) {
	// The limit holds for the whole process, the test runner's own log included.
	if !rigtest.Isolated(t) {
		return
	}
	t.Chdir(t.TempDir())
	w := create(t, "a.sigmf-meta", Metadata{Format: CS16})
	must(t, w.Write(singles(left)))

	var old syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &old))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 100, Max: old.Max}))
	markErr, closeErr := w.MarkGap(5), w.Close()
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &old))

	if entries, _ := os.ReadDir("."); markErr == nil || closeErr == nil || len(entries) != 2 {
		t.Errorf("errors %v and %v, files %v", markErr, closeErr, entries)
	}
	mustPlay(t, Options{}, "a").want(t, "", left)
}
