package capture

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/capture/internal/pcm"
)

// A Format is how one complex sample is stored, named as a SigMF datatype:
// "ci8", "cu16_be", "cf32_le". "ci24_le", which SigMF lacks, is that of 24-bit
// WAV files.
type Format string

// The formats of most raw files.
const (
	CS8  Format = "ci8"     // hackrf_transfer
	CU8  Format = "cu8"     // rtl_sdr
	CS16 Format = "ci16_le" // UHD, bladeRF
	CF32 Format = "cf32_le" // GNU Radio, gqrx
	CF64 Format = "cf64_le"
)

// formats lists every format with its other names, which serve both as values
// of Options.Format and as file extensions. Messages use the first.
var formats = []struct {
	format   Format
	encoding pcm.Encoding
	aliases  []string
}{
	{CS8, pcm.Int8, []string{"cs8", "sc8", "c8", "complex16s"}},
	{CU8, pcm.Uint8, []string{"cu8", "uc8", "complex16u"}},
	{CS16, pcm.Int16, []string{"cs16", "sc16", "ci16", "c16", "complex32s"}},
	{CF32, pcm.Float32, []string{"cf32", "fc32", "cfile", "complex", "complex64"}},
	{CF64, pcm.Float64, []string{"cf64", "fc64", "complex128"}},
	{"cu16_le", pcm.Encoding{Kind: pcm.Unsigned, Bytes: 2}, []string{"cu16", "complex32u"}},
	{"ci24_le", pcm.Encoding{Kind: pcm.Signed, Bytes: 3}, []string{"cs24"}},
	{"ci32_le", pcm.Int32, []string{"cs32", "sc32", "ci32", "c32"}},
	{"cu32_le", pcm.Encoding{Kind: pcm.Unsigned, Bytes: 4}, []string{"cu32"}},
	{"ci16_be", pcm.Encoding{Kind: pcm.Signed, Bytes: 2, BigEndian: true}, nil},
	{"cu16_be", pcm.Encoding{Kind: pcm.Unsigned, Bytes: 2, BigEndian: true}, nil},
	{"ci32_be", pcm.Encoding{Kind: pcm.Signed, Bytes: 4, BigEndian: true}, nil},
	{"cu32_be", pcm.Encoding{Kind: pcm.Unsigned, Bytes: 4, BigEndian: true}, nil},
	{"cf32_be", pcm.Encoding{Kind: pcm.Float, Bytes: 4, BigEndian: true}, nil},
	{"cf64_be", pcm.Encoding{Kind: pcm.Float, Bytes: 8, BigEndian: true}, nil},
}

const formatChoices = "cs8 for hackrf_transfer, cu8 for rtl_sdr, cs16, cf32 for GNU Radio, or cf64"

// ParseFormat takes cs8, cu8, cs16, cf32, cf64, their usual aliases such as
// sc16 and fc32, and every complex SigMF datatype, in any letter case.
func ParseFormat(name string) (Format, error) {
	key := strings.ToLower(strings.TrimSpace(name))
	if f := formatNamed(key); f != "" {
		return f, nil
	}
	if rest, ok := strings.CutPrefix(key, "r"); ok && formatNamed("c"+rest) != "" {
		return "", fmt.Errorf("sample format %q is real-only; %s", name, needComplex)
	}
	return "", fmt.Errorf("sample format %.40q unknown; use %s", name, formatChoices)
}

const needComplex = "the measurement needs complex samples, so record both I and Q"

func formatNamed(name string) Format {
	// The SigMF schema lets a byte order follow even a single byte.
	name = strings.NewReplacer("8_le", "8", "8_be", "8").Replace(name)
	for _, row := range formats {
		if name == string(row.format) || slices.Contains(row.aliases, name) {
			return row.format
		}
	}
	return ""
}

// formatOf returns "" for an encoding that no format has.
func formatOf(e pcm.Encoding) Format {
	for _, row := range formats {
		if row.encoding == e {
			return row.format
		}
	}
	return ""
}

// SampleBytes returns the size of one sample of one channel, I and Q together,
// or 0 if f is not a format.
func (f Format) SampleBytes() int { return f.encoding().SampleBytes() }

func (f Format) encoding() pcm.Encoding {
	for _, row := range formats {
		if row.format == f {
			return row.encoding
		}
	}
	return pcm.Encoding{}
}

// Name returns what people call the format and type after Options.Format: "cs8" for "ci8".
func (f Format) Name() string {
	for _, row := range formats {
		if row.format == f && row.aliases != nil {
			return row.aliases[0]
		}
	}
	return string(f)
}
