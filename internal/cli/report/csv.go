package report

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/measure/summary"
)

// cell writes x so that it reads back exactly; unknown is empty.
func cell(x float64) string {
	if !scalar.Finite(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// CurvesCSV writes curves.csv.
func CurvesCSV(w io.Writer, points []summary.CurvePoint) error {
	rows := [][]string{{
		"snr_db", "algorithm", "refine", "mse_epsilon", "crlb_epsilon", "mse_eta", "crlb_eta",
		"mse_channel", "crlb_channel", "timing_failure", "trials", "tx_gain_db",
	}}
	for _, p := range points {
		rows = append(rows, []string{
			cell(p.SNRdB), p.Algorithm, strconv.FormatBool(p.Refine),
			cell(p.MSEEpsilon), cell(p.CRLBEpsilon), cell(p.MSEEta), cell(p.CRLBEta),
			cell(orNaN(p.MSEChannel)), cell(orNaN(p.CRLBChannel)), cell(orNaN(p.TimingFailure)),
			strconv.Itoa(p.Trials), cell(orNaN(p.TxGainDB)),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// A SeriesWriter writes series.csv as it is measured.
type SeriesWriter struct {
	csv          *csv.Writer
	centerFreqHz float64
}

// NewSeriesWriter writes the header. With centerFreqHz 0 the carrier's ppm cells stay empty.
func NewSeriesWriter(w io.Writer, centerFreqHz float64) (*SeriesWriter, error) {
	s := &SeriesWriter{csv.NewWriter(w), centerFreqHz}
	err := s.row("time_s", "cfo_hz", "cfo_std_hz", "cfo_ppm", "cfo_std_ppm", "sfo_ppm", "sfo_std_ppm", "snr_db", "after_gap")
	if err != nil {
		return nil, err
	}
	return s, nil
}

// Write passes on one whole row in a single write, so that a killed run leaves a valid file.
func (s *SeriesWriter) Write(r summary.Reading) error {
	ppm, unit := carrierOf(r, s.centerFreqHz)
	if unit != "ppm" {
		ppm.Value, ppm.Std = math.NaN(), math.NaN()
	}
	return s.row(cell(r.TimeS), cell(r.CFOHz), cell(r.CFOStdHz), cell(ppm.Value), cell(ppm.Std),
		cell(orNaN(r.SFOPPM)), cell(orNaN(r.SFOStdPPM)), cell(r.SNRdB), strconv.FormatBool(r.AfterGap))
}

func (s *SeriesWriter) row(cells ...string) error { return s.csv.WriteAll([][]string{cells}) }

// PhaseHeader is the first line of phase.csv.
const PhaseHeader = "time_s,time_error_s,bridged\n"

// AppendPhaseRow appends a line of phase.csv. Every cell is a number, since the
// programs that read it know no others.
func AppendPhaseRow(dst []byte, s summary.PhaseSample) []byte {
	bridged := 0
	if s.Bridged {
		bridged = 1
	}
	return fmt.Appendf(dst, "%s,%s,%d\n", cell(s.TimeS), cell(s.TimeErrorS), bridged)
}
