package report

import (
	_ "embed"
	"html/template"
	"io"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/hiltest/hiltest/internal/cli/limits"
	"github.com/hiltest/hiltest/internal/measurement/command"
	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/measure/summary"
)

//go:embed page.html
var pageSource string

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{"text": Printable, "prose": prose}).Parse(pageSource))
})

// prose escapes text, and keeps a browser from breaking 1e-9 or --rate at the hyphen.
func prose(text string) template.HTML {
	words := strings.Fields(Printable(text))
	for i, word := range words {
		if words[i] = template.HTMLEscapeString(word); strings.Contains(word, "-") {
			words[i] = `<span class="word">` + words[i] + "</span>"
		}
	}
	return template.HTML(strings.Join(words, " "))
}

type page struct {
	Command  string
	Verdict  fact
	Sentence string
	Result   section
	Sections []section
	Figures  []drawing
	Closing  []section
	Config   []string
	// Running has a browser load the page again, as it will have been replaced.
	Running bool
}

// HTML writes report.html: one page that needs neither network nor scripts.
func HTML(w io.Writer, s *summary.Summary, p *plots.Data) error {
	sections := slices.Concat(
		[]section{limitsSection(s.Limits), warningsSection(s.Warnings)},
		radiosSections(s.Radios),
		[]section{correctionSection(s.Correction), stationsSection(s.Signals), detailsSection(s), matrixSection(s.Channel), delaysSection(s.Channel), impairmentsSection(s.Impairments)},
	)
	content := page{
		Command: s.Command, Verdict: overallVerdict(s.Limits), Sentence: answer(s), Result: resultSection(s),
		Sections: slices.DeleteFunc(sections, section.empty), Figures: drawings(s, p),
		Closing: slices.Concat(curvesSections(s.Curves), noiseSections(s), []section{setupSection(s.Setup)}),
		Running: command.Warned(s, command.Running),
	}
	for line := range strings.Lines(s.Setup.Config) {
		content.Config = append(content.Config, strings.TrimRight(line, "\r\n"))
	}
	return pageTemplate().Execute(w, content)
}

func overallVerdict(verdicts []summary.Verdict) fact {
	switch {
	case len(verdicts) == 0:
		return fact{}
	case !limits.Passed(verdicts):
		return fact{Label: "FAIL", Tone: failed}
	}
	return fact{Label: "PASS", Tone: passed}
}

func setupSection(setup summary.Setup) section {
	words := make([]string, len(setup.CommandLine))
	for i, word := range setup.CommandLine {
		words[i] = shellWord(word)
	}
	s := inputsSection(append(slices.Clone(setup.Inputs),
		summary.Input{Name: "command", Value: strings.Join(words, " ")},
		summary.Input{Name: "version", Value: setup.Version},
	))
	s.Title = "To repeat this run"
	return s
}

// shellWord quotes a word, if need be, so that a POSIX shell reads it back unchanged.
func shellWord(word string) string {
	special := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_./:,=+@%", r)
	}
	if word != "" && !strings.ContainsFunc(word, special) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
