package main

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/command"
)

// version is set by the release script.
var version string

// commandLineKey finds the arguments, as they were typed, in App.Metadata.
const commandLineKey = "command line"

func run(ctx context.Context, args []string) error {
	app := &cli.App{
		Name:     "hiltest",
		HelpName: "hiltest",
		Usage:    "measure how far off software-defined radios' oscillators are",
		Description: "With one radio, start with `hiltest calibrate`. `hiltest run` needs none. `hiltest help COMMAND` has examples.\n\n" +
			"Exit status: 0 measured; 1 a limit failed; 2 bad usage, config or file;\n3 no signal found; 4 a radio or the disk failed; 70 a bug in hiltest; 130 interrupted.",
		Version:        cmp.Or(version, command.LibraryVersion()),
		Commands:       commands(),
		OnUsageError:   usageError,
		ExitErrHandler: func(*cli.Context, error) {},
		Action:         noCommand,
	}
	app.Setup()
	app.Metadata[commandLineKey] = append([]string{"hiltest"}, args[1:]...)
	for _, c := range app.Commands {
		c.OnUsageError, c.HideHelpCommand = usageError, true
	}
	if len(args) > 2 {
		if c := app.Command(args[1]); c != nil && len(c.Flags) > 0 {
			args = slices.Concat(args[:2], flagsFirst(args[2:], c.Flags))
		}
	}
	err := app.RunContext(ctx, args)
	// The library's own complaints, such as of an unknown help topic, are about usage.
	if own := cli.ExitCoder(nil); errors.As(err, &own) {
		return fault.Invalidf("%w; `hiltest help` lists the commands", err)
	}
	return err
}

func noCommand(c *cli.Context) error {
	if !c.Args().Present() {
		return cli.ShowAppHelp(c)
	}
	return fault.Invalidf("no command %q. %s `hiltest help` lists them", c.Args().First(), cli.SuggestCommand(c.App.Commands, c.Args().First()))
}

func usageError(c *cli.Context, err error, _ bool) error {
	help := strings.TrimSpace("hiltest help " + strings.TrimPrefix(c.Command.Name, "hiltest"))
	if name, ok := strings.CutPrefix(err.Error(), "flag provided but not defined: -"); ok {
		if near := cli.SuggestFlag(c.Command.Flags, name, true); near != "" {
			return fault.Invalidf("no flag --%s; did you mean %s? `%s` lists them", name, near, help)
		}
		return fault.Invalidf("no flag --%s; `%s` lists them", name, help)
	}
	return fault.Invalidf("%w; see `%s`", err, help)
}

// flagsFirst moves file names behind the flags, since urfave/cli stops looking
// for flags at the first of them.
func flagsFirst(args []string, flags []cli.Flag) []string {
	takesValue := func(name string) bool {
		return slices.ContainsFunc(flags, func(f cli.Flag) bool {
			return slices.Contains(f.Names(), name) && f.(cli.DocGenerationFlag).TakesValue()
		})
	}
	var front, files []string
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			files, i = append(files, args[i+1:]...), len(args)
		case arg == "-" || !strings.HasPrefix(arg, "-"):
			files = append(files, arg)
		case !takesValue(strings.TrimLeft(arg, "-")):
			front = append(front, arg)
		case i+1 == len(args):
			return append(front, arg) // for the parser to report the missing value
		default:
			front, i = append(front, arg, args[i+1]), i+1
		}
	}
	return slices.Concat(front, []string{"--"}, files)
}
