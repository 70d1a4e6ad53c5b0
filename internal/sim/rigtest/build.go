package rigtest

import (
	"cmp"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

//go:embed testdata
var sources embed.FS

var building sync.Mutex

// built returns the folder that holds what testdata/name/build makes, which
// needs header. It is kept in the user's cache until the sources change.
func built(t testing.TB, name, header string) string {
	t.Helper()
	building.Lock()
	defer building.Unlock()
	files, err := fs.Sub(sources, "testdata/"+name)
	must(t, err)
	cache, err := os.UserCacheDir()
	if cache = filepath.Join(cache, "hiltest-rigtest"); err != nil || os.MkdirAll(cache, 0o755) != nil {
		cache = t.TempDir()
	}
	folder := filepath.Join(cache, name+"-"+fingerprint(t, files))
	if _, err := os.Stat(folder); err == nil {
		return folder
	}

	probe := exec.Command(cmp.Or(os.Getenv("CXX"), "c++"), "-E", "-x", "c++", "-")
	probe.Stdin = strings.NewReader("#include <" + header + ">\n")
	if probe.Run() != nil {
		lacking(t, "g++ and the header "+header)
	}
	scratch, err := os.MkdirTemp(cache, "building-")
	must(t, err)
	defer os.RemoveAll(scratch)
	must(t, os.CopyFS(scratch, files))
	output := filepath.Join(scratch, "output")
	must(t, os.Mkdir(output, 0o755))
	if log, err := exec.Command("sh", filepath.Join(scratch, "build"), output+"/").CombinedOutput(); err != nil {
		t.Fatalf("building %s: %v\n%s", name, err, log)
	}
	// Another package's tests may have got there first.
	if err := os.Rename(output, folder); !os.IsExist(err) {
		must(t, err)
	}
	return folder
}

// fingerprint covers the machine too, since the builds target its processor.
func fingerprint(t testing.TB, files fs.FS) string {
	t.Helper()
	host, _ := os.Hostname()
	hash := sha256.New()
	hash.Write([]byte(host))
	entries, err := fs.ReadDir(files, ".")
	must(t, err)
	for _, entry := range entries {
		content, err := fs.ReadFile(files, entry.Name())
		must(t, err)
		hash.Write(content)
	}
	return fmt.Sprintf("%.8x", hash.Sum(nil))
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
