package report

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/hiltest/hiltest/measure/summary"
)

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
	Output  string        `xml:"system-out,omitempty"`
}

// A junitProblem gives its message twice, as CI servers differ in which they show.
type junitProblem struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

func problem(message string) *junitProblem {
	message = Printable(message)
	return &junitProblem{message, message}
}

// JUnit writes a test case for each limit, and one named "measurement" that is
// an error if failure is not nil or one of several radios was not measured.
func JUnit(w io.Writer, s *summary.Summary, failure error) error {
	suite := junitSuite{Name: strings.TrimSpace("hiltest " + s.Command)}
	class := strings.ReplaceAll(suite.Name, " ", ".")

	for _, r := range s.Radios {
		if r.Error != "" {
			failure = errors.Join(failure, fmt.Errorf("%s: %s", r.Radio, r.Error))
		}
	}
	var text strings.Builder
	if err := Text(&text, s); err != nil {
		return err
	}
	measurement := junitCase{Name: "measurement", Class: class, Output: text.String()}
	if failure != nil {
		measurement.Error = problem(failure.Error())
		suite.Errors++
	}
	suite.Cases = []junitCase{measurement}

	for _, v := range s.Limits {
		c := junitCase{Name: Printable(v.Name), Class: class, Output: Printable(verdictLine(v))}
		if !v.Pass {
			c.Failure = problem(verdictLine(v))
			suite.Failures++
		}
		suite.Cases = append(suite.Cases, c)
	}
	suite.Tests = len(suite.Cases)

	document, err := xml.MarshalIndent(struct {
		XMLName xml.Name   `xml:"testsuites"`
		Suite   junitSuite `xml:"testsuite"`
	}{Suite: suite}, "", "  ")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, document)
	return err
}
