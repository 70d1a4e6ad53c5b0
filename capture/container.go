package capture

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A source is a file that the user named, open at its start.
type source struct {
	*input
	path string // "" for standard input
	base string // the file's name, without a final .gz
}

// ext returns the name's extension in lower case.
func (s source) ext() string { return strings.ToLower(filepath.Ext(s.base)) }

// A container is a kind of file. It is recognised by its first bytes or, failing
// that, by its extension; any other file is raw samples.
type container struct {
	extensions []string
	magic      func(head []byte) bool
	open       openFunc
}

type openFunc func(*opener, source) ([]*track, error)

var containers = []container{
	{[]string{metaExt}, nil, openSigMFMeta},
	{[]string{dataExt}, nil, openSigMFData},
	{[]string{collectionExt}, nil, openSigMFCollection},
	{[]string{archiveExt, ".tar", ".tgz"}, isTar, openSigMFArchive},
	{[]string{".wav", ".rf64"}, isWAV, openWAV},
	{[]string{".sdriq"}, isSDRiq, openSDRiq},
	{[]string{".npy"}, isNPY, openNPY},
	{[]string{".zip", ".npz", ".xz", ".zst", ".bz2", ".7z", ".rar"}, nil, refusePacked},
}

// magicBytes reaches the end of the furthest signature, that of tar.
const magicBytes = 262

func (o *opener) openPath(path string) ([]*track, error) {
	s, err := o.openSource(findRecording(path))
	if err != nil {
		return nil, err
	}
	head, err := s.peek(magicBytes)
	if err != nil {
		return nil, err
	}
	if len(head) == 0 {
		return nil, fmt.Errorf("%s is empty; check that the program that wrote it ran, and that the disk had room", s.name)
	}
	tracks, err := o.recognise(s.ext(), head)(o, s)
	for _, t := range tracks {
		t.learnFromName(s.base)
	}
	return tracks, err
}

func (o *opener) recognise(ext string, head []byte) openFunc {
	// SigMF names are binding: a dataset may begin with any bytes.
	sigmf := strings.HasPrefix(ext, archiveExt)
	if o.SkipBytes > 0 && !sigmf {
		return openRaw
	}
	for _, c := range containers {
		if !sigmf && c.magic != nil && c.magic(head) {
			return c.open
		}
	}
	for _, c := range containers {
		if slices.Contains(c.extensions, ext) {
			return c.open
		}
	}
	return openRaw
}

// findRecording lets a SigMF recording go by its base name, or by the folder
// that holds it alone.
func findRecording(path string) string {
	info, err := os.Stat(path)
	if path == "-" || err == nil && !info.IsDir() {
		return path
	}
	for _, ext := range []string{metaExt, collectionExt, archiveExt, archiveExt + ".gz", dataExt} {
		for _, name := range spellings(strings.TrimSuffix(path, "."), ext) {
			if _, err := os.Stat(name); err == nil {
				return name
			}
		}
	}
	entries, _ := os.ReadDir(path) // what cannot be listed is reported on opening it
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return !e.Type().IsRegular() || !hasExt(e.Name(), metaExt) })
	if len(entries) == 1 {
		return filepath.Join(path, entries[0].Name())
	}
	return path
}

func spellings(stem, ext string) []string { return []string{stem + ext, stem + strings.ToUpper(ext)} }

func hasExt(name, ext string) bool { return strings.EqualFold(filepath.Ext(name), ext) }

func stem(name string) string { return strings.TrimSuffix(name, filepath.Ext(name)) }

// openSource opens a file, and sees through gzip.
func (o *opener) openSource(path string) (source, error) {
	if path == "-" {
		stdin := o.Stdin
		if stdin == nil {
			stdin = os.Stdin
		}
		return source{input: streamInput("standard input", stdin)}, nil
	}
	f, err := os.Open(path)
	if err != nil {
		return source{}, err
	}
	o.closers = append(o.closers, f)
	in, err := fileInput(path, f)
	if err != nil {
		return source{}, err
	}
	s := source{in, path, filepath.Base(path)}
	if !slices.Contains([]string{".gz", ".tgz", archiveExt}, s.ext()) {
		return s, nil
	}
	if s.ext() == ".gz" {
		s.base = stem(s.base)
	}
	if head, err := in.peek(2); err != nil || !bytes.Equal(head, []byte{0x1f, 0x8b}) {
		return s, err
	}
	unpacked, err := gzip.NewReader(in)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("it ends inside its header")
	}
	if err != nil {
		return s, fmt.Errorf("%s cannot be unpacked (%w); copy it again", path, err)
	}
	s.input = streamInput(path, unpacked)
	return s, nil
}

func refusePacked(_ *opener, s source) ([]*track, error) {
	return nil, fmt.Errorf("%s: %s files are not read; unpack it first (gzip needs no unpacking)", s.name, s.ext())
}
