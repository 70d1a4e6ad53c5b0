package config

import (
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// TOML returns every setting in force as a config file. Its paths are
// absolute, so that it means the same wherever it is saved.
func (c Config) TOML() string {
	c.rewritePaths(func(string) bool { return true }, func(path string) string {
		if abs, err := filepath.Abs(path); err == nil {
			return abs
		}
		return path
	})
	var tables []string
	v := reflect.ValueOf(c)
	for i, name := range names(v.Type()) {
		if lines := assignments(v.Field(i)); len(lines) > 0 {
			tables = append(tables, "["+name+"]\n"+strings.Join(lines, "\n")+"\n")
		}
	}
	return strings.Join(tables, "\n")
}

// assignments returns "key = value" for each key of a table that is set. The
// library's encoder has no inline tables, and would spread a grid over five lines.
func assignments(table reflect.Value) []string {
	var lines []string
	for i, name := range names(table.Type()) {
		v := table.Field(i)
		switch v.Kind() {
		case reflect.Pointer, reflect.Map, reflect.Slice, reflect.String:
			if v.IsZero() {
				continue
			}
		}
		lines = append(lines, name+" = "+literal(reflect.Indirect(v)))
	}
	return lines
}

func literal(v reflect.Value) string {
	var parts []string
	switch v.Kind() {
	case reflect.Struct:
		return "{ " + strings.Join(assignments(v), ", ") + " }"
	case reflect.Map:
		gains := v.Interface().(map[string]float64)
		for _, name := range slices.Sorted(maps.Keys(gains)) {
			parts = append(parts, quote(name)+" = "+number(gains[name]))
		}
		return "{ " + strings.Join(parts, ", ") + " }"
	case reflect.Slice:
		for _, item := range v.Seq2() {
			parts = append(parts, literal(item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case reflect.String:
		return quote(v.String())
	case reflect.Float64:
		return number(v.Float())
	}
	return fmt.Sprint(v.Interface())
}

func number(x float64) string {
	if x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return strconv.FormatInt(int64(x), 10)
	}
	return strings.ToLower(strconv.FormatFloat(x, 'g', -1, 64))
}

// quote uses only the escapes that TOML shares with Go.
func quote(s string) string {
	var b strings.Builder
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b.WriteString(`\` + string(r))
		case unicode.IsControl(r):
			fmt.Fprintf(&b, `\u%04x`, r)
		default:
			b.WriteRune(r)
		}
	}
	return `"` + b.String() + `"`
}
