package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/bench"
	"github.com/hiltest/hiltest/internal/measurement/survey"
	"github.com/hiltest/hiltest/internal/reference/signals"
)

// choices is what completes after a flag, where that is not a file name.
var choices = []struct {
	flag  string
	words []string
}{
	{"tx", bench.Forms(true)},
	{"rx", bench.Forms(false)},
	{"band", survey.BandNames()},
	{"algorithm", config.Choices("estimator.algorithm")},
	{"format", []string{"cs8", "cu8", "cs16", "cf32", "cf64"}},
	{"reference", signals.Names()},
	{"reference-end", config.Choices("characterize.reference_end")},
	{"channel", config.Choices("simulate.channel")},
}

// completion prints a script that holds the words themselves. One that asked the
// program for them would run a half-typed command line, which can transmit.
func completion(c *cli.Context) error {
	var script string
	switch c.Args().First() {
	case "bash":
		script = bashCompletion(c.App)
	case "zsh":
		script = "autoload -U +X compinit bashcompinit\n(( $+functions[compdef] )) || compinit\nbashcompinit\n" + bashCompletion(c.App)
	case "fish":
		script = fishCompletion(c.App)
	default:
		return fault.Invalidf("name the shell: hiltest completion bash, zsh or fish")
	}
	_, err := fmt.Print(script)
	return printFailure(err)
}

func bashCompletion(app *cli.App) string {
	var names []string
	var cases, values strings.Builder
	for _, c := range app.Commands {
		names = append(names, c.Name)
		flags := "--help"
		for _, f := range c.Flags {
			flags += " --" + f.Names()[0]
		}
		fmt.Fprintf(&cases, "\t\t%s) words=%q ;;\n", strings.Join(c.Names(), "|"), flags)
	}
	for _, choice := range choices {
		fmt.Fprintf(&values, "\t\t--%s) words=%q ;;\n", choice.flag, strings.Join(choice.words, " "))
	}
	return fmt.Sprintf(`_hiltest() {
	local word=${COMP_WORDS[COMP_CWORD]} words=
	if [ "$COMP_CWORD" = 1 ] || [ "${COMP_WORDS[1]}" = help ]; then
		words="%s --version"
	elif [ "${word#-}" != "$word" ]; then
		case ${COMP_WORDS[1]} in
%s		esac
	else
		case ${COMP_WORDS[COMP_CWORD-1]} in
%s		completion) words="bash zsh fish" ;;
		esac
	fi
	COMPREPLY=($(compgen -W "$words" -- "$word"))
}
complete -o default -F _hiltest hiltest
`, strings.Join(names, " "), cases.String(), values.String())
}

func fishCompletion(app *cli.App) string {
	quote := strings.NewReplacer("'", `\'`, "`", "")
	var script strings.Builder
	for _, c := range app.Commands {
		fmt.Fprintf(&script, "complete -c hiltest -f -n __fish_use_subcommand -a %s -d '%s'\n", c.Name, quote.Replace(c.Usage))
		for _, f := range c.Flags {
			doc := f.(cli.DocGenerationFlag)
			fmt.Fprintf(&script, "complete -c hiltest -n '__fish_seen_subcommand_from %s' -l %s -d '%s'", c.Name, f.Names()[0], quote.Replace(doc.GetUsage()))
			if doc.TakesValue() {
				script.WriteString(" -r")
			}
			for _, choice := range choices {
				if choice.flag == f.Names()[0] {
					fmt.Fprintf(&script, " -f -a '%s'", strings.Join(choice.words, " "))
				}
			}
			script.WriteString("\n")
		}
	}
	return script.String()
}
