package main

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func FuzzParseGrid(f *testing.F) {
	for _, seed := range []string{"0:30:5", "-5:10", "20dB", "1:2:3:4", "nan:1", ":"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		g, err := parseGrid(text)
		for _, x := range []float64{g.Min, g.Max, g.Step} {
			if err == nil && (math.IsNaN(x) || math.IsInf(x, 0) || strings.Count(text, ":") > 2) {
				t.Errorf("%q gives %+v", text, g)
			}
		}
	})
}

// Reordering keeps every flag, and changes nothing the second time.
func FuzzFlagsFirst(f *testing.F) {
	for _, seed := range []string{"a.cs8 --rate 8M b.cs8 --json", "- --start -1", "--json -- --rate", "a --rate", "--rate=2M x"} {
		f.Add(seed)
	}
	known := flags([]string{"rate", "start", "json"}, nil)
	f.Fuzz(func(t *testing.T, line string) {
		args := strings.Split(line, " ")
		once := flagsFirst(args, known)
		if twice := flagsFirst(once, known); !slices.Equal(once, twice) {
			t.Errorf("%q becomes %q and then %q", args, once, twice)
		}
		for _, arg := range args {
			if strings.HasPrefix(arg, "--") && arg != "--" && !slices.Contains(once, arg) {
				t.Errorf("%q becomes %q", args, once)
			}
		}
	})
}
