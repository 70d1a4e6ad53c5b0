package capture

import (
	"crypto/sha512"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"strings"
)

// ReadMetadata reads a .sigmf-meta file, named as it is, as its data file or by
// their base name. The data file need not exist.
func ReadMetadata(name string) (Metadata, error) {
	o := &opener{Reader: &Reader{}}
	defer o.Close()
	if hasExt(plainName(name), dataExt) {
		name = stem(plainName(name))
	}
	s, err := o.openSource(findRecording(name))
	if err != nil {
		return Metadata{}, err
	}
	if formatOfName(s.base) != "" || s.ext() == dataExt {
		return Metadata{}, fmt.Errorf("%s holds only samples; name a %s file", s.name, metaExt)
	}
	d, err := readDocument(s.input)
	if err != nil {
		return Metadata{}, err
	}
	rateHz, err := d.rateHz()
	if err != nil {
		return Metadata{}, err
	}
	g := d.Global
	m := Metadata{
		Channels: d.channels(), SampleRateHz: rateHz, Setup: g.Setup,
		Hardware: string(g.Hardware), Description: string(g.Description), Recorder: string(g.Recorder),
	}
	if len(d.Captures) > 0 {
		m.CenterFreqHz = float64(d.Captures[0].Frequency)
	}
	if err := checkTuning(m.SampleRateHz, m.CenterFreqHz); err != nil {
		return Metadata{}, fmt.Errorf("%s: %w", s.name, err)
	}
	if m.Format, err = d.format(); err != nil {
		return Metadata{}, err
	}
	m.Waveform, err = d.waveform()
	return m, err
}

func readDocument(in *input) (*document, error) {
	data, err := in.text()
	if err != nil {
		return nil, err
	}
	return parseDocument(in.name, data)
}

func openSigMFMeta(o *opener, s source) ([]*track, error) {
	d, err := readDocument(s.input)
	if err != nil {
		return nil, err
	}
	return o.openDataset(d, o.folderOf(s), stem(s.base))
}

func openSigMFData(o *opener, s source) ([]*track, error) {
	meta, err := openFirst(o.folderOf(s), spellings(stem(s.base), metaExt))
	if errors.Is(err, fs.ErrNotExist) {
		if err := checkDataset(s.input, o.SkipBytes > 0); err != nil {
			return nil, err
		}
		if o.Format != "" {
			return openRaw(o, s)
		}
		return nil, fmt.Errorf("%s has no %s beside it; copy that too, or pass Options.Format and Options.SampleRateHz", s.name, stem(s.base)+metaExt)
	}
	if err != nil {
		return nil, err
	}
	d, err := readDocument(meta)
	if err != nil {
		return nil, err
	}
	return o.sigmfTrack(d, s.input)
}

// claimingDocument returns the metadata beside s that names it as core:dataset, or nil.
func (o *opener) claimingDocument(s source) *document {
	if s.path == "" {
		return nil
	}
	meta, err := openFirst(o.folderOf(s), append(spellings(stem(s.base), metaExt), s.base+metaExt))
	if err != nil {
		return nil
	}
	if d, err := readDocument(meta); err == nil && (d.Global.Dataset == filepath.Base(s.path) || d.Global.Dataset == s.base) {
		return d
	}
	return nil
}

// openDataset opens the samples of the recording with the given base name in f.
func (o *opener) openDataset(d *document, f folder, base string) ([]*track, error) {
	names := spellings(base, dataExt)
	if dataset := d.Global.Dataset; dataset != "" {
		if strings.ContainsAny(dataset, `/\`) || !filepath.IsLocal(dataset) {
			return nil, fmt.Errorf("%s: core:dataset %.80q must be a plain name in the recording's own folder; move the file there", d.name, dataset)
		}
		names = []string{path.Join(path.Dir(base), dataset)}
	}
	data, err := openFirst(f, names)
	switch {
	case errors.Is(err, fs.ErrNotExist) && d.Global.MetadataOnly:
		return nil, fmt.Errorf("%s is metadata only (core:metadata_only), so there are no samples to read", d.name)
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s: its data file %.200q is missing; put it beside the metadata", d.name, names[0])
	case err != nil:
		return nil, err
	}
	return o.sigmfTrack(d, data)
}

func (o *opener) sigmfTrack(d *document, data *input) ([]*track, error) {
	g := d.Global
	format, err := d.format()
	if err != nil && o.Format == "" {
		return nil, err
	}
	t := &track{in: data, container: "SigMF", segmentsFrom: fromSigMF, setup: g.Setup, trailingBytes: int64(g.TrailingBytes)}
	if d.pairsChannels() {
		t.format.fallBack(format, fromSigMF+", with real channels paired as I and Q")
	}
	t.format.fallBack(format, fromSigMF)
	if g.SDRangelBits == 24 && format == "ci32_le" {
		t.gain = sdrangelGain
	}
	rateHz, err := d.rateHz()
	if err != nil {
		return nil, err
	}
	t.rate.fallBack(rateHz, fromSigMF)
	if g.Channels != nil {
		t.channels.fallBack(d.channels(), fromSigMF)
	}
	if t.waveform, err = d.waveform(); err != nil {
		return nil, err
	}
	if t.segments, err = d.segments(rateHz); err != nil {
		return nil, err
	}
	hasHeader := o.SkipBytes > 0 || len(d.Captures) > 0 && d.Captures[0].HeaderBytes > 0
	if err := checkDataset(data, hasHeader); err != nil {
		return nil, err
	}
	if t.trailingBytes > 0 {
		if data.left() < t.trailingBytes {
			return nil, fmt.Errorf("%s: cannot find the %d bytes of core:trailing_bytes in %s; correct the metadata, or unpack the file", d.name, t.trailingBytes, data.name)
		}
		data.end -= t.trailingBytes
	}
	if g.SHA512 != "" {
		t.sha512, _ = hex.DecodeString(strings.TrimSpace(g.SHA512)) // what is not hex matches nothing
		data.digest = sha512.New()
	}
	for _, e := range g.Extensions {
		if !e.Optional && e.Name != extensionName {
			o.notify("unknown_extension", "%s requires the SigMF extension %.40q, which was ignored; check that it does not change what the samples mean", d.name, e.Name)
			break
		}
	}
	return []*track{t}, o.skipHeader(data)
}
