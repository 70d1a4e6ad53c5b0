package job

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/measure/summary"
)

// sweepBlocks gives each point of a curve a scatter of 0.2 dB.
const sweepBlocks = 1000

// Sweep steps the transmit gain, and scores single blocks at each step against
// that step's whole capture.
func Sweep(ctx context.Context, r *Request) (*Result, error) {
	if r.Config.Sweep.TxGainDB == nil {
		return nil, errors.New("sweep needs the transmit gains to step through; pass --tx-gain FROM:TO:STEP in dB, as in --tx-gain 0:30:5")
	}
	if !r.Said.Algorithm {
		r.Config.Estimator.Algorithm = "all"
	}
	if !r.Said.SingleBlocks {
		r.Config.Estimator.SingleBlocks = sweepBlocks
	}
	if r.Config.Estimator.SingleBlocks == 0 {
		return nil, errors.New("sweep scores single blocks; set estimator.single_blocks above 0")
	}
	if len(r.Config.Radio.Transmitter.StageGainsDB) > 0 {
		return nil, errors.New("radio.transmitter.stage_gains_db would override the gain that sweep steps; remove it")
	}
	r.Config.Radio.TxGainDB = &r.Config.Sweep.TxGainDB.Min
	return r.perform(ctx, sweep)
}

func sweep(ctx context.Context, r *Request, f *folder) (*analysis.Outcome, error) {
	g, err := r.openRig(r.Config.Radio.DurationS)
	if err != nil {
		return nil, err
	}
	defer g.Close()
	if g.TX == nil {
		return nil, errors.New("sweep steps the gain of a transmitter that hiltest drives; pass one as --tx")
	}
	gains := r.Config.Sweep.TxGainDB.Values()
	// A gain out of range is refused before anything is sent.
	for _, gain := range slices.Backward(gains) {
		if _, err := g.SetTxGain(gain); err != nil {
			return nil, err
		}
	}

	var last *analysis.Outcome
	var curves []summary.CurvePoint
	var warnings []summary.Warning
	var failure, silence error
	for i, gain := range gains {
		if gain, failure = g.SetTxGain(gain); failure != nil {
			break
		}
		options := r.options(f, g.in, true)
		options.TxGainDB = &gain
		options.OnProgress = func(doneS float64) { r.Display.Progress("sweeping", float64(i)+doneS/g.durationS, float64(len(gains))) }
		o, err := r.measureLive(ctx, g, f, false, options)
		if o == nil || o.Cut != nil || err != nil && !errors.Is(err, fault.ErrNoSignal) {
			_, failure = settle(o, err)
			break
		}
		if o.Clipped {
			message := fmt.Sprintf("The receiver clips at a transmit gain of %g dB, so the sweep stopped there and leaves that step out. "+
				"Lower --rx-gain to go further.", gain)
			warnings, silence = append(warnings, summary.Warning{Code: "clipping", Message: message}), errors.New(message)
			break
		}
		if err != nil {
			warnings = append(warnings, summary.Warning{Code: "step_skipped", Message: fmt.Sprintf("No signal was found at a transmit gain of %g dB.", gain)})
			silence = err
			continue
		}
		last, curves = o, append(curves, r.curvePoints(&o.Summary, gain)...)
	}
	if last == nil {
		if failure == nil {
			failure = silence
		}
		return nil, failure
	}
	// The offsets and plots are those of the strongest step.
	s := &last.Summary
	s.Curves, s.Warnings = append([]summary.CurvePoint{}, curves...), append(warnings, s.Warnings...)
	s.Setup.Inputs[0].Value = fmt.Sprintf("%s, gain %g to %g dB", r.Config.Radio.TX, gains[0], gains[len(gains)-1])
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
