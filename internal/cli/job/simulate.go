package job

import (
	"cmp"
	"context"
	"fmt"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/internal/sim/fading"
	"github.com/hiltest/hiltest/internal/sim/study"
	"github.com/hiltest/hiltest/measure/summary"
)

// Simulate repeats the paper's Monte Carlo study.
func Simulate(ctx context.Context, r *Request) (*Result, error) { return r.perform(ctx, simulate) }

func simulate(ctx context.Context, r *Request, _ *folder) (*outcome, error) {
	setup, err := newStudy(r.Config)
	if err != nil {
		return nil, fault.Mark(fault.ErrInvalid, err)
	}
	result, err := study.Run(ctx, setup, func(done, total int) { r.Display.Progress("simulating", float64(done), float64(total)) })
	if len(result.Curves) == 0 {
		return nil, err
	}
	c := r.Config.Simulate
	o := &outcome{&summary.Summary{Curves: result.Curves}, plots.Data{Coupling: result.Coupling}}
	o.Summary.Setup.Inputs = []summary.Input{
		{Name: "link", Value: fmt.Sprintf("%d×%d, %s channel, %s model", len(setup.Search.Pilots), c.RxAntennas, c.Channel, c.Model)},
		{Name: "offsets", Value: fmt.Sprintf("ε = %g, η = %.6g ppm, θ = %d", c.Epsilon, c.Eta*1e6, c.Theta)},
		{Name: "trials", Value: fmt.Sprintf("%d a point, seed %d", c.Trials, c.Seed)},
	}
	return o, err
}

func newStudy(c config.Config) (s study.Config, err error) {
	sim, e := c.Simulate, c.Estimator
	s = study.Config{
		Seed: sim.Seed, Trials: sim.Trials, SNRsDB: sim.SNRdB.Values(), RxAntennas: sim.RxAntennas, Fading: fading.UrbanMacro,
		Truth: estimator.Params{Epsilon: sim.Epsilon, Eta: sim.Eta, Theta: sim.Theta}, Search: c.EstimatorConfig(nil),
	}
	if sim.Channel == "rayleigh" {
		s.Fading = fading.Rayleigh
	}
	s.Search.Model = estimator.Model(sim.Model)
	if s.Search.Pilots, err = studyPilots(c, s); err != nil {
		return s, err
	}
	return s, cmp.Or(
		s.Search.Validate(),
		searched("epsilon", sim.Epsilon, "cfo", e.CFO.Min, e.CFO.Max),
		searched("eta", sim.Eta, "sfo", e.SFO.Min, e.SFO.Max),
		searched("theta", sim.Theta, "timing", e.Timing.Min, e.Timing.Max),
	)
}

func searched[T int | float64](key string, truth T, rangeKey string, lowest, highest T) error {
	if truth >= lowest && truth <= highest {
		return nil
	}
	return fmt.Errorf("simulate.%s is %v, but estimator.%s searches only %v to %v; widen the range or move the value inside it",
		key, truth, rangeKey, lowest, highest)
}

// studyPilots are the user's, or else the paper's.
func studyPilots(c config.Config, s study.Config) ([][]complex128, error) {
	antennas, usual := c.Simulate.TxAntennas, config.Default().Simulate.TxAntennas
	if c.Waveform.TxAntennas != nil && antennas == usual {
		antennas = *c.Waveform.TxAntennas
	}
	if c.Waveform.Pilots == "" {
		return s.RandomPilots(antennas, c.Waveform.Subcarriers), nil
	}
	w, err := c.NewWaveform(antennas)
	if err != nil {
		return nil, err
	}
	if antennas != w.Antennas() && antennas != usual {
		return nil, fmt.Errorf("simulate.tx_antennas is %d, but %s has pilots for %d; leave the key out", antennas, c.Waveform.Pilots, w.Antennas())
	}
	return w.Pilots(), nil
}
