package job

import (
	"context"
	"fmt"

	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/internal/sim/study"
	"github.com/hiltest/hiltest/measure/summary"
)

// Simulate repeats the paper's Monte Carlo study.
func Simulate(ctx context.Context, r *Request) (*Result, error) { return r.perform(ctx, simulate) }

func simulate(ctx context.Context, r *Request, _ *folder) (*analysis.Outcome, error) {
	result, err := study.Run(ctx, r.Config, func(done, total int) { r.Display.Progress("simulating", float64(done), float64(total)) })
	if len(result.Curves) == 0 {
		return nil, err
	}
	c := r.Config.Simulate
	o := &analysis.Outcome{Plots: plots.Data{Coupling: result.Coupling}}
	o.Summary.Curves = result.Curves
	o.Summary.Setup.Inputs = []summary.Input{
		{Name: "link", Value: fmt.Sprintf("%d×%d, %s channel, %s model", result.TxAntennas, c.RxAntennas, c.Channel, c.Model)},
		{Name: "offsets", Value: fmt.Sprintf("ε = %g, η = %.6g ppm, θ = %d", c.Epsilon, c.Eta*1e6, c.Theta)},
		{Name: "trials", Value: fmt.Sprintf("%d a point, seed %d", c.Trials, c.Seed)},
	}
	return o, err
}
