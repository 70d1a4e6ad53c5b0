// Package textfile reads text as editors, shells and spreadsheets save it.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\ufeff"

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Read decodes all of r, and refuses more than limitBytes.
func Read(r io.Reader, limitBytes int) (string, error) {
	data, err := io.ReadAll(io.LimitReader(r, int64(limitBytes)+1))
	if err != nil {
		return "", err
	}
	if len(data) > limitBytes {
		return "", fmt.Errorf("larger than the limit of %d KiB; check that it is the right file", limitBytes>>10)
	}
	return Decode(data)
}

// Decode returns data as UTF-8 with "\n" line ends and no byte-order mark. It
// reads UTF-8, UTF-16 with or without a mark, and UTF-32 with one. Any other
// text is taken as Windows-1252, which leaves ASCII as it is.
func Decode(data []byte) (string, error) {
	enc, unitBytes := detect(data)
	if len(data)%unitBytes != 0 {
		return "", errors.New("not text, or cut off inside a character; save it as UTF-8")
	}
	decoded, err := enc.NewDecoder().Bytes(data)
	if err != nil || bytes.IndexByte(decoded, 0) >= 0 {
		return "", errors.New("not a text file; save it as plain text in UTF-8")
	}
	return lineEnds.Replace(strings.TrimLeft(string(decoded), byteOrderMark)), nil
}

func detect(data []byte) (enc encoding.Encoding, unitBytes int) {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	// ASCII in UTF-16 has a zero in every high byte, and 8-bit text has none.
	var zeros [2]int
	for i, b := range data {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case starts("\xff\xfe"), !starts("\xfe\xff") && zeros[1] > len(data)/4:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case starts("\xfe\xff"), zeros[0] > len(data)/4:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	case starts(byteOrderMark), utf8.Valid(data):
		return unicode.UTF8, 1
	}
	return charmap.Windows1252, 1
}
