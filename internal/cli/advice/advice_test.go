package advice

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io"
	"io/fs"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/measure"
)

func TestText(t *testing.T) {
	got := Text("pass Options.SampleRateHz. Or Options.TX none, or raise Options.TxSettings.GainDB; MyOptions.TX and Options.Other stay")
	if want := "pass --rate. Or --tx none, or raise --tx-gain; MyOptions.TX and Options.Other stay"; got != want {
		t.Errorf("got %q", got)
	}
	if err := Error(fmt.Errorf("Options.RX: %w", io.EOF)); !errors.Is(err, io.EOF) || err.Error() != "--rx: EOF" {
		t.Error(err)
	}
}

func TestEverySpellingIsOfARealOption(t *testing.T) {
	for path := range spellings {
		at := reflect.TypeFor[measure.Options]()
		for name := range strings.SplitSeq(path, ".") {
			if at.Kind() == reflect.Pointer {
				at = at.Elem()
			}
			field, ok := at.FieldByName(name)
			if !ok {
				t.Fatalf("measure.Options has no %s", path)
			}
			at = field.Type
		}
	}
}

// A message below the commands names no flag, and no option that has no spelling.
func TestMessagesBelowTheCommands(t *testing.T) {
	// A literal that is only a flag is a source in capture.Info, which is released.
	flag, checked := regexp.MustCompile(`\s--[a-z]|^.--[a-z][a-z-]*[ :]`), 0
	err := filepath.WalkDir("../../..", func(path string, d fs.DirEntry, err error) error {
		if err == nil && d.IsDir() && (d.Name() == "cli" || d.Name() == "cmd") {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
		if err != nil {
			return err
		}
		for node := range ast.Preorder(file) {
			if literal, ok := node.(*ast.BasicLit); ok {
				if checked++; flag.MatchString(literal.Value) || option.MatchString(Text(literal.Value)) {
					t.Errorf("%s: %s", path, literal.Value)
				}
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Fatal(err, checked)
	}
}
