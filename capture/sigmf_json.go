package capture

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/pattern"
)

// nonFinite matches a string, or else what Python and MATLAB write for numbers that JSON lacks.
var nonFinite = pattern.New(`"(?:[^"\\]|\\.)*"|-?\b(?:NaN|Infinity|Inf)\b`)

// quoteNonFinite makes strings of those numbers, so that only a key that is used refuses them.
func quoteNonFinite(text string) string {
	if !strings.Contains(text, "NaN") && !strings.Contains(text, "Inf") {
		return text
	}
	return nonFinite().ReplaceAllStringFunc(text, func(match string) string {
		if match[0] == '"' {
			return match
		}
		return `"` + match + `"`
	})
}

// A number may be quoted, as scripts and people write it.
type number float64

func (n *number) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	x, err := strconv.ParseFloat(unquoted(data), 64)
	if err != nil || !scalar.Finite(x) {
		return wrongValue[number](data)
	}
	*n = number(x)
	return nil
}

// A count is a whole number from 0, which may also be written as 2.0 or 2e6.
type count int64

func (c *count) UnmarshalJSON(data []byte) error {
	if n, err := strconv.ParseInt(unquoted(data), 10, 64); err == nil && n >= 0 {
		*c = count(n)
		return nil
	}
	var x number
	if x.UnmarshalJSON(data) != nil || x < 0 || x > maxSamples || x != number(int64(x)) {
		return wrongValue[count](data)
	}
	*c = count(x)
	return nil
}

func unquoted(data []byte) string { return strings.Trim(string(data), `" `) }

// wrongValue returns the one error to which encoding/json adds the key's name.
func wrongValue[T any](data []byte) error {
	return &json.UnmarshalTypeError{Value: strings.Join(strings.Fields(string(data[:min(len(data), 60)])), " "), Type: reflect.TypeFor[T]()}
}

// A remark is text on which no sample depends, so any JSON value will do.
type remark string

func (r *remark) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, (*string)(r)) != nil {
		*r = remark(data)
	}
	return nil
}

// noAnnotations is written as an empty list and never read.
type noAnnotations struct{}

func (noAnnotations) MarshalJSON() ([]byte, error) { return []byte("[]"), nil }
func (*noAnnotations) UnmarshalJSON([]byte) error  { return nil }

type captureList []captureEntry

func (l *captureList) UnmarshalJSON(data []byte) (err error) {
	*l, err = parseList[captureEntry](data, maxCaptures, "capture segments")
	return err
}

type extensionList []extension

// UnmarshalJSON passes over the object that drafts of SigMF had in this place.
func (l *extensionList) UnmarshalJSON(data []byte) (err error) {
	if data[0] == '[' {
		*l, err = parseList[extension](data, maxMembers, "extensions")
	}
	return err
}

// parseList stops at the limit, since three bytes of JSON make a whole element.
func parseList[T any](data []byte, limit int, what string) ([]T, error) {
	if string(data) == "null" {
		return nil, nil
	}
	d := json.NewDecoder(bytes.NewReader(data))
	if token, err := d.Token(); err != nil || token != json.Delim('[') {
		return nil, wrongValue[[]T](data)
	}
	var list []T
	for d.More() {
		if len(list) == limit {
			return nil, fmt.Errorf("more than %d %s, which is the most that can be read; split the recording", limit, what)
		}
		var element T
		if err := d.Decode(&element); err != nil {
			return nil, err
		}
		list = append(list, element)
	}
	return list, nil
}
