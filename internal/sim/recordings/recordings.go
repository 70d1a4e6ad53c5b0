// Package recordings gives tests other people's captures of real signals. They
// are not part of the project; docs/architecture.md says where to get them.
package recordings

import (
	"os"
	"path/filepath"
	"testing"
)

const folderVariable = "HILTEST_RECORDINGS"

// Path returns the path of the named capture. It skips the test if
// HILTEST_RECORDINGS names no folder, and fails it if that folder lacks the file.
func Path(t testing.TB, name string) string {
	t.Helper()
	folder := os.Getenv(folderVariable)
	if folder == "" {
		t.Skipf("set %s to a folder that holds %s", folderVariable, name)
	}
	path := filepath.Join(folder, name)
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("%v; docs/architecture.md says where to get it", err)
	}
	return path
}

// Read returns the bytes of the capture at Path.
func Read(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(Path(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}
