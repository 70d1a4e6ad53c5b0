package config

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Keys tells what a config file said. A key is a dotted path such as
// "radio.sample_rate_hz" or "estimator.cfo". The zero Keys is an empty file.
type Keys struct {
	present, changed map[string]bool
	values           map[string]any
}

// has reports whether the file holds key.
func (k Keys) has(key string) bool { return k.present[key] }

// Changed reports whether the file gives key a value other than its default.
// The shipped file shows the defaults, which is not the user asking for them.
func (k Keys) Changed(key string) bool { return k.changed[key] }

// newKeys judges a table by the entries that the file gave, since the rest of
// it comes from the base.
func newKeys(present map[string]bool, loaded Config) Keys {
	changed := map[string]bool{}
	for key := range present {
		given, _ := lookup(loaded, key)
		usual, hasDefault := lookup(Default(), key)
		if hasDefault && (usual.Kind() == reflect.Struct || reflect.DeepEqual(given.Interface(), usual.Interface())) {
			continue
		}
		for ; key != ""; key, _ = split(key) {
			changed[key] = true
		}
	}
	return Keys{present, changed, valuesOf(present, loaded)}
}

func lookup(c Config, key string) (v reflect.Value, ok bool) {
	v = reflect.ValueOf(c)
	for name := range strings.SplitSeq(key, ".") {
		if v, ok = field(v, name); !ok {
			break
		}
	}
	return v, ok
}

// field returns the part of a struct that a key's name stands for.
func field(v reflect.Value, name string) (reflect.Value, bool) {
	if v.Kind() == reflect.Struct {
		if i := slices.Index(names(v.Type()), name); i >= 0 {
			return v.Field(i), true
		}
	}
	return reflect.Value{}, false
}

func names(table reflect.Type) []string {
	list := make([]string, table.NumField())
	for i := range list {
		list[i], _, _ = strings.Cut(table.Field(i).Tag.Get("toml"), ",")
	}
	return list
}

func join(table, name string) string { return strings.TrimPrefix(table+"."+name, ".") }

func split(key string) (table, name string) {
	i := strings.LastIndex(key, ".")
	return key[:max(i, 0)], key[i+1:]
}

// allKeys lists the keys and tables beneath a table of type t.
func allKeys(table string, t reflect.Type) []string {
	if t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return nil
	}
	var keys []string
	for i, name := range names(t) {
		key := join(table, name)
		keys = append(append(keys, key), allKeys(key, t.Field(i).Type)...)
	}
	return keys
}

// unknownKey names the right key that is nearest, in any table.
func unknownKey(table, name string, siblings []string) error {
	// Costs are in letters changed, as a share of the longer name.
	const farthest, otherTable = 0.55, 0.12
	best, bestCost := "", farthest
	for _, key := range allKeys("", reflect.TypeFor[Config]()) {
		rightTable, rightName := split(key)
		cost := distance(name, rightName)
		if rightTable != table {
			cost = 2*cost + otherTable
		}
		if cost < bestCost {
			best, bestCost = key, cost
		}
	}
	unknown := fmt.Sprintf("unknown key %q", name)
	if table != "" {
		unknown += " in [" + table + "]"
	}
	rightTable, rightName := split(best)
	switch {
	case best == "":
		return fmt.Errorf("%s; use one of %s", unknown, strings.Join(siblings, ", "))
	case rightTable == "":
		return fmt.Errorf("%s; did you mean the table [%s]?", unknown, rightName)
	case rightTable == table:
		return fmt.Errorf("%s; did you mean %s?", unknown, rightName)
	}
	return fmt.Errorf("%s; did you mean %s under [%s]?", unknown, rightName, rightTable)
}

// distance counts a name cut short, like "freq" for "center_freq_hz", as near.
func distance(typed, right string) float64 {
	typed = strings.ToLower(typed)
	d := float64(levenshtein.ComputeDistance(typed, right)) / float64(max(len(typed), len(right)))
	if strings.Contains("_"+right+"_", "_"+typed+"_") {
		return d / 4
	}
	for word := range strings.SplitSeq(right, "_") {
		if len(word) >= 4 && strings.Contains(typed, word) {
			return d / 2
		}
	}
	return d
}
