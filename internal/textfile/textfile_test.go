package textfile

import (
	"encoding/binary"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"
)

func wide(order binary.AppendByteOrder, text string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func TestDecodeGivesTheSameTextFromEverySaving(t *testing.T) {
	const want = "a = 1 # 5 µs\nb = 2\n"
	dos := strings.ReplaceAll(want, "\n", "\r\n")
	var utf32 []byte
	for _, r := range byteOrderMark + want {
		utf32 = binary.LittleEndian.AppendUint32(utf32, uint32(r))
	}
	for name, saved := range map[string]string{
		"UTF-8":             want,
		"UTF-8, mark":       byteOrderMark + want,
		"CRLF":              dos,
		"CRLF twice":        strings.ReplaceAll(dos, "\n", "\r\n"),
		"CR":                strings.ReplaceAll(want, "\n", "\r"),
		"UTF-16LE, mark":    wide(binary.LittleEndian, byteOrderMark+dos),
		"UTF-16BE, mark":    wide(binary.BigEndian, byteOrderMark+dos),
		"UTF-16LE, no mark": wide(binary.LittleEndian, want),
		"UTF-16BE, no mark": wide(binary.BigEndian, want),
		"UTF-32LE, mark":    string(utf32),
		"Windows-1252":      strings.ReplaceAll(want, "µ", "\xb5"),
	} {
		if got, err := Decode([]byte(saved)); got != want || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestDecodeRefusesWhatIsNotText(t *testing.T) {
	for _, data := range []string{"PK\x03\x04\x14\x00\x00\x00\x08\x00", "\xff\xfea\x00b", "\x00\x00\x00\x00"} {
		if got, err := Decode([]byte(data)); err == nil {
			t.Errorf("%q read as %q", data, got)
		}
	}
}

func TestReadStopsAtItsLimit(t *testing.T) {
	text := strings.Repeat("x", 1024)
	if got, err := Read(strings.NewReader(text), 1024); got != text || err != nil {
		t.Errorf("at the limit: %d bytes, %v", len(got), err)
	}
	if _, err := Read(strings.NewReader(text+"x"), 1024); err == nil || !strings.Contains(err.Error(), "1 KiB") {
		t.Errorf("past the limit: %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"", "a\r\n", "\xff\xfea\x00", "\x00a\x00b", "\xef\xbb\xbf\xb5"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := Decode(data)
		if err != nil {
			return
		}
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00") {
			t.Fatalf("unclean text %q", text)
		}
		if again, err := Decode([]byte(text)); again != text || err != nil {
			t.Fatalf("%q decodes again to %q, %v", text, again, err)
		}
	})
}
