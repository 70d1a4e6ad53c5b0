package report

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/measure/summary"
)

// junitOutline is what a CI server would take from the document.
func junitOutline(t testing.TB, s *summary.Summary, failure error) string {
	t.Helper()
	var b bytes.Buffer
	if err := JUnit(&b, s, failure); err != nil {
		t.Fatal(err)
	}
	type message struct {
		Text string `xml:"message,attr"`
	}
	var document struct {
		Suite struct {
			Tests    int `xml:"tests,attr"`
			Failures int `xml:"failures,attr"`
			Errors   int `xml:"errors,attr"`
			Cases    []struct {
				Name     string    `xml:"name,attr"`
				Failures []message `xml:"failure"`
				Errors   []message `xml:"error"`
			} `xml:"testcase"`
		} `xml:"testsuite"`
	}
	if err := xml.Unmarshal(b.Bytes(), &document); err != nil {
		t.Fatal(err)
	}
	return fmt.Sprint(document.Suite)
}

func TestJUnit(t *testing.T) {
	for want, got := range map[string]string{
		"{1 0 0 [{measurement [] []}]}":                                                                     junitOutline(t, runResult().Summary, nil),
		`{1 0 1 [{measurement [] [{<none> \x00}]}]}`:                                                        junitOutline(t, &summary.Summary{}, errors.New("<none> \x00")),
		"{1 0 1 [{measurement [] [{hackrf:0000beef: no such radio":                                          junitOutline(t, radiosResult().Summary, nil),
		"{3 1 0 [{measurement [] []} {max_abs_cfo_ppm [{11.65 ppm, limit 10 ppm}] []} {min_snr_db [] []}]}": junitOutline(t, hourResult().Summary, nil),
	} {
		if !strings.HasPrefix(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
