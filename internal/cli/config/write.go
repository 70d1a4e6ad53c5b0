package config

import (
	"path/filepath"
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
