// Package signature tells what kind of file something is from its first bytes,
// before anyone takes them for samples. For a kind that is not read, it has the
// way out.
package signature

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"regexp"
	"slices"
)

// HeadBytes is how much of a file [Of] needs to know every kind: three VITA 49
// packets of any size that Ethernet carries.
const HeadBytes = 64 << 10

// A Kind of file is named as in the sentence "take1 is …". Bare samples have none.
type Kind string

// The kinds that are read.
const (
	None     Kind = ""
	Gzip     Kind = "compressed with gzip"
	Zstd     Kind = "compressed with zstd"
	XZ       Kind = "compressed with xz"
	Tar      Kind = "a tar archive"
	WAV      Kind = "a WAV file"
	SDRangel Kind = "an SDRangel recording"
	NumPy    Kind = "a NumPy array"
	GNURadio Kind = "from GNU Radio's File Meta Sink"
	ZIQ      Kind = "a SatDump .ziq recording"
	MATLAB   Kind = "a MATLAB file"
)

// The kinds that are not read, as far as callers tell them apart.
const (
	LFSPointer  Kind = "a Git LFS pointer, a few lines of text that stand in for the file"
	HTML        Kind = "an HTML page"
	AppleDouble Kind = "a macOS ._ file of attributes"
	plainText   Kind = "text"
	rsWaveform  Kind = "a Rohde & Schwarz .wv waveform"
)

type row struct {
	kind    Kind
	matches func(head []byte) bool
	// extensions name the kind where the first bytes do not.
	extensions []string
	// wayOut is empty for a kind that is read.
	wayOut string
}

const (
	unpackIt   = "unpack it and name the recording in it (gzip, zstd and xz need no unpacking)"
	saveSample = "save the complex samples with numpy.save, or as raw cf32"
)

// table is in order: the first row that matches wins.
var table = []row{
	{Gzip, startsWith("\x1f\x8b\x08"), nil, ""},
	{Zstd, startsWith("\x28\xb5\x2f\xfd", "\x50\x2a\x4d\x18"), nil, ""}, // pzstd starts with a skippable frame
	{XZ, startsWith("\xfd7zXZ\x00"), nil, ""},
	{"a Rohde & Schwarz .iq.tar archive", isIQTar, nil,
		"unpack it with tar and name its .complex file, with the Clock in its XML file as Options.SampleRateHz, " +
			"and Options.Format cf32 for float32, cf64 for float64, cs32 for int32, cs16 for int16 or cs8 for int8"},
	{Tar, isTar, []string{".tar", ".tgz", ".txz", ".tzst"}, ""},
	{WAV, isWAV, []string{".wav", ".rf64"}, ""},
	{SDRangel, isSDRangel, []string{".sdriq"}, ""},
	{NumPy, startsWith("\x93NUMPY"), []string{".npy"}, ""},
	{GNURadio, gnuRadioKey.Match, nil, ""},
	{ZIQ, startsWith("ZIQ_"), []string{".ziq"}, ""},
	{"a MATLAB 7.3 file, which is HDF5", startsWith("MATLAB 7.3"), nil, "save the array again with save -v7"},
	{MATLAB, isMATLAB, []string{".mat"}, ""},

	{"a SatDump ZIQ2 recording", startsWith("ZIQ2"), nil, "record with SatDump as cs16, cf32 or ziq"},
	{"an HDF5 file", isHDF5, []string{".h5", ".hdf5"}, "load its dataset with h5py, and " + saveSample},
	{"a MIDAS Blue file", startsWith("BLUEEEEI", "BLUEIEEE"), nil, "convert it with sigmf-python's sigmf_convert, and name the SigMF recording"},
	{rsWaveform, rsWaveformTag.Match, nil, "take the samples out of its WAVEFORM tag, and save them as cs16"},
	{"a stream of VITA 49 packets", isVITA49, []string{".vrt", ".vita", ".vita49"}, "take the payloads out of the packets, and save them as SigMF or raw samples"},
	{"a network capture (pcap)", isPcap, []string{".pcap", ".pcapng"},
		"take the payloads out of its VITA 49 or other packets, and save them as SigMF or raw samples"},
	{"a National Instruments TDMS file", startsWith("TDSm"), nil, "load it with npTDMS, and " + saveSample},
	{"audio in another container than WAV", startsWith("fLaC", "OggS", "RIFX", "riff\x2e\x91\xcf\x11", "caff\x00\x01"), nil, "convert it to WAV, as with sox or ffmpeg"},
	{"a zip archive", startsWith("PK\x03\x04"), []string{".zip", ".npz"}, unpackIt},
	{"a 7-Zip archive", startsWith("7z\xbc\xaf\x27\x1c"), []string{".7z"}, unpackIt},
	{"a RAR archive", startsWith("Rar!\x1a\x07"), []string{".rar"}, unpackIt},
	{"compressed with bzip2", bzip2Block.Match, []string{".bz2"}, unpackIt},
	{"compressed with LZ4", startsWith("\x04\x22\x4d\x18"), []string{".lz4"}, unpackIt},
	{"a picture or a PDF document", startsWith("\x89PNG\r\n", "%PDF-"), nil, "name the recording of the samples themselves"},
	{AppleDouble, startsWith("\x00\x05\x16\x07\x00\x02\x00\x00"), nil, "name the file that has the same name without the ._"},
}

