package config

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/hiltest/hiltest/internal/pattern"
	"github.com/hiltest/hiltest/internal/textfile"
)

const maxFileBytes = 256 << 10

// Load lays the file at path over base, which it leaves as it is. Paths in the
// file are taken from the file's folder. Load checks keys and types; Validate
// checks the values, once flags have had their say.
func Load(path string, base Config) (Config, Keys, error) {
	f, err := os.Open(path)
	if err != nil {
		return Config{}, Keys{}, fmt.Errorf("%w; check the path given to --config", err)
	}
	defer f.Close()
	text, err := textfile.Read(f, maxFileBytes)
	if err != nil {
		return Config{}, Keys{}, fmt.Errorf("%s: %w", path, err)
	}
	return parse(path, text, base)
}

func parse(path, text string, base Config) (Config, Keys, error) {
	if err := checkDepth(text); err != nil {
		return Config{}, Keys{}, fmt.Errorf("%s: %w", path, err)
	}
	var root toml.Primitive
	meta, err := toml.Decode(text, &root)
	if err != nil {
		return Config{}, Keys{}, syntaxError(path, text, err)
	}
	d := decoder{path: path, meta: meta, present: map[string]bool{}}
	if err := d.assign("", root, reflect.ValueOf(&base).Elem()); err != nil {
		return Config{}, Keys{}, err
	}
	for _, choice := range base.choices() {
		*choice.value = strings.ToLower(*choice.value)
	}
	keys := newKeys(d.present, base)
	base.rewritePaths(keys.has, func(p string) string { return resolve(filepath.Dir(path), p) })
	return base, keys, nil
}

// rewritePaths applies rewrite to each path whose key is chosen.
func (c *Config) rewritePaths(chosen func(key string) bool, rewrite func(string) string) {
	if chosen("waveform.pilots") && c.Waveform.Pilots != "" {
		c.Waveform.Pilots = rewrite(c.Waveform.Pilots)
	}
	driver, path, _ := strings.Cut(c.Radio.RX, ":")
	if chosen("radio.rx") && strings.EqualFold(driver, "file") && path != "" && path != "-" {
		c.Radio.RX = driver + ":" + rewrite(path)
	}
}

func resolve(dir, path string) string {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

var longDottedKey = pattern.New(`(?:[^.\n=#]+\.){64}`)

// checkDepth spares the parser, whose memory grows with the square of the nesting.
func checkDepth(text string) error {
	const maxDepth = 64
	depth := 0
	for _, r := range text {
		if r == '{' || r == '[' {
			depth++
		} else if r == '}' || r == ']' {
			depth = max(depth-1, 0)
		}
		if depth > maxDepth {
			break
		}
	}
	if depth > maxDepth || longDottedKey().MatchString(text) {
		return fmt.Errorf("tables nest more than %d deep; check that it is the right file", maxDepth)
	}
	return nil
}

const backslashCure = `write a Windows path in single quotes, like 'C:\data\pilots.csv'`

// syntaxCures are tried in order on the line that the parser stopped at.
var syntaxCures = []struct {
	line pattern.Pattern
	cure string
}{
	{pattern.New(`^[^#]*[“”„‘’]`), `use straight quotes (")`},
	{pattern.New(`^[^#]*[−–]`), "use a plain hyphen (-) as the minus sign"},
	{pattern.New(`^[^#]*\x{a0}`), "replace the no-break space with a plain one"},
	{pattern.New(`^[^#]*"[^"]*\\`), backslashCure},
	{pattern.New(`^[^#]*=\s*-?\d+,\d`), "write numbers with a decimal point and no commas, like 0.25"},
	{pattern.New(`^[^#]*=\s*-?(\.\d|\d+\.(\D|$))`), "write a digit on both sides of the point, like 0.5"},
	{pattern.New(`^[^#]*=\s*(True|False|TRUE|FALSE|yes|no|on|off)\b`), "write true or false"},
	{pattern.New(`^[^#]*=\s*[\d.]+\s*[a-df-zA-DF-Z]`), `put a number with a unit in quotes, like "2430M" or "500ms"`},
	{pattern.New(`^[^#="]*=\s*[a-zA-Z/]`), `put text in quotes, like "mock"`},
	{pattern.New(`^\s*(;|//)`), "start comments with #"},
	{pattern.New(``), "write each setting once, as key = value, under its [table]"},
}

func syntaxError(path, text string, err error) error {
	var parseErr toml.ParseError
	if !errors.As(err, &parseErr) {
		return fmt.Errorf("%s: %w", path, err)
	}
	lines := strings.Split(text, "\n")
	number := min(max(parseErr.Position.Line, 1), len(lines))
	var cure string
	for _, c := range syntaxCures {
		if cure = c.cure; c.line().MatchString(lines[number-1]) {
			break
		}
	}
	return fmt.Errorf("%s:%d: %s; %s", path, number, strings.TrimSuffix(parseErr.Message, "."), cure)
}
