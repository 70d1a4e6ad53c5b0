package capture

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
)

// An archive is a tar file that is read in place, so that no name in it ever
// reaches the file system.
type archive struct {
	opener  *opener
	source  source
	members map[string]member
}

type member struct {
	index        int
	offset, size int64 // offset is -1 where the bytes are not stored as they are
	text         []byte
	isLink       bool
}

func openSigMFArchive(o *opener, s source) ([]*track, error) {
	if s.path == "" || s.file == nil && !isRegular(s.path) {
		return nil, fmt.Errorf("%s is an archive, which cannot be read from a pipe; save it and name the file", s.name)
	}
	a := &archive{o, s, map[string]member{}}
	if err := a.list(); err != nil {
		return nil, err
	}
	tracks, err := a.openRecording()
	for _, t := range tracks {
		t.container = "SigMF archive"
	}
	return tracks, err
}

func (a *archive) openRecording() ([]*track, error) {
	metas, collections := a.named(metaExt), a.named(collectionExt)
	switch {
	case len(collections) == 1:
		in, err := a.open(collections[0])
		if err != nil {
			return nil, err
		}
		// A stream lies beside the collection or in a folder of its own.
		return a.opener.openCollection(in, a.open, func(base string) string {
			beside := path.Join(path.Dir(collections[0]), base)
			i := slices.IndexFunc(metas, func(name string) bool { return stem(path.Base(name)) == base })
			if _, ok := a.members[beside+metaExt]; ok || i < 0 {
				return beside
			}
			return stem(metas[i])
		})
	case len(metas) == 0:
		return nil, fmt.Errorf("%s holds no %s file, so it is cut short or is not a SigMF archive; unpack it and name the samples' file", a.source.name, metaExt)
	case len(metas) > 1:
		return nil, fmt.Errorf("%s holds %d recordings, such as %.80q and %.80q, and no one collection; unpack it with tar and name the one to read", a.source.name, len(metas), metas[0], metas[1])
	}
	return a.opener.openMember(a.open, stem(metas[0]), "")
}

func (a *archive) named(ext string) []string {
	var names []string
	for name := range a.members {
		if hasExt(name, ext) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// list reads the table of contents and keeps the metadata, so that a compressed
// archive needs one more pass only for each dataset.
func (a *archive) list() error {
	var from io.Reader = a.source.input
	var section *io.SectionReader
	if a.source.file != nil {
		section = io.NewSectionReader(a.source.file, 0, a.source.end)
		from = section
	}
	entries, room := tar.NewReader(from), int64(maxMetadataBytes)
	for index := 0; ; index++ {
		h, err := entries.Next()
		switch {
		case err == io.EOF, errors.Is(err, io.ErrUnexpectedEOF):
			// What is missing is reported when it is needed. A compressor's checksum comes last.
			return a.source.skip(maxBytes)
		case err != nil && !errors.Is(err, tar.ErrInsecurePath):
			return fmt.Errorf("%s is not a readable tar archive (%w); copy it again", a.source.name, err)
		case index == maxMembers:
			return fmt.Errorf("%s has more than %d members; unpack it and name the recording", a.source.name, maxMembers)
		}
		name := path.Clean(h.Name)
		if h.Typeflag == tar.TypeDir || isAppleDouble(path.Base(name)) {
			continue
		}
		m := member{index: index, offset: -1, size: h.Size, isLink: h.Typeflag != tar.TypeReg && h.Typeflag != tar.TypeGNUSparse}
		if section != nil && !isSparse(h) {
			m.offset, _ = section.Seek(0, io.SeekCurrent) // cannot fail
		}
		isText := !m.isLink && (hasExt(name, metaExt) || hasExt(name, collectionExt))
		if room -= int64(len(name)); isText {
			room -= min(h.Size, maxBytes)
		}
		if room < 0 {
			return fmt.Errorf("%s holds more than the %d MiB allowed for metadata; unpack it and name the recording", a.source.name, maxMetadataBytes>>20)
		}
		if isText {
			if m.text, err = io.ReadAll(entries); err != nil {
				return fmt.Errorf("%s breaks off inside %.80q (%w); copy it again", a.source.name, name, err)
			}
		}
		a.members[strings.Clone(name)] = m
	}
}

func isSparse(h *tar.Header) bool {
	for key := range h.PAXRecords {
		if strings.HasPrefix(key, "GNU.sparse.") {
			return true
		}
	}
	return h.Typeflag == tar.TypeGNUSparse
}

// open implements folder.
func (a *archive) open(name string) (*input, error) {
	m, ok := a.members[name]
	shown := fmt.Sprintf("%s (%.200q)", a.source.name, name)
	switch {
	case !ok:
		return nil, fs.ErrNotExist
	case m.isLink:
		return nil, fmt.Errorf("%s is a link or a device, which is never followed; pack the file itself", shown)
	case m.text != nil:
		return streamInput(shown, bytes.NewReader(m.text)), nil
	case m.offset >= 0:
		in := &input{name: shown, file: a.source.file, pos: m.offset, end: a.source.end}
		in.endAfter(m.size)
		return in, nil
	}
	again, err := a.opener.openSource(a.source.path)
	if err != nil {
		return nil, err
	}
	entries := tar.NewReader(again)
	for range m.index + 1 {
		if _, err := entries.Next(); err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return nil, fmt.Errorf("reading %s: %w", shown, err)
		}
	}
	in := streamInput(shown, entries)
	in.endAfter(m.size)
	return in, nil
}

func isRegular(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.Mode().IsRegular()
}
