package capture

import (
	"fmt"
	"strings"

	"github.com/hiltest/hiltest/capture/internal/signature"
	"github.com/hiltest/hiltest/capture/internal/unpack"
)

// An openFunc reads the header of one kind of file, and describes its samples.
type openFunc func(*opener, source) ([]*track, error)

// containers has an openFunc for each kind of file that is read.
var containers = map[signature.Kind]openFunc{
	signature.None:     openRaw,
	signature.Tar:      openSigMFArchive,
	signature.WAV:      openWAV,
	signature.SDRangel: openSDRiq,
	signature.NumPy:    openNPY,
	signature.GNURadio: openGNURadio,
	signature.ZIQ:      openZIQ,
	signature.MATLAB:   openMATLAB,
}

// sigmfFiles go by their extensions, since a dataset may begin with any bytes.
var sigmfFiles = map[string]openFunc{metaExt: openSigMFMeta, dataExt: openSigMFData, collectionExt: openSigMFCollection}

func (o *opener) openPath(path string) ([]*track, error) {
	s, err := o.openSource(findRecording(path))
	if err != nil {
		return nil, err
	}
	open, err := o.recognise(&s)
	if err != nil {
		return nil, err
	}
	tracks, err := open(o, s)
	for _, t := range tracks {
		t.learnFromName(s.base)
	}
	return tracks, err
}

// recognise goes by a file's first bytes or, failing that, by its extension.
func (o *opener) recognise(s *source) (openFunc, error) {
	head, err := s.peek(signature.HeadBytes)
	if err != nil {
		return nil, err
	}
	switch {
	case len(head) == 0 && s.cut:
		return nil, fmt.Errorf("%s is cut short before its first sample; copy it again", s.name)
	case len(head) == 0:
		return nil, fmt.Errorf("%s is empty; check that the program that wrote it ran, and that the disk had room", s.name)
	case sigmfFiles[s.ext()] != nil:
		return sigmfFiles[s.ext()], nil
	case o.SkipBytes > 0 && !strings.HasPrefix(s.ext(), archiveExt):
		return openRaw, checkDataset(s.input, true)
	}
	s.signed = signature.Of(head)
	kind := s.signed
	if kind == signature.None {
		if kind = signature.OfExtension(s.ext()); s.ext() == archiveExt {
			kind = signature.Tar
		}
	}
	switch {
	case containers[kind] != nil:
		return containers[kind], nil
	case unpack.Reads(kind):
		return nil, fmt.Errorf("%s is %s inside another compression; unpack it once", s.name, kind)
	case o.claimingDocument(*s) != nil:
		return openRaw, nil
	}
	return nil, kind.Refusal(s.name, head)
}

// checkDataset refuses a file that stands where metadata expects samples,
// unless it is known to have a header.
func checkDataset(in *input, hasHeader bool) error {
	head, err := in.peek(signature.HeadBytes)
	if err != nil {
		return err
	}
	kind := signature.Of(head)
	switch {
	case hasHeader && kind != signature.LFSPointer && kind != signature.HTML:
		return nil
	case kind == signature.None, kind == signature.WAV, kind == signature.SDRangel, kind == signature.NumPy:
		return nil // these headers pass for a few samples
	}
	if err := kind.Refusal(in.name, head); err != nil {
		return err
	}
	return fmt.Errorf("%s is %s, not the bare samples that were expected; give it another name, and read it alone", in.name, kind)
}
