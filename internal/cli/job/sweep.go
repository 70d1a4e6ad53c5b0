package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/command"
	"github.com/hiltest/hiltest/internal/measurement/defaults"
	"github.com/hiltest/hiltest/measure"
	"github.com/hiltest/hiltest/measure/summary"
)

// sweepBlocks gives each point of a curve a scatter of 0.2 dB.
const sweepBlocks = 1000

// Sweep steps the transmit gain, and scores single blocks at each step against
// that step's whole capture.
func Sweep(ctx context.Context, r *Request) (*Result, error) {
	if r.Config.Sweep.TxGainDB == nil {
		return nil, fault.Invalidf("sweep needs the transmit gains to step through; pass --tx-gain FROM:TO:STEP in dB, as in --tx-gain 0:30:5")
	}
	if !r.Said.Algorithm {
		r.Config.Estimator.Algorithm = defaults.AllAlgorithms
	}
	if !r.Said.SingleBlocks {
		r.Config.Estimator.SingleBlocks = sweepBlocks
	}
	if r.Config.Estimator.SingleBlocks == 0 {
		return nil, fault.Invalidf("sweep scores single blocks; set estimator.single_blocks above 0")
	}
	if len(r.Config.Radio.Transmitter.StageGainsDB) > 0 {
		return nil, fault.Invalidf("radio.transmitter.stage_gains_db would override the gain that sweep steps; remove it")
	}
	r.Config.Radio.TxGainDB = &r.Config.Sweep.TxGainDB.Min
	r.Said.Estimator, r.Said.Duration = true, true
	return r.perform(ctx, sweep)
}

func sweep(ctx context.Context, r *Request, f *folder) (*outcome, error) {
	gains := r.Config.Sweep.TxGainDB.Values()
	var details command.Details
	var step int
	extras := r.loggingExtras(f, &details)
	extras.OnProgress = func(_ string, doneS, totalS float64) {
		r.Display.Progress("sweeping", float64(step)+doneS/totalS, float64(len(gains)))
	}
	b, err := measure.Open(command.With(ctx, extras), r.radioOptions())
	if err != nil {
		return nil, err
	}
	defer b.Close() // for a panic or a refused gain
	// A gain out of range is refused before anything is sent.
	for _, gain := range slices.Backward(gains) {
		if _, err := b.SetTxGain(gain); err != nil {
			return nil, err
		}
	}

	var last *outcome
	var measuredDB []float64
	var curves []summary.CurvePoint
	var warnings []summary.Warning
	var failure, silence error
	for step = range gains {
		var gain float64
		if gain, failure = b.SetTxGain(gains[step]); failure != nil {
			break
		}
		s, err := b.Measure(ctx)
		if err != nil && !errors.Is(err, measure.ErrNoSignal) {
			failure = err
			break
		}
		if details.Clipped {
			message := fmt.Sprintf("The receiver clips at a transmit gain of %g dB, so the sweep stopped there and leaves that step out. "+
				"Lower --rx-gain to go further.", gain)
			warnings, silence = append(warnings, summary.Warning{Code: "clipping", Message: message}), fault.Invalidf("%s", message)
			break
		}
		if err != nil {
			warnings = append(warnings, summary.Warning{Code: "step_skipped", Message: fmt.Sprintf("No signal was found at a transmit gain of %g dB.", gain)})
			silence = err
			continue
		}
		last, curves = &outcome{s, details.Plots}, append(curves, r.curvePoints(s, gain)...)
		measuredDB = append(measuredDB, gain)
	}
	if failure = cmp.Or(failure, b.Close()); last == nil {
		return nil, cmp.Or(failure, silence)
	}
	// The offsets, plots and inputs are those of the strongest step.
	last.Curves, last.Warnings = append([]summary.CurvePoint{}, curves...), append(warnings, last.Warnings...)
	swept := summary.Input{Name: "swept", Value: fmt.Sprintf("transmit gain %g to %g dB", measuredDB[0], measuredDB[len(measuredDB)-1])}
	last.Setup.Inputs = slices.Insert(last.Setup.Inputs, 0, swept)
	return last, failure
}

func (r *Request) curvePoints(s *summary.Summary, gainDB float64) []summary.CurvePoint {
	var points []summary.CurvePoint
	for _, a := range r.Config.Estimator.Algorithms() {
		if score, ok := s.SingleBlock[string(a)]; ok {
			points = append(points, summary.CurvePoint{
				SNRdB: *s.SNRdB, TxGainDB: &gainDB, Algorithm: string(a), Refine: r.Config.Estimator.Refine, Trials: score.Blocks,
				MSEEpsilon: score.MSEEpsilon, CRLBEpsilon: score.CRLBEpsilon, MSEEta: score.MSEEta, CRLBEta: score.CRLBEta,
			})
		}
	}
	return points
}
