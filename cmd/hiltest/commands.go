package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/internal/cli/job"
	"github.com/hiltest/hiltest/internal/cli/limits"
	"github.com/hiltest/hiltest/internal/cli/report"
	"github.com/hiltest/hiltest/internal/fault"
)

func commands() []*cli.Command {
	return []*cli.Command{{
		Name:  "run",
		Usage: "transmit the training waveform, record it and measure it",
		Description: `Without --tx and --rx it measures the mock radio. hackrf:A+B joins up to four
HackRFs on one clock into one MIMO radio. Examples:

  hiltest run
  hiltest run --tx hackrf:SERIAL1 --rx hackrf:SERIAL2 --freq 2430M
  hiltest run --tx hackrf:A+B --rx hackrf:C+D --freq 2430M --rate 2M`,
		Flags:  flags(slices.Concat(radioFlags, signalFlags, fileFlags, outputFlags, []string{"junit"}), nil),
		Action: measuring(job.Run),
	}, {
		Name:      "replay",
		Usage:     "measure a recording",
		ArgsUsage: "FILE...",
		Description: `FILE is SigMF, WAV, GNU Radio, .sdriq, .ziq, .npy, .mat or raw samples, or - for
standard input. It may be compressed with gzip, zstd or xz.
Several files are one for each antenna. Examples:

  hiltest replay runs/first/capture.sigmf-meta
  hiltest replay take1.cs8 --waveform tx.sigmf-meta --rate 8M --freq 2430M
  hiltest replay packets.cs16 --reference wifi --rate 20M`,
		Flags: flags(slices.Concat([]string{"freq", "rate", "channels", "tx-antennas"}, fileFlags, []string{"duration", "aligned"},
			signalFlags, outputFlags, []string{"junit"}), nil),
		Action: measuring(job.Replay),
	}, {
		Name:  "generate",
		Usage: "write the waveform for another transmitter",
		Description: `A .sigmf-meta name gives SigMF that carries the waveform's definition, for
--waveform. .cs8, .cs16 and .cf32 give raw samples. Examples:

  hiltest generate --rate 2M --out tx.sigmf-meta
  hiltest generate --rate 2M --duration 1 --out tx.cs8`,
		Flags: flags([]string{"out", "rate", "freq", "duration", "tx-antennas", "format", "config"}, map[string]string{
			"out":      "write to `FILE`",
			"duration": "fill this `TIME` with whole periods (default: one period)",
			"format":   "sample `FORMAT` of a SigMF file (default: cf32)",
		}),
		Action: generate,
	}, {
		Name:      "characterize",
		Aliases:   []string{"characterise"},
		Usage:     "follow an oscillator over time, and give its correction",
		ArgsUsage: "[FILE...]",
		Description: `Gives ppm, drift, warm-up, Allan deviation and phase noise, live or from a file.
Repeat --rx or --tx to measure several radios against one. Examples:

  hiltest characterize --duration 2
  hiltest characterize --tx hackrf:A --rx hackrf:B --freq 2430M --duration 10m --reference-end tx
  hiltest characterize --reference lte --rx soapy:driver=rtlsdr --freq 806M`,
		Flags: flags(slices.Concat(radioFlags, []string{"interval", "reference-end", "reference-ppm", "keep-samples"},
			signalFlags, fileFlags, outputFlags, []string{"junit"}), nil),
		Action: measuring(job.Characterize),
	}, {
		Name:      "calibrate",
		Usage:     "find one radio's error from the public stations that it hears",
		ArgsUsage: "[FILE]",
		Description: `It scans for LTE, GSM, 5G NR and DAB until independent stations agree, and
gives the setting that corrects the radio. It never transmits. Examples:

  hiltest calibrate
  hiltest calibrate --rx mock
  hiltest calibrate --band gsm900 --band dab
  hiltest calibrate take1.cu8 --rate 2.4M --freq 806M`,
		Flags:  flags(slices.Concat(surveyFlags, []string{"junit"}), surveyUsage),
		Action: measuring(job.Calibrate),
	}, {
		Name:      "scan",
		Usage:     "list the public stations that a radio hears, or a recording holds",
		ArgsUsage: "[FILE]",
		Description: `Ctrl-C gives those found so far. Examples:

  hiltest scan --rx mock --band lte20
  hiltest scan --band 791M:821M --reference lte
  hiltest scan wide.cs8 --rate 19.2M --freq 1842.5M`,
		Flags:  flags(surveyFlags, surveyUsage),
		Action: measuring(job.Scan),
	}, {
		Name:  "simulate",
		Usage: "repeat the paper's Monte Carlo study",
		Description: `Examples:

  hiltest simulate
  hiltest simulate --channel rayleigh --trials 200 --snr 10:30:10`,
		Flags:  flags(slices.Concat([]string{"trials", "seed", "snr", "channel", "tx-antennas", "channels"}, outputFlags), map[string]string{"channels": "`N` receive antennas, 1 to 8"}),
		Action: measuring(job.Simulate),
	}, {
		Name:  "sweep",
		Usage: "measure the paper's curves on radios, stepping the transmit gain",
		Description: `It stops raising the gain when the receiver clips. Examples:

  hiltest sweep --tx-gain 0:30:5
  hiltest sweep --tx hackrf:A --rx hackrf:B --freq 2430M --tx-gain 0:30:3`,
		Flags: flags(slices.Concat(radioFlags, []string{"algorithm"}, outputFlags), map[string]string{
			"tx-gain":   "transmit gains in dB, as `FROM:TO:STEP`",
			"duration":  "`TIME` of each step",
			"algorithm": "`NAME` of the algorithm to score: " + algorithmNames + " (default: all)",
		}),
		Action: measuring(job.Sweep),
	}, {
		Name:        "devices",
		Usage:       "list the radios found, as --tx and --rx take them",
		Description: "Example:\n\n  hiltest devices",
		Flags:       flags([]string{"json"}, nil),
		Action:      devices,
	}, {
		Name:        "config",
		Usage:       "print the default config, with every key explained",
		Description: "Example:\n\n  hiltest config > my.toml",
		Action: func(*cli.Context) error {
			_, err := fmt.Print(config.DefaultText())
			return printFailure(err)
		},
	}, {
		Name:      "completion",
		Usage:     "print a shell's completion script",
		ArgsUsage: "bash|zsh|fish",
		Description: `Examples:

  source <(hiltest completion bash)
  hiltest completion fish > ~/.config/fish/completions/hiltest.fish`,
		Action: completion,
	}}
}

