package job

import (
	"cmp"
	"time"

	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/internal/measurement/command"
	"github.com/hiltest/hiltest/internal/reference/signals"
	"github.com/hiltest/hiltest/measure"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/radio"
)

// options returns what flags and config say of any measurement. What they leave
// at its default stays zero, so that a recording can have its say.
func (r *Request) options() measure.Options {
	c, e := r.Config.Characterize, r.Config.Estimator
	o := measure.Options{
		Reference: r.Reference, WaveformFile: r.WaveformPath, TxFreqHz: r.SentHz, TxRateHz: r.SentRateHz,
		CenterFreqHz: r.File.CenterFreqHz, SampleRateHz: r.File.SampleRateHz, Channels: r.File.Channels, DurationS: r.File.DurationS,
		Format: r.File.Format, StartS: r.File.StartS, SkipBytes: r.File.SkipBytes,
		Characterize: r.Command == "characterize", IntervalS: float64(c.IntervalS), SettlePPM: c.SettlePPM, ReferenceEnd: c.ReferenceEnd,
	}
	if c.ReferencePPM != nil {
		o.ReferencePPM = *c.ReferencePPM
	}
	o.ReferenceStdPPM = c.ReferenceStdPPM
	if r.Said.TxAntennas {
		o.TxSettings.Channels = *r.Config.Waveform.TxAntennas
	}
	if r.Said.Estimator {
		o.Estimator, o.MaxOffsetPPM, o.SingleBlocks = new(r.Config.EstimatorConfig(nil)), e.MaxOffsetPPM, &e.SingleBlocks
	}
	if r.Said.Estimator || r.Said.Algorithm {
		o.Algorithms = e.Algorithms()
	}
	return o
}

// radioOptions adds the radios.
func (r *Request) radioOptions() measure.Options {
	o, c := r.options(), &r.Config.Radio
	// The config's transmitter is for the training waveform. One named by the flag is refused.
	if r.Reference != "" && !signals.SpecOf(r.Reference).Own && len(r.TX) == 0 {
		c.TX = "none"
	}
	o.TX, o.RX, o.Mock = c.TX, c.RX, &r.Config.Mock
	o.TxSettings, o.RxSettings = radioSettings(c.Transmitter, c.TxGainDB, &o.TxSettings.Channels), radioSettings(c.Receiver, c.RxGainDB, c.RxChannels)
	if r.Said.Rate {
		o.RxSettings.SampleRateHz = float64(c.SampleRateHz)
	}
	if r.Said.Duration {
		if o.DurationS = float64(c.DurationS); o.Characterize {
			o.DurationS = float64(r.Config.Characterize.DurationS)
		}
	}
	return o
}

func radioSettings(f config.FrontEnd, gainDB *float64, channels *int) radio.Settings {
	return radio.Settings{
		Channels: *cmp.Or(channels, new(int)), GainDB: gainDB, StageGainsDB: f.StageGainsDB, BandwidthHz: float64(f.BandwidthHz),
		Amplifier: f.Amplifier, AntennaPower: f.AntennaPower, ClockOutput: f.ClockOutput, Antenna: f.Antenna, ClockSource: f.ClockSource,
	}
}

// extras joins a measurement to the config and the display, and has it leave its details in d.
func (r *Request) extras(d *command.Details) command.Extras {
	return command.Extras{
		Version: r.Version, ConfigText: func() string { return r.Config.TOML() },
		FallbackRateHz: r.File.FallbackRateHz, FallbackFreqHz: r.File.FallbackFreqHz, NewWaveform: r.Config.NewWaveform,
		CorrectTransmitter: len(r.TX) > 1,
		OnProgress:         r.Display.Progress, OnDetails: func(details command.Details) { *d = details },
	}
}

// reportEvery is how often a long characterisation's report is replaced.
var reportEvery = 10 * time.Second

// loggingExtras adds the logs and the growing report in f.
func (r *Request) loggingExtras(f *folder, d *command.Details) command.Extras {
	e := r.extras(d)
	e.BlockLog, e.SoFarEvery = f.blockLog(), reportEvery
	e.OnSoFar = func(s *summary.Summary, d command.Details) {
		r.sign(s)
		f.showSoFar(r.reportOf(&outcome{s, d.Plots}))
	}
	e.OnPlan = func(p command.Plan) {
		r.adopt(p)
		if f.series != nil {
			f.series.restart(p.CarrierHz)
			f.phase.restart()
		}
	}
	return e
}

// adopt makes the config say what is really in force, so that it repeats the run.
func (r *Request) adopt(p command.Plan) {
	if len(r.Files) == 0 && !r.Said.Rate {
		r.Config.Radio.SampleRateHz = config.Hertz(p.RateHz)
	}
	r.Config.Estimator = config.NewEstimator(p.Estimator, p.Algorithms, p.MaxOffsetPPM, p.SingleBlocks)
}
