package capture

import (
	"bytes"
	"fmt"
	"io"
	"math"

	"github.com/hiltest/hiltest/capture/internal/pcm"
	"github.com/hiltest/hiltest/capture/internal/signature"
	"github.com/hiltest/hiltest/internal/pattern"
)

const (
	fromWAV  = "the WAV header"
	fromAuxi = "the WAV auxi chunk"

	// maxChunkBytes is the most that is read of a chunk other than the samples.
	maxChunkBytes = 64 << 10
	// plainHeaderBytes is the header with no chunk but fmt and data.
	plainHeaderBytes = 44
)

// A wavFile is a track in the making. Each pair of audio channels is I and Q.
type wavFile struct {
	*track
	size64 int64 // of the data, from the ds64 chunk
	times  kiwiTimes
}

func openWAV(o *opener, s source) ([]*track, error) {
	if _, err := s.header(12); err != nil {
		return nil, err
	}
	if s.signed != signature.WAV {
		return nil, fmt.Errorf("%s has no WAV header; if it holds raw samples, rename it and pass Options.Format, "+
			"with Options.SkipBytes %d if its writer left room for a header", s.name, plainHeaderBytes)
	}
	w := &wavFile{track: &track{in: s.input, container: "WAV"}}
	stated, err := w.readChunks(s.input)
	if err != nil {
		return nil, err
	}
	if w.format.value == "" && o.Format == "" {
		return nil, fmt.Errorf("%s has no fmt chunk that is filled in, as when a recorder is killed; pass Options.Format and Options.SampleRateHz%s", s.name, formatHint(s.input))
	}
	if w.hasManyChunks(stated) {
		w.followChunks(stated)
		return []*track{w.track}, nil
	}
	if stated == math.MaxUint32 || w.size64 > 0 {
		stated = w.size64
	}
	w.findEnd(o, stated)
	return []*track{w.track}, nil
}

// readChunks reads up to the data chunk and returns the size that it states.
func (w *wavFile) readChunks(in *input) (int64, error) {
	for range maxMembers {
		h, err := peekChunk(in)
		switch {
		case err == io.EOF || err == io.ErrUnexpectedEOF:
			return 0, in.headerCut()
		case err != nil:
			return 0, err
		case h.id == "data":
			return h.size, in.skip(chunkHeaderBytes)
		}
		if err := w.readChunk(in, h); err != nil {
			return 0, err
		}
	}
	return 0, fmt.Errorf("%s has no samples in its first %d chunks; pass Options.SkipBytes with Options.Format and Options.SampleRateHz", in.name, maxMembers)
}

// readChunk passes the chunk that comes next, and learns from it if its kind is known.
func (w *wavFile) readChunk(in *input, h chunkHeader) error {
	if read := wavChunks[h.id]; read != nil {
		whole, err := in.peek(chunkHeaderBytes + int(min(h.size, maxChunkBytes)))
		if err == nil {
			err = read(w, whole[min(chunkHeaderBytes, len(whole)):])
		}
		if err != nil {
			return err
		}
	}
	return skipChunk(in, h)
}

var wavChunks = map[string]func(*wavFile, []byte) error{
	"fmt ": (*wavFile).readFormat,
	"ds64": (*wavFile).readSizes,
	"auxi": (*wavFile).readTuning,
	"kiwi": (*wavFile).readKiwiStamp,
}

func (w *wavFile) readFormat(body []byte) error {
	const integer, float, extensible = 1, 3, 0xfffe
	if len(body) < 16 {
		return fmt.Errorf("%s: its fmt chunk is cut short; copy or record it again", w.in.name)
	}
	tag, channels, bits := le.Uint16(body), int(le.Uint16(body[2:])), int(le.Uint16(body[14:]))
	if tag == extensible && len(body) >= 26 {
		tag = le.Uint16(body[24:])
	}
	w.rate.fallBack(float64(le.Uint32(body[4:])), fromWAV)
	switch {
	case tag == 0 || channels == 0 || bits == 0 && (tag == integer || tag == float):
		return nil // airspy_rx fills these in when it ends
	case channels%2 == 1:
		return fmt.Errorf("%s has an odd number of audio channels (%d), as real-only or demodulated signals do; %s", w.in.name, channels, needComplex)
	case channels > 2*maxChannels:
		return fmt.Errorf("%s has %d audio channels, and at most %d can be read", w.in.name, channels, 2*maxChannels)
	}
	// Bits fill their word from the top, and the word may be wider than they need.
	e := pcm.Encoding{Bytes: (bits + 7) / 8}
	if align := int(le.Uint16(body[12:])); align%channels == 0 && align/channels == 4 && e.Bytes == 3 {
		e.Bytes = 4
	}
	switch {
	case tag == float:
		e.Kind = pcm.Float
	case tag == integer && e.Bytes == 1:
		e.Kind = pcm.Unsigned
	case tag == integer:
		e.Kind = pcm.Signed
	}
	if formatOf(e) == "" {
		return fmt.Errorf("%s: WAV encoding %#x with %d bits is not read; save it as 8, 16, 24 or 32-bit PCM, or as float", w.in.name, tag, bits)
	}
	w.format.fallBack(formatOf(e), fromWAV)
	w.channels.fallBack(channels/2, fromWAV)
	return nil
}

func (w *wavFile) readSizes(body []byte) error {
	if len(body) >= 16 {
		w.size64 = int64(min(le.Uint64(body[8:]), maxBytes))
	}
	return nil
}

var xmlTuning = pattern.New(`RadioCenterFreq="(\d+)"`)

// readTuning knows two auxi chunks: two 16-byte times followed by the tuning in
// Hz, and SDR Console's XML in UTF-8 or UTF-16.
func (w *wavFile) readTuning(body []byte) error {
	text := bytes.TrimLeft(bytes.ReplaceAll(body, []byte{0}, nil), "\xff\xfe\xef\xbb\xbf")
	if match := xmlTuning().FindSubmatch(text); match != nil {
		w.freq.fallBack(scaled(string(match[1]), 0), fromAuxi)
	} else if len(body) >= 36 && !bytes.HasPrefix(text, []byte("<?xml")) && !bytes.HasPrefix(text, []byte("<SDR")) {
		w.freq.fallBack(float64(le.Uint32(body[32:])), fromAuxi)
	}
	return nil
}

// findEnd ends the input after the samples. Their stated size is wrong in a
// recording that was killed or that outgrew 32 bits.
func (w *wavFile) findEnd(o *opener, stated int64) {
	in := w.in
	if in.file == nil {
		// Writers that cannot seek back state 0 or about the largest size they can.
		if stated > 0 && (stated < math.MaxInt32-1<<16 || w.size64 > 0) {
			in.endAfter(stated)
			w.sizeDoubtful = true
		}
		return
	}
	if stated > in.left() {
		in.endAfter(stated)
		return
	}
	size := stated + (in.left()-stated)>>32<<32
	tail := *in
	if skipBody(&tail, size) == nil && onlyChunks(tail) {
		in.endAfter(size)
		// Only auxi can still matter, and the samples are sound without it.
		_, _ = w.readChunks(&tail)
	}
	if in.left() != stated {
		o.notify("wrong_size", "%s states %d bytes of samples but holds %d, as when a recorder is killed or passes 4 GiB; all were read", in.name, stated, in.left())
	}
}
