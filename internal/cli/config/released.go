package config

import (
	_ "embed"
	"reflect"
	"sync"
)

const rateKey = "radio.sample_rate_hz"

//go:embed released.toml
var releasedText string

var releasedValues = sync.OnceValue(func() map[string]any {
	c, keys, err := parse("released.toml", releasedText, Config{})
	if err != nil {
		panic(err) // a released key has been dropped
	}
	return valuesOf(keys.present, c)
})

// StatesRate reports whether the file's sample rate is the user's word, and so
// may serve for a recording that gives none. The first release's config.toml
// showed the default rate, which says nothing about a recording. It is known by
// its keys and values, however they are written.
func (k Keys) StatesRate() bool {
	return k.has(rateKey) && !reflect.DeepEqual(k.values, releasedValues())
}

// valuesOf returns the settings that a file gave, by key. A table's header is not one.
func valuesOf(present map[string]bool, loaded Config) map[string]any {
	values := map[string]any{}
	for key := range present {
		// The keys that lookup misses lie inside a value that it finds.
		if v, ok := lookup(loaded, key); ok && v.Kind() != reflect.Struct {
			values[key] = v.Interface()
		}
	}
	return values
}
