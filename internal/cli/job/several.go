package job

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/bench"
	"github.com/hiltest/hiltest/internal/reference/signals"
	"github.com/hiltest/hiltest/measure/summary"
)

// characterizeSeveral measures each radio of a list against the one at the
// other end. Each gets a folder of its own, and a failure does not stop the rest.
func characterizeSeveral(ctx context.Context, r *Request, f *folder) (*outcome, error) {
	radios, referenceEnd, reference := r.RX, "tx", r.Config.Radio.TX
	if len(r.TX) > 1 {
		radios, referenceEnd, reference = r.TX, "rx", r.Config.Radio.RX
	}
	if said := r.Config.Characterize.ReferenceEnd; len(r.TX) > 1 && len(r.RX) > 1 || said != "" && said != referenceEnd {
		return nil, fault.Invalidf("several radios need one reference at the other end: repeat --rx with one --tx and --reference-end tx, " +
			"or --tx with one --rx and --reference-end rx")
	}
	if err := checkDistinct(radios); err != nil {
		return nil, err
	}

	s := &summary.Summary{Reference: cmp.Or(r.Reference, signals.Default.Spec().Name)}
	if signals.SpecOf(s.Reference).Own {
		s.Setup.Inputs = []summary.Input{{Name: "reference", Value: reference}}
	}
	var failure error
	measured := false
	for i, radio := range radios {
		one, name := *r, fmt.Sprintf("radio%d", i+1)
		one.OutDir = f.path(name)
		if referenceEnd == "tx" {
			one.Config.Radio.RX = radio
		} else {
			one.Config.Radio.TX = radio
		}
		result, err := one.perform(ctx, measureRadios)
		row := summary.RadioRow{Radio: radio}
		if err != nil {
			row.Error = err.Error()
			if failure == nil || ctx.Err() != nil {
				failure = fmt.Errorf("%s: %w", radio, err)
			}
		}
		if result != nil {
			measured, row.Folder = true, name
			addRadio(s, &row, result.Summary)
		}
		if s.Radios = append(s.Radios, row); ctx.Err() != nil {
			break
		}
	}
	if !measured {
		return nil, failure
	}
	return &outcome{Summary: s}, failure
}

// checkDistinct refuses a radio that is listed twice. Each mock is a new one.
func checkDistinct(radios []string) error {
	seen := map[string]bool{}
	for _, radio := range radios {
		name := strings.ToLower(radio)
		if path, ok := bench.RecordingPath(radio); ok {
			name = path
		}
		if seen[name] && !isMock(radio) {
			return fault.Invalidf("%s is named twice; name each radio once (`hiltest devices` lists them)", radio)
		}
		seen[name] = true
	}
	return nil
}

func addRadio(all *summary.Summary, row *summary.RadioRow, one *summary.Summary) {
	row.Correction, row.DriftPPMPerS, row.SNRdB = one.Correction, one.DriftPPMPerS, one.SNRdB
	all.SampleRateHz, all.CenterFreqHz, all.Blocks = one.SampleRateHz, one.CenterFreqHz, all.Blocks+one.Blocks
	for _, v := range one.Limits {
		v.Name = row.Radio + ": " + v.Name
		all.Limits = append(all.Limits, v)
	}
	for _, w := range one.Warnings {
		w.Message = row.Radio + ": " + w.Message
		all.Warnings = append(all.Warnings, w)
	}
}