// textTable follows table, for a file that starts with text. Its rows are given that text.
var textTable = []row{
	{LFSPointer, textMatching(`^version https://(git-lfs|hawser)\.github\.com/spec/`), nil, "fetch the file itself with `git lfs pull`"},
	{HTML, textMatching(`(?i)<(!doctype html|html|head|body)\b`), nil, "download the file itself, not the page that shows it or asks for a login"},
	{"the text that PortaPack saves beside a recording", textMatching(`^(center_frequency|sample_rate)=`), nil, "name the .C16 or .C8 file"},
	{"SigMF metadata, which is text", textMatching(`(?s)^\{.*"core:`), nil, "name it as a .sigmf-meta file, beside its .sigmf-data file"},
	{plainText, textMatching(``), nil, "if it lists samples, save them as cf32 or as a NumPy .npy file"},
}

// Of returns the kind of the file that starts with head.
func Of(head []byte) Kind {
	kind := find(table, func(r row) bool { return r.matches(head) }).kind
	if kind != "" {
		return kind
	}
	text := []byte(textOf(head))
	return find(textTable, func(r row) bool { return len(text) > 0 && r.matches(text) }).kind
}

// OfExtension returns the kind that an extension, in lower case and with its dot, claims.
func OfExtension(ext string) Kind {
	return find(table, func(r row) bool { return slices.Contains(r.extensions, ext) }).kind
}

func find(rows []row, wanted func(row) bool) row {
	if i := slices.IndexFunc(rows, wanted); i >= 0 {
		return rows[i]
	}
	return row{}
}

// Refusal returns why the named file, which starts with head, is not read and
// what to do. It is nil for a kind that is read.
func (k Kind) Refusal(name string, head []byte) error {
	wayOut := find(slices.Concat(table, textTable), func(r row) bool { return r.kind == k }).wayOut
	switch {
	case wayOut == "":
		return nil
	case k == plainText:
		return fmt.Errorf("%s holds text, not binary samples; %s", name, wayOut)
	case k == rsWaveform:
		if tag := rsSamplesTag.FindIndex(head); tag != nil {
			wayOut = fmt.Sprintf("pass Options.SkipBytes %d, Options.Format cs16 and, as Options.SampleRateHz, the CLOCK in its header", tag[1])
		}
	}
	return fmt.Errorf("%s is %s, and is not read as it is; %s", name, k, wayOut)
}

func startsWith(prefixes ...string) func([]byte) bool {
	return func(head []byte) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return hasAt(head, 0, p) })
	}
}

func hasAt(head []byte, offset int, mark string) bool {
	return len(head) >= offset+len(mark) && string(head[offset:offset+len(mark)]) == mark
}

var (
	// A serialised PMT dictionary starts with two pair tags and a symbol.
	gnuRadioKey   = regexp.MustCompile(`^[\x07\x09]{2}\x02\x00[\x04-\x07](strt|bytes|rx_rate|rx_time|cplx|type|size|version)`)
	bzip2Block    = regexp.MustCompile(`^BZh[1-9]1AY&SY`)
	rsWaveformTag = regexp.MustCompile(`^\{TYPE: ?[A-Z-]*WV`)
	rsSamplesTag  = regexp.MustCompile(`\{WAVEFORM-\d+: ?#`)
	iqTarMember   = regexp.MustCompile(`RS_IQ_TAR_FileFormat|open_IqTar_xml|\.(complex|real|polar)\.\d+ch\.(float|int)\d`)
)

func isTar(head []byte) bool { return hasAt(head, 257, "ustar") }

func isIQTar(head []byte) bool {
	return isTar(head) && iqTarMember.Match(head) && !bytes.Contains(head, []byte(".sigmf-"))
}

func isWAV(head []byte) bool {
	return hasAt(head, 8, "WAVE") && startsWith("RIFF", "RF64", "BW64")(head)
}

func isPcap(head []byte) bool {
	classic := startsWith("\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d")
	return classic(head) || hasAt(head, 0, "\n\r\r\n") && (hasAt(head, 8, "\x4d\x3c\x2b\x1a") || hasAt(head, 8, "\x1a\x2b\x3c\x4d"))
}

// isSDRangel finds no mark but the CRC-32 that ends the header.
func isSDRangel(head []byte) bool {
	return len(head) >= 32 && crc32.ChecksumIEEE(head[:28]) == binary.LittleEndian.Uint32(head[28:])
}

// isMATLAB knows level 5 by its version and byte order. The text before them is
// free, but for having no zero in its first four bytes.
func isMATLAB(head []byte) bool {
	return (hasAt(head, 124, "\x00\x01IM") || hasAt(head, 124, "\x01\x00MI")) && !bytes.Contains(head[:4], []byte{0})
}

// isHDF5 allows for a user block, which is 512 bytes times a power of two.
func isHDF5(head []byte) bool {
	for at := 0; at < len(head); at = max(2*at, 512) {
		if hasAt(head, at, "\x89HDF\r\n\x1a\n") {
			return true
		}
	}
	return false
}
