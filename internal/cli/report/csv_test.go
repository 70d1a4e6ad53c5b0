package report

import (
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/measure/summary"
)

// writes records each call apart.
type writes []string

func (w *writes) Write(p []byte) (int, error) {
	*w = append(*w, string(p))
	return len(p), nil
}

func TestSeriesRowsArriveWholeAndAtOnce(t *testing.T) {
	const header = "time_s,cfo_hz,cfo_std_hz,cfo_ppm,cfo_std_ppm,sfo_ppm,sfo_std_ppm,snr_db,after_gap\n"
	r := summary.Reading{TimeS: 0.5, CFOHz: -2500, CFOStdHz: 0.25, SFOPPM: new(-2.4), SFOStdPPM: new(1e-5), SNRdB: math.Inf(1), AfterGap: true}
	for freqHz, row := range map[float64]string{
		1e9: "0.5,-2500,0.25,-2.5,0.00025,-2.4,1e-05,,true\n",
		0:   "0.5,-2500,0.25,,,-2.4,1e-05,,true\n",
	} {
		var got writes
		s, err := NewSeriesWriter(&got, freqHz)
		if err != nil {
			t.Fatal(err)
		}
		if err := s.Write(r); err != nil || !slices.Equal(got, writes{header, row}) {
			t.Errorf("at %v Hz: got %q, %v", freqHz, got, err)
		}
	}
}

func TestSeriesCellsOfAMissingClockAreEmpty(t *testing.T) {
	var got writes
	s, err := NewSeriesWriter(&got, 0)
	if err != nil {
		t.Fatal(err)
	}
	if err := s.Write(summary.Reading{TimeS: 0.5, CFOHz: -2500, CFOStdHz: 0.25, SNRdB: 20}); err != nil || got[1] != "0.5,-2500,0.25,,,,,20,false\n" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestCurvesCSV(t *testing.T) {
	var b strings.Builder
	err := CurvesCSV(&b, []summary.CurvePoint{
		{SNRdB: 5, Algorithm: "ml", Refine: true, Trials: 1000, MSEEpsilon: 1, CRLBEpsilon: 2, MSEEta: 3e-9, CRLBEta: 4, MSEChannel: new(5.0), CRLBChannel: new(6.0), TimingFailure: new(0.0)},
		{SNRdB: 7.5, Algorithm: "sml", Trials: 64, MSEEta: math.NaN(), TxGainDB: new(20.0)},
	})
	const want = `snr_db,algorithm,refine,mse_epsilon,crlb_epsilon,mse_eta,crlb_eta,mse_channel,crlb_channel,timing_failure,trials,tx_gain_db
5,ml,true,1,2,3e-09,4,5,6,0,1000,
7.5,sml,false,0,0,,0,,,,64,20
`
	if err != nil || b.String() != want {
		t.Errorf("got\n%s%v", b.String(), err)
	}
}

func TestWriteErrorsReachTheCaller(t *testing.T) {
	reader, closed := io.Pipe()
	reader.Close()
	r := runResult()
	_, seriesErr := NewSeriesWriter(closed, 0)
	for i, err := range []error{
		Text(closed, r.Summary), HTML(closed, r.Summary, r.plots), JUnit(closed, r.Summary, nil), CurvesCSV(closed, nil), seriesErr,
	} {
		if !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("writer %d returned %v", i, err)
		}
	}
}
