package signature

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"github.com/hiltest/hiltest/internal/pattern"
	"github.com/hiltest/hiltest/internal/textfile"
)

const (
	// textBytes of samples always hold a control character, unless they are
	// silence or a weak signal on a large DC offset.
	textBytes = 4 << 10
	// minTextBytes is as short as a server's "Not Found". Fewer are printable by chance.
	minTextBytes = 9
)

// oneLine is text without a line end: markup, JSON, numbers or a few words.
var oneLine = pattern.New(`^(<[!?]?[A-Za-z]{3}|[\[{].*[:,]|([-+.(eEij]*\d[-+.\deEij)]*[,; \t]+){4}|[\w :.,'!-]*[A-Za-z]{2} [A-Za-z]{2})`)

// textMatching is for the rows of textTable.
func textMatching(expression string) func([]byte) bool {
	wanted := pattern.New(expression)
	return func(text []byte) bool { return wanted().Match(text) }
}

// textOf returns the start of a text in any common encoding, and "" for what may
// be samples.
func textOf(head []byte) string {
	head = head[:min(len(head), textBytes)]
	if len(head) < minTextBytes {
		return ""
	}
	text, err := textfile.Decode(head)
	if err != nil || strings.ContainsFunc(text, isControl) {
		return ""
	}
	// Any bytes decode as something, but text about samples is mostly ASCII. 8-bit
	// samples are never valid UTF-8 with much else in it.
	ascii := 0
	for _, c := range text {
		if c < utf8.RuneSelf {
			ascii++
		}
	}
	if 4*ascii < 3*utf8.RuneCountInString(text) && !isUTF8(head) {
		return ""
	}
	hasLines := strings.Contains(text, "\n")
	text = strings.TrimSpace(text)
	// Small positive 16-bit samples pass for a line of UTF-16.
	if hasLines || bytes.IndexByte(head, 0) < 0 && oneLine().MatchString(text) {
		return text
	}
	return ""
}

// isControl lets through the escapes that colour a terminal's log.
func isControl(c rune) bool {
	return c < ' ' && c != '\t' && c != '\n' && c != '\x1b' || c == '\x7f'
}

// isUTF8 allows for a last character that is cut.
func isUTF8(head []byte) bool {
	for cut := range utf8.UTFMax {
		if utf8.Valid(head[:len(head)-cut]) {
			return true
		}
	}
	return false
}
