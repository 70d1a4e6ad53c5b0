package capture

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/hiltest/hiltest/capture/internal/signature"
	"github.com/hiltest/hiltest/internal/textfile"
	"github.com/hiltest/hiltest/waveform"
)

const (
	metaExt       = ".sigmf-meta"
	dataExt       = ".sigmf-data"
	collectionExt = ".sigmf-collection"
	archiveExt    = ".sigmf"

	sigmfVersion     = "1.2.5"
	extensionName    = "hiltest"
	extensionVersion = "1.1.0"

	fromSigMF = "SigMF metadata"
)

// A document is a .sigmf-meta file, as far as this package uses it.
type document struct {
	Global      global        `json:"global"`
	Captures    captureList   `json:"captures"`
	Annotations noAnnotations `json:"annotations"`

	name string // for messages
}

type global struct {
	Datatype      string          `json:"core:datatype"`
	Version       remark          `json:"core:version"`
	SampleRate    number          `json:"core:sample_rate,omitempty"`
	Channels      *count          `json:"core:num_channels,omitempty"`
	Hardware      remark          `json:"core:hw,omitempty"`
	Description   remark          `json:"core:description,omitempty"`
	Recorder      remark          `json:"core:recorder,omitempty"`
	Dataset       string          `json:"core:dataset,omitempty"`
	MetadataOnly  bool            `json:"core:metadata_only,omitempty"`
	Offset        count           `json:"core:offset,omitempty"`
	TrailingBytes count           `json:"core:trailing_bytes,omitempty"`
	SHA512        string          `json:"core:sha512,omitempty"`
	Extensions    extensionList   `json:"core:extensions,omitempty"`
	SDRangelBits  count           `json:"sdrangel:rx_bits,omitempty"`
	Setup         json.RawMessage `json:"hiltest:setup,omitempty"`
	Waveform      json.RawMessage `json:"hiltest:waveform,omitempty"`
}

type extension struct {
	Name     string `json:"name"`
	Version  remark `json:"version"`
	Optional bool   `json:"optional"`
}

type captureEntry struct {
	SampleStart  count  `json:"core:sample_start"`
	GlobalIndex  *count `json:"core:global_index,omitempty"`
	Frequency    number `json:"core:frequency,omitempty"`
	HeaderBytes  count  `json:"core:header_bytes,omitempty"`
	Datetime     remark `json:"core:datetime,omitempty"`
	SDRangelRate number `json:"sdrangel:sample_rate,omitempty"`
	Gap          bool   `json:"hiltest:gap,omitempty"`
}

func parseDocument(name string, data []byte) (*document, error) {
	d := &document{name: name}
	if err := parseJSON(name, data, d); err != nil {
		return nil, err
	}
	for _, e := range d.Global.Extensions {
		if major, _, _ := strings.Cut(string(e.Version), "."); e.Name == extensionName && major != extensionVersion[:1] {
			return nil, fmt.Errorf("%s uses version %.20q of the hiltest extension, and this release reads %s; update hiltest", name, e.Version, extensionVersion)
		}
	}
	if n := d.Global.Channels; n != nil && (*n < 1 || *n > 2*maxChannels || d.channels() > maxChannels) {
		return nil, fmt.Errorf("%s: core:num_channels is %d, and 1 to %d can be read", name, *n, maxChannels)
	}
	return d, nil
}

// parseJSON fills what target points to from JSON in any common text encoding.
func parseJSON[T any](name string, data []byte, target *T) error {
	head := data[:min(len(data), signature.HeadBytes)]
	if kind := signature.Of(head); kind == signature.LFSPointer || kind == signature.HTML || kind == signature.AppleDouble {
		return kind.Refusal(name, head)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if strings.TrimSpace(text) == "" {
		return fmt.Errorf("%s is empty; restore it, or name the data file and pass Options.Format and Options.SampleRateHz", name)
	}
	text = quoteNonFinite(text)
	err = json.Unmarshal([]byte(text), target)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line := 1 + strings.Count(text[:max(syntax.Offset-1, 0)], "\n")
		return fmt.Errorf("%s, line %d: %w; SigMF metadata must be plain JSON", name, line, err)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("%s: %s cannot be %.60s; correct it as the SigMF specification says", name, cmp.Or(wrong.Field, "the whole file"), wrong.Value)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func (d *document) format() (Format, error) {
	if d.Global.Datatype == "" {
		return "", fmt.Errorf("%s has no core:datatype in its global object; add it, or pass Options.Format", d.name)
	}
	datatype := d.Global.Datatype
	if d.pairsChannels() {
		datatype = "c" + datatype[1:]
	}
	f, err := ParseFormat(datatype)
	if err != nil {
		return "", fmt.Errorf("%s: core:datatype: %w", d.name, err)
	}
	return f, nil
}

// pairsChannels reports that real channels stand for I and Q, as in a WAV file.
// sigmf-python describes a converted one so.
func (d *document) pairsChannels() bool {
	g := d.Global
	return strings.HasPrefix(g.Datatype, "r") && g.Channels != nil && *g.Channels%2 == 0
}

// rateHz allows for SDRangel, which gives each capture a rate of its own.
func (d *document) rateHz() (float64, error) {
	rate := d.Global.SampleRate
	for i, c := range d.Captures {
		own := cmp.Or(c.SDRangelRate, d.Global.SampleRate, rate)
		if i > 0 && !sameHz(float64(own), float64(rate)) {
			return 0, fmt.Errorf("%s: the sample rate changes at sample %d; record each rate in a file of its own", d.name, c.SampleStart)
		}
		rate = own
	}
	return float64(rate), nil
}

func (d *document) channels() int {
	if d.Global.Channels == nil {
		return 1
	}
	if d.pairsChannels() {
		return int(*d.Global.Channels / 2)
	}
	return int(*d.Global.Channels)
}

func (d *document) waveform() (*waveform.Waveform, error) {
	stored := d.Global.Waveform
	if stored == nil {
		return nil, nil
	}
	if bytes.Count(stored, []byte(",")) > maxWaveformValues {
		return nil, fmt.Errorf("%s: hiltest:waveform is larger than any waveform can be; generate it again", d.name)
	}
	var w *waveform.Waveform
	if err := json.Unmarshal(stored, &w); err != nil {
		return nil, fmt.Errorf("%s: hiltest:waveform: %w", d.name, err)
	}
	return w, nil
}

// Four antennas of 2048 pilots are 16384 numbers.
const maxWaveformValues = 1 << 16
