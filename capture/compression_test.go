package capture

import (
	"bytes"
	"hash/crc32"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

func zstded(data []byte) []byte {
	w, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(zstd.SpeedFastest))
	return w.EncodeAll(data, nil)
}

func xzed(data []byte) []byte {
	var out bytes.Buffer
	w, _ := xz.WriterConfig{DictCap: 4096, BlockSize: 5000}.NewWriter(&out)
	w.Write(data)
	w.Close()
	return out.Bytes()
}

var compressors = map[string]func([]byte) []byte{".gz": zipped, ".zst": zstded, ".xz": xzed}

func TestCompression(t *testing.T) {
	data := encode(CS16, left)
	for suffix, compress := range compressors {
		t.Run(suffix, func(t *testing.T) {
			packed := compress(data)
			damaged := slices.Clone(packed)
			damaged[len(damaged)/2] ^= 1
			files{
				"a.cs16" + suffix: packed, "unmarked.cs16": packed, "joined.cs16": join(compress(data[:4001]), compress(data[4001:])),
				"b.sigmf-meta": meta(CS16, ""), "b.sigmf-data" + suffix: packed,
				"d/c.sigmf-meta" + suffix: compress(meta(CS16, "")), "d/c.sigmf-data" + suffix: packed,
				"e.sigmf" + suffix: compress(files{"e.sigmf-meta": meta(CS16, ""), "e.sigmf-data": data}.packed()),
				"f.wav" + suffix:   compress(wave(waveFormat(1, 2, 16), whole("data", data))),
				"damaged.cs16":     damaged, "twice.cs16": compress(packed), "stub.cs16": packed[:7],
			}.enter(t)
			for _, name := range []string{"a.cs16" + suffix, "unmarked.cs16", "joined.cs16", "b", "b.sigmf-data" + suffix, "d", "d/c", "e", "f.wav" + suffix} {
				mustPlay(t, Options{}, name).want(t, "", left)
			}
			mustPlay(t, Options{}, "b.sigmf-data"+suffix, "b.sigmf-meta").want(t, "", left)
			mustPlay(t, Options{Format: CS16, Stdin: stdin(packed)}, "-").want(t, "", left)
			mustPlay(t, Options{Format: CS16, Stdin: stdin(join(packed, packed[:20]))}, "-").want(t, "truncated", left)
			wantRefusal(t, "cannot be unpacked", Options{}, "damaged.cs16")
			wantRefusal(t, "unpack it once", Options{}, "twice.cs16")
			wantRefusal(t, "cut short", Options{}, "stub.cs16")
		})
	}
}

func (p playback) wantNotice(t *testing.T, code string) {
	t.Helper()
	if len(p.notices) != 1 || p.notices[0].Code != code {
		t.Errorf("notices %v, want %s", p.notices, code)
	}
}

func TestNoCutOfXZPassesForItsEnd(t *testing.T) {
	packed := xzed(encode(CS8, slices.Repeat(left[:50], 120)))
	for size := 8; size < len(packed); size += 4 { // its parts end at multiples of 4
		if p, err := play(Options{Format: CS8, Stdin: stdin(packed[:size])}, "-"); err == nil {
			p.wantNotice(t, "truncated")
		}
	}
}

func TestLimitsHoldAfterDecompression(t *testing.T) {
	data := encode(CS16, left)
	// The first block's header follows 12 bytes: size, flags, filter, 1, dictionary, padding and CRC.
	greedy := xzed(data)
	greedy[16] = 40
	copy(greedy[20:], pack(crc32.ChecksumIEEE(greedy[12:20])))
	wideFrame := []byte("\x28\xb5\x2f\xfd\x00\xa0\x01\x00\x00") // an empty frame with a window of 1 GiB
	files{
		"first.cs16": greedy, "later.cs16": join(xzed(data), greedy), "wide.cs16": join(zstded(data), wideFrame),
		"wide.ziq":        ziq(true, 16, "", wideFrame),
		"a.sigmf-meta.gz": slices.Repeat(zipped(bytes.Repeat([]byte(" "), 1<<20)), 33),
		"b.C16":           data, "b.TXT.gz": zipped(bytes.Repeat([]byte("\n"), 1<<17)),
	}.enter(t)
	for _, name := range []string{"first.cs16", "later.cs16", "wide.cs16", "wide.ziq"} {
		wantRefusal(t, "128 MiB", Options{}, name)
	}
	wantRefusal(t, "32 MiB", Options{}, "a")
	wantRefusal(t, "64 KiB", Options{}, "b.C16")
}

func TestSpool(t *testing.T) {
	dir := t.TempDir()
	for _, variable := range []string{"TMPDIR", "TMP"} {
		t.Setenv(variable, dir)
	}
	planar := npy("<c8", "False", "2, 3000", join(encode(CF32, left), encode(CF32, right)))
	mustPlay(t, Options{Stdin: stdin(zipped(planar))}, "-").want(t, "", left, right)
	o := &opener{Reader: &Reader{}}
	if _, err := o.spool(streamInput("a", &looped{data: planar}), 1<<20); err == nil || !strings.Contains(err.Error(), "1 MiB") {
		t.Errorf("an endless stream gave %v", err)
	}
	must(t, o.Close())
	if entries, err := os.ReadDir(dir); len(entries) > 0 || err != nil {
		t.Errorf("left behind: %v, %v", entries, err)
	}
}
