package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/internal/cli/job"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/internal/reference/signals"
	"github.com/hiltest/hiltest/internal/units"
)

const defaultConfigPath = "./config.toml"

// newRequest lays the flags over the config file, and that over the defaults.
func newRequest(c *cli.Context, display job.Display) (*job.Request, error) {
	r := &job.Request{
		Command: c.Command.Name, Version: c.App.Version, CommandLine: c.App.Metadata[commandLineKey].([]string),
		Files: c.Args().Slice(), OutDir: c.String("out"), WaveformPath: c.String("waveform"),
		Display: display,
	}
	err := loadConfig(r, c.String("config"))
	if err == nil {
		err = applyFlags(r, c)
	}
	if err == nil {
		err = cmp.Or(checkArguments(r, c), r.Config.Validate())
	}
	return r, fault.Mark(fault.ErrInvalid, err)
}

func loadConfig(r *job.Request, path string) error {
	r.Config = config.Default()
	if path == "" {
		if _, err := os.Stat(defaultConfigPath); err != nil {
			return nil
		}
		path = defaultConfigPath
	}
	loaded, keys, err := config.Load(path, r.Config)
	if err != nil {
		return err
	}
	r.Config, r.ConfigPath = loaded, path
	r.Said = job.Said{
		RX: keys.Changed("radio.rx"), Rate: keys.Changed("radio.sample_rate_hz"),
		Estimator: keys.Changed("estimator"), Algorithm: keys.Changed("estimator.algorithm"), SingleBlocks: keys.Changed("estimator.single_blocks"),
		Duration: keys.Changed("radio.duration_s") && r.Command == "run" || keys.Changed("characterize.duration_s") && r.Command == "characterize",
	}
	if keys.StatesRate() {
		r.File.FallbackRateHz = float64(loaded.Radio.SampleRateHz)
	}
	if freq := loaded.Radio.CenterFreqHz; freq != nil {
		r.File.FallbackFreqHz = float64(*freq)
	}
	return nil
}

func applyFlags(r *job.Request, c *cli.Context) error {
	conf, radio, f := &r.Config, &r.Config.Radio, &flagReader{Context: c}
	if r.TX = f.list("tx"); r.TX != nil {
		radio.TX = r.TX[0]
	}
	if r.RX = f.list("rx"); r.RX != nil {
		radio.RX, r.Said.RX = r.RX[0], true
	}
	r.Bands = f.list("band")
	read(f, "freq", positive(units.ParseHertz), func(hz float64) { r.File.CenterFreqHz, radio.CenterFreqHz = hz, new(config.Hertz(hz)) })
	read(f, "rate", positive(units.ParseHertz), func(hz float64) { r.File.SampleRateHz, radio.SampleRateHz, r.Said.Rate = hz, config.Hertz(hz), true })
	read(f, "duration", positive(units.ParseSeconds), func(s float64) {
		r.File.DurationS, r.Said.Duration = s, true
		if r.Command == "characterize" {
			conf.Characterize.DurationS = config.Seconds(s)
		} else {
			radio.DurationS = config.Seconds(s)
		}
	})
	if r.Command == "sweep" {
		read(f, "tx-gain", parseGrid, func(g config.Grid) { conf.Sweep.TxGainDB = &g })
	} else {
		read(f, "tx-gain", parseNumber, func(db float64) { radio.TxGainDB = &db })
	}
	read(f, "rx-gain", parseNumber, func(db float64) { radio.RxGainDB = &db })
	read(f, "tx-antennas", parseWhole[int], func(n int) { conf.Waveform.TxAntennas, conf.Simulate.TxAntennas, r.Said.TxAntennas = &n, n, true })
	if len(r.Files) > 0 {
		read(f, "channels", parseFileChannels, store(&r.File.Channels))
	} else {
		read(f, "channels", parseWhole[int], func(n int) { r.File.Channels, radio.RxChannels, conf.Simulate.RxAntennas = n, &n, n })
	}
	read(f, "algorithm", parseWord, func(a string) { conf.Estimator.Algorithm, r.Said.Algorithm = a, true })

	read(f, "reference", parseReference, store(&r.Reference))
	read(f, "tx-freq", positive(units.ParseHertz), store(&r.SentHz))
	read(f, "tx-rate", positive(units.ParseHertz), store(&r.SentRateHz))
	read(f, "format", capture.ParseFormat, store(&r.File.Format))
	read(f, "start", units.ParseSeconds, store(&r.File.StartS))
	read(f, "skip-bytes", parseWhole[int64], store(&r.File.SkipBytes))

	read(f, "interval", positive(units.ParseSeconds), func(s float64) { conf.Characterize.IntervalS = config.Seconds(s) })
	read(f, "reference-end", parseWord, store(&conf.Characterize.ReferenceEnd))
	read(f, "reference-ppm", parseUncertain, func(ppm uncertain) {
		conf.Characterize.ReferencePPM, conf.Characterize.ReferenceStdPPM = &ppm.value, ppm.std
	})
	if c.IsSet("keep-samples") {
		conf.Characterize.KeepSamples = c.Bool("keep-samples")
	}

	read(f, "trials", parseWhole[int], store(&conf.Simulate.Trials))
	read(f, "seed", parseWhole[int64], store(&conf.Simulate.Seed))
	read(f, "snr", parseGrid, store(&conf.Simulate.SNRdB))
	read(f, "channel", parseWord, store(&conf.Simulate.Channel))
	return f.err
}

// checkArguments refuses what would otherwise be silently ignored.
func checkArguments(r *job.Request, c *cli.Context) error {
	if c.Bool("aligned") {
		if r.Reference != "" && !signals.SpecOf(r.Reference).Own {
			return errors.New("--aligned is for blocks of your own pilots; leave out --reference")
		}
		r.Reference = analysis.Aligned
	}
	switch files := len(r.Files) > 0; {
	case !files && r.Command == "replay":
		return errors.New("replay needs a recording, as in `hiltest replay capture.sigmf-meta`, or - for standard input")
	case files && c.Command.ArgsUsage == "":
		return fmt.Errorf("%s takes only flags, not %q; see `hiltest help %s`", r.Command, r.Files[0], r.Command)
	case files && (r.TX != nil || r.RX != nil):
		return fmt.Errorf("pass either the recording %s or radios, not both", r.Files[0])
	case r.Command != "characterize" && (len(r.TX) > 1 || len(r.RX) > 1):
		return errors.New("only characterize takes several radios; pass --tx and --rx once each")
	}
	return nil
}
