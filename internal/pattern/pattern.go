// Package pattern compiles regular expressions on their first use. Most runs need
// few of them, and compiling all would be a visible part of a short one.
package pattern

import (
	"regexp"
	"sync"
)

// A Pattern returns its regular expression.
type Pattern func() *regexp.Regexp

// New returns the Pattern for an expression that is known to be valid.
func New(expression string) Pattern {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}
