package waveform

import (
	"fmt"
	"math/cmplx"
	"reflect"
	"strings"
	"testing"
)

// pilotRows formats each bin's number, then re, im for each antenna.
func pilotRows(pilots [][]complex128, firstNumber int, format string) string {
	var b strings.Builder
	for k := range pilots[0] {
		fmt.Fprintf(&b, format+"\n", k+firstNumber, real(pilots[0][k]), imag(pilots[0][k]), real(pilots[1][k]), imag(pilots[1][k]))
	}
	return b.String()
}

func pilotSavings(pilots [][]complex128) map[string]string {
	separated := func(s string) string { return pilotRows(pilots, 0, "%[2]v"+s+"%v"+s+"%v"+s+"%v") }
	commas := func(text string) string { return strings.ReplaceAll(text, ".", ",") }
	clean := separated(",")
	quoted := pilotRows(pilots, 0, `"%[2]v","%v","%v","%v"`)
	return map[string]string{
		"clean":                    clean,
		"mark and CRLF":            "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"UTF-16":                   "\xff\xfe" + strings.Join(strings.Split(clean, ""), "\x00") + "\x00",
		"header":                   "re1,im1,re2,im2\n" + clean,
		"title and header":         "Pilots for 2 antennas, N = 64\n\nI 1,Q 1,I 2,Q 2\n" + clean,
		"comments and blank lines": "# 1,2,3,4\n% MATLAB\n" + strings.ReplaceAll(clean, "\n", " # bin\n\n"),
		"empty cells around":       ",,,,,\n" + pilotRows(pilots, 0, ",%[2]v,%v,%v,%v,") + ",,,,,\n",
		"comma and space":          separated(", "),
		"semicolons":               "sep=;\n" + separated(";"),
		"semicolons, commas":       commas(separated(";")),
		"tabs, commas":             commas(separated("\t")),
		"spaces, commas":           commas(separated(" ")),
		"aligned":                  pilotRows(pilots, 0, "%25.16[2]e %25.16e %25.16e %25.16e"),
		"quoted":                   quoted,
		"quoted, commas":           commas(quoted),
		"Unicode minus":            strings.ReplaceAll(clean, "-", "−"),
		"pandas":                   ",0,1,2,3\n" + pilotRows(pilots, 0, "%d,%v,%v,%v,%v"),
		"pandas without index":     "0,1,2,3\n" + clean,
		"R":                        `"","V1","V2","V3","V4"` + "\n" + pilotRows(pilots, 1, `"%d",%v,%v,%v,%v`),
	}
}

func TestEverySavingGivesTheSamePilots(t *testing.T) {
	empty := builtIn(t, 64, 0, 2).Pilots()
	full := builtIn(t, 64, 0, 2).Pilots()
	full[0][0], full[1][0] = -0.5+1e-7i, 1i
	for _, want := range [][][]complex128{empty, full} {
		for name, text := range pilotSavings(want) {
			if got, err := ReadPilots(strings.NewReader(text)); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%s: %v\n%.200s", name, err, text)
			}
		}
	}
}

func TestWholeNumberPilots(t *testing.T) {
	for text, want := range map[string][]complex128{
		"0,1\n1,0\n-1,0":   {1i, 1, -1},
		"1,3\n-3,-1\n1,-3": {1 + 3i, -3 - 1i, 1 - 3i},
	} {
		if got, err := ReadPilots(strings.NewReader(text)); err != nil || !reflect.DeepEqual(got, [][]complex128{want}) {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
}

func TestDoubtfulPilotFilesNameTheirLineAndCure(t *testing.T) {
	pilots := builtIn(t, 64, 0, 2).Pilots()
	for text, want := range map[string]string{
		"":                                   "no rows",
		"re,im\n":                            "no rows",
		"1,0\n\n1,0,1,0":                     "line 3 has 4 columns and line 1 has 2",
		"1,0,1\n1,0,1":                       "odd number",
		"1,0\n1,O":                           `line 2, column 2: "O" is not a number`,
		"O.7,0.7\n1,0":                       "line 1, column 1",
		"O.7 0.7\n1 0":                       "line 1, column 1",
		"0.7x,0.7x\n1,0":                     "line 1, column 1",
		"NaN,NaN\n1,0":                       "line 1, column 1",
		"#N/A,#N/A\n1,0":                     "line 1, column 1",
		"1,0\n#DIV/0!,0\n1,0":                "line 2, column 1",
		"1,0\n1e999,0":                       "line 2, column 1",
		"1,0\n,1":                            "line 2, column 1: the value is missing",
		"0.7+0.7i,1+0i":                      "two columns",
		" (1.0e+00+0.0e+00j)":                "two columns",
		"0,707,0,707\n-0,707,0,707":          "line 1: the commas could be",
		"0.5;1\n1,000;1":                     "line 1 has a decimal point and line 2",
		"re1,re2,im1,im2\n1,1,0,0":           `line 1: "re2" stands where im belongs`,
		"imag,real\n1,0":                     `"imag" stands where re belongs`,
		"Magnitude,Phase (deg)\n1,-45":       `"Magnitude" stands`,
		strings.Repeat("1,", 128):            "128 columns",
		strings.Repeat("1,0\n", 3000):        "more than 2048 rows",
		strings.Repeat("#", 3<<20):           "2048 KiB",
		"PK\x03\x04\x14\x00\x00\x00\x08\x00": "text",
		pilotRows(pilots, -32, "%d,%[2]v,%.3[3]f"): "counts up from -32",
		pilotRows(pilots, 0, "%d,%.3[2]f"):         "counts up from 0",
	} {
		if _, err := ReadPilots(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want an error with %q", text, err, want)
		}
	}
}

func FuzzReadPilots(f *testing.F) {
	for _, text := range pilotSavings([][]complex128{{0, 0.5 - 1i}, {1i, -0.25}}) {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		pilots, err := ReadPilots(strings.NewReader(text))
		if err != nil {
			return
		}
		if len(pilots) < 1 || len(pilots) > maxAntennas {
			t.Fatalf("%d antennas", len(pilots))
		}
		for _, row := range pilots {
			for _, x := range row {
				if cmplx.IsNaN(x) || cmplx.IsInf(x) || len(row) != len(pilots[0]) {
					t.Fatalf("pilots %v", pilots)
				}
			}
		}
	})
}
