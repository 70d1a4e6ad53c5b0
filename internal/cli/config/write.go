package config

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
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
	var text strings.Builder
	encoder := toml.NewEncoder(&text)
	encoder.Indent = ""
	if err := encoder.Encode(c); err != nil {
		panic(err) // only for a type that TOML cannot hold, whatever the values
	}
	return text.String()
}

// TOMLOf is TOML with only these tables and keys, such as "mock" or "radio.rx".
func (c Config) TOMLOf(wanted []string) string {
	var text strings.Builder
	var table, header string
	// The encoder writes each header and each key on a line of its own.
	for line := range strings.Lines(c.TOML()) {
		if strings.HasPrefix(line, "[") {
			table, header = strings.Trim(line, "[]\n"), "\n"+line
			continue
		}
		name, _, isKey := strings.Cut(line, " = ")
		within := func(w string) bool { return strings.HasPrefix(join(table, name)+".", w+".") }
		if isKey && slices.ContainsFunc(wanted, within) {
			text.WriteString(header + line)
			header = ""
		}
	}
	return strings.TrimPrefix(text.String(), "\n")
}
