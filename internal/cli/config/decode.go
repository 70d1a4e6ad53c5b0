package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/BurntSushi/toml"

	"github.com/hiltest/hiltest/internal/units"
)

// A decoder stores parsed TOML in a Config. The library's own decoding passes
// over unknown keys, refuses 128.0 as an integer, and speaks of Go types.
type decoder struct {
	path    string
	meta    toml.MetaData
	present map[string]bool
}

// assign replaces pointers, maps and slices and never writes through them,
// since the base config shares them.
func (d *decoder) assign(key string, p toml.Primitive, dst reflect.Value) error {
	d.present[key] = true
	var value any
	if err := d.meta.PrimitiveDecode(p, &value); err != nil {
		return d.at(p, err)
	}
	switch dst.Kind() {
	case reflect.Pointer:
		fresh := reflect.New(dst.Type().Elem())
		table, isTable := value.(map[string]any)
		if !dst.IsNil() {
			fresh.Elem().Set(dst.Elem())
		} else if t := dst.Type().Elem(); isTable && t.Kind() == reflect.Struct && len(table) < t.NumField() {
			return d.at(p, fmt.Errorf("%s has no default; give all of %s", key, strings.Join(names(t), ", ")))
		}
		dst.Set(fresh)
		return d.assign(key, p, fresh.Elem())
	case reflect.Struct, reflect.Map:
		if _, ok := value.(map[string]any); !ok {
			return d.mismatch(key, p, value, dst.Type())
		}
		return d.assignTable(key, p, dst)
	case reflect.Slice:
		var items []toml.Primitive
		if d.meta.PrimitiveDecode(p, &items) != nil {
			return d.mismatch(key, p, value, dst.Type())
		}
		dst.SetZero()
		for i, item := range items {
			dst.Set(reflect.Append(dst, reflect.Zero(dst.Type().Elem())))
			if err := d.assign(key, item, dst.Index(i)); err != nil {
				return err
			}
		}
		return nil
	}
	if s, ok := value.(string); ok && strings.ContainsFunc(s, unicode.IsControl) {
		return d.at(p, fmt.Errorf("%s holds a control character, which a backslash in double quotes makes; %s", key, backslashCure))
	}
	if !setScalar(dst, value) {
		return d.mismatch(key, p, value, dst.Type())
	}
	return nil
}

func (d *decoder) assignTable(table string, p toml.Primitive, dst reflect.Value) error {
	var entries map[string]toml.Primitive
	if err := d.meta.PrimitiveDecode(p, &entries); err != nil {
		return d.at(p, err)
	}
	if dst.Kind() == reflect.Map && len(entries) > 0 {
		fresh := reflect.MakeMap(dst.Type())
		for k, v := range dst.Seq2() {
			fresh.SetMapIndex(k, v)
		}
		dst.Set(fresh)
	}
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		slot, known := field(dst, name)
		if dst.Kind() == reflect.Map {
			slot = reflect.New(dst.Type().Elem()).Elem()
		} else if !known {
			return d.at(entries[name], unknownKey(table, name, names(dst.Type())))
		}
		if err := d.assign(join(table, name), entries[name], slot); err != nil {
			return err
		}
		if dst.Kind() == reflect.Map {
			dst.SetMapIndex(reflect.ValueOf(name), slot)
		}
	}
	return nil
}

func setScalar(dst reflect.Value, value any) bool {
	if given := reflect.ValueOf(value); given.Kind() == dst.Kind() {
		dst.Set(given.Convert(dst.Type()))
		return true
	}
	var x float64
	switch v := value.(type) {
	case int64:
		x = float64(v)
	case float64:
		x = v
	case string:
		var err error
		switch dst.Interface().(type) {
		case Hertz:
			x, err = units.ParseHertz(v)
		case Seconds:
			x, err = units.ParseSeconds(v)
		default:
			x, err = strconv.ParseFloat(strings.TrimSpace(v), 64)
		}
		if err != nil {
			return false
		}
	default:
		return false
	}
	switch {
	case dst.CanFloat():
		dst.SetFloat(x)
	case dst.CanInt() && x == math.Trunc(x) && math.Abs(x) < 1<<53:
		dst.SetInt(int64(x))
	default:
		return false
	}
	return true
}

func (d *decoder) mismatch(key string, p toml.Primitive, value any, want reflect.Type) error {
	given := fmt.Sprint(value)
	switch value.(type) {
	case string:
		given = strconv.Quote(given)
	case map[string]any:
		given = "a table"
	case []any, []map[string]any:
		given = "a list"
	}
	return d.at(p, fmt.Errorf("%s is %s; write %s", key, given, form(want)))
}

// form describes how a value of type t is written.
func form(t reflect.Type) string {
	switch t {
	case reflect.TypeFor[Hertz]():
		return `a frequency, like 2430e6, "2430M" or "2.43GHz"`
	case reflect.TypeFor[Seconds]():
		return `a duration, like 0.5, "500ms" or "10m"`
	}
	switch t.Kind() {
	case reflect.Struct:
		return "a table with the keys " + strings.Join(names(t), ", ")
	case reflect.Map:
		return "a table, like { LNA = 16, VGA = 20 }"
	case reflect.Slice:
		return "a list in square brackets, each entry " + form(t.Elem())
	case reflect.String:
		return "text in quotes"
	case reflect.Bool:
		return "true or false, without quotes"
	case reflect.Float64:
		return "a plain number, like 1.5"
	}
	return "a whole number of at most 15 digits"
}

func (d *decoder) at(p toml.Primitive, err error) error {
	return fmt.Errorf("%s:%d: %w", d.path, cmp.Or(d.line(p), 1), err)
}

// line returns where p stands, which the library tells only in an error. A
// table that a dotted key implies has no line but that of its first entry.
func (d *decoder) line(p toml.Primitive) int {
	var parseErr toml.ParseError
	if errors.As(d.meta.PrimitiveDecode(p, &refusal{}), &parseErr) && parseErr.Position.Line > 0 {
		return parseErr.Position.Line
	}
	var entries map[string]toml.Primitive
	if d.meta.PrimitiveDecode(p, &entries) != nil || len(entries) == 0 {
		return 0
	}
	return d.line(entries[slices.Min(slices.Collect(maps.Keys(entries)))])
}

type refusal struct{}

func (*refusal) UnmarshalTOML(any) error { return errors.ErrUnsupported }
