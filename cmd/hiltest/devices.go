package main

import (
	"encoding/json"
	"fmt"
	"os"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"github.com/hiltest/hiltest/internal/cli/advice"
	"github.com/hiltest/hiltest/internal/cli/report"
	"github.com/hiltest/hiltest/internal/measurement/bench"
)

func devices(c *cli.Context) error {
	drivers := bench.Devices()
	if c.Bool("json") {
		e := json.NewEncoder(os.Stdout)
		e.SetIndent("", "  ")
		return printFailure(e.Encode(drivers))
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 3, ' ', 0)
	for _, d := range drivers {
		switch {
		case !d.Loaded:
			fmt.Fprintf(table, "%s: not loaded\n", d.Driver)
		case len(d.Radios) == 0:
			fmt.Fprintf(table, "%s: loaded, no radio found\n", d.Driver)
		default:
			fmt.Fprintf(table, "%s: loaded\n", d.Driver)
		}
		for _, r := range d.Radios {
			fmt.Fprintf(table, "  %s\t%s\n", report.Printable(r.Name), report.Printable(r.Description))
		}
		if d.Problem != "" {
			fmt.Fprintf(table, "  %s\n", report.PrintableLines(advice.Text(d.Problem)))
		}
	}
	return printFailure(table.Flush())
}