// measuring returns the action of a command that leaves a summary.
func measuring(do func(context.Context, *job.Request) (*job.Result, error)) cli.ActionFunc {
	return func(c *cli.Context) error {
		display := newDisplay(os.Stderr)
		result, err := job.WithJUnit(c.String("junit"), c.Command.Name, func() (*job.Result, error) {
			r, err := newRequest(c, display)
			if err != nil {
				return nil, err
			}
			return do(c.Context, r)
		})
		display.clear()
		if result == nil {
			return err
		}
		var printErr error
		if c.Bool("json") {
			printErr = job.WriteJSON(os.Stdout, result.Summary)
		} else if printErr = report.Text(os.Stdout, result.Summary); printErr == nil && result.Report != "" {
			_, printErr = fmt.Printf("\nReport: %s\n", report.Printable(result.Report))
		}
		if err == nil && !limits.Passed(result.Summary.Limits) {
			err = errLimit
		}
		return errors.Join(err, printFailure(printErr))
	}
}

func generate(c *cli.Context) error {
	display := newDisplay(os.Stderr)
	r, err := newRequest(c, display)
	if err != nil {
		return err
	}
	if c.String("out") == "" {
		return fault.Invalidf("generate needs a file to write; pass --out tx.sigmf-meta, or a raw name such as tx.cs8")
	}
	said, err := job.Generate(c.Context, r, c.String("out"))
	display.clear()
	if err != nil {
		return err
	}
	if r.ConfigPath != "" {
		said += "\nSettings are from " + r.ConfigPath + "."
	}
	_, err = fmt.Println(report.PrintableLines(said))
	return printFailure(err)
}
