package soapy

import (
	"strings"
	"testing"
)

func TestQuotedChatterHasWholeWordsAndNoRepeats(t *testing.T) {
	const cancelled = "cb transfer status: 5, canceling...\n"
	for said, want := range map[string]string{
		" \n": "",
		"Found  a\ttuner\r\n" + strings.Repeat(cancelled+"failed\n\n", 64): "Found a tuner cb transfer status: 5, canceling... failed",
		strings.Repeat("seventy ", 100) + "\nthe end":                      "… " + strings.Repeat("seventy ", 49) + "the end",
		strings.Repeat("O", 1000):                                          "… " + strings.Repeat("O", mostQuoted),
	} {
		if got := excerpt(said); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
