package measure

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/clock/correction"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/internal/measurement/command"
	"github.com/hiltest/hiltest/measure/summary"
)

// settle sorts out how an analysis ended. It returns an Outcome only if there is a
// result, which the error may then have cut short. Where the stream was cut before
// any signal was found, the cut is the news.
func (p *plan) settle(o *analysis.Outcome, err error) (*analysis.Outcome, error) {
	if o == nil {
		return nil, err
	}
	p.extras.OnDetails(command.Details{Plots: o.Plots, Clipped: o.Clipped})
	if err != nil {
		return nil, cmp.Or(o.Cut, err)
	}
	return o, o.Cut
}

// result completes the summary, as the named command would leave it.
func (p *plan) result(name string, o *analysis.Outcome, err error) (*summary.Summary, error) {
	if o == nil {
		return nil, err
	}
	if p.Characterize {
		name = "characterize"
	}
	s := &o.Summary
	if p.correct(s); s.Correction != nil && o.Caveat != "" {
		correction.Withhold(s.Correction, o.Caveat)
	}
	command.Complete(s, name, p.extras.Version, err)
	return s, err
}

// showSoFar hands the command a result from the middle of a run.
func (p *plan) showSoFar(o *analysis.Outcome) {
	s, _ := p.result("", o, nil)
	s.Setup.Inputs = p.inputs
	s.Warnings = slices.Insert(s.Warnings, 0, summary.Warning{Code: command.Running, Message: fmt.Sprintf(
		"This is the result of the first %.0f s. The run is still going, or was killed.", *s.DurationS)})
	p.extras.OnSoFar(s, command.Details{Plots: o.Plots})
}

// correct adds the correction, where the options or the reference call for one.
func (p *plan) correct(s *summary.Summary) {
	switch {
	case s.ReceiverPPM == nil:
	case p.spec.IsStation():
		// The options' reference is one of the user's own radios, not the station,
		// whose error may lie anywhere within its tolerance.
		s.Correction = correction.For(*s.ReceiverPPM, "tx", 0, p.spec.Station(s.CellID), p.spec.TolerancePPM/math.Sqrt(3))
	case p.Characterize && p.ReferenceEnd == "" && p.extras.CorrectTransmitter:
		s.Correction = correction.MatchReceiver(*s.ReceiverPPM)
	case p.Characterize:
		s.Correction = correction.For(*s.ReceiverPPM, p.ReferenceEnd, p.ReferencePPM, "", p.ReferenceStdPPM)
	}
}

func warningsOf(notices []capture.Notice) []summary.Warning {
	var warnings []summary.Warning
	for _, n := range notices {
		warnings = append(warnings, summary.Warning(n))
	}
	return warnings
}
