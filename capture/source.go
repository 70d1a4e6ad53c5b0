package capture

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/capture/internal/signature"
	"github.com/hiltest/hiltest/capture/internal/unpack"
)

// A source is a file that the user named, unpacked and open at its start.
type source struct {
	*input
	path string // "" for standard input
	base string // the file's name, without a compressor's suffix
	// signed is the kind that its first bytes show, which its extension may belie.
	signed signature.Kind
}

// ext returns the name's extension in lower case.
func (s source) ext() string { return strings.ToLower(filepath.Ext(s.base)) }

func (o *opener) openSource(path string) (source, error) {
	if path == "-" {
		stdin := o.Stdin
		if stdin == nil {
			stdin = os.Stdin
		}
		in, err := unpacked(streamInput("standard input", stdin))
		return source{input: in}, err
	}
	f, err := os.Open(path)
	if err != nil {
		return source{}, err
	}
	o.closers = append(o.closers, f)
	in, err := fileInput(path, f)
	if err == nil {
		in, err = unpacked(in)
	}
	return source{input: in, path: path, base: plainName(filepath.Base(path))}, err
}

// packedMarkBytes is the longest signature of a compressor, that of xz.
const packedMarkBytes = 6

// unpacked sees through compression, whatever the file is called.
func unpacked(in *input) (*input, error) {
	head, err := in.peek(packedMarkBytes)
	if kind := signature.Of(head); err == nil && unpack.Reads(kind) {
		return in.through(kind), nil
	}
	return in, err
}

// through returns the rest of in, unpacked.
func (in *input) through(compression signature.Kind) *input {
	inner := streamInput(in.name, unpack.NewReader(compression, in))
	inner.packed = true
	return inner
}

// plainName removes a compressor's suffix.
func plainName(name string) string {
	if slices.Contains(unpack.Suffixes, strings.ToLower(filepath.Ext(name))) {
		return stem(name)
	}
	return name
}

// orPacked returns names, and then what each compressor would make of them.
func orPacked(names []string) []string {
	all := slices.Clone(names)
	for _, suffix := range unpack.Suffixes {
		for _, name := range names {
			all = append(all, name+suffix)
		}
	}
	return all
}

// findRecording lets a SigMF recording go by its base name, or by the folder
// that holds it alone.
func findRecording(path string) string {
	info, err := os.Stat(path)
	if path == "-" || err == nil && !info.IsDir() {
		return path
	}
	for _, ext := range []string{metaExt, collectionExt, archiveExt, dataExt} {
		for _, name := range orPacked(spellings(strings.TrimSuffix(path, "."), ext)) {
			if _, err := os.Stat(name); err == nil {
				return name
			}
		}
	}
	entries, _ := os.ReadDir(path) // what cannot be listed is reported on opening it
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool {
		return !e.Type().IsRegular() || !hasExt(plainName(e.Name()), metaExt) || isAppleDouble(e.Name())
	})
	if len(entries) == 1 {
		return filepath.Join(path, entries[0].Name())
	}
	return path
}

// isAppleDouble knows the twin that macOS gives each file, for its attributes, in
// archives and on other systems' disks.
func isAppleDouble(base string) bool { return strings.HasPrefix(base, "._") }

func spellings(stem, ext string) []string { return []string{stem + ext, stem + strings.ToUpper(ext)} }

func hasExt(name, ext string) bool { return strings.EqualFold(filepath.Ext(name), ext) }

func stem(name string) string { return strings.TrimSuffix(name, filepath.Ext(name)) }
