package capture

import (
	"fmt"
	"math"
	"slices"

	"github.com/hiltest/hiltest/capture/internal/matfile"
	"github.com/hiltest/hiltest/capture/internal/signature"
)

const fromMATLAB = "the MATLAB array"

// The names that people give to a rate and a frequency. Nothing binds them to the samples.
var (
	matlabRates = []string{"fs", "Fs", "FS", "sample_rate", "samp_rate", "sampleRate", "SampleRate"}
	matlabFreqs = []string{"fc", "Fc", "FC", "center_freq", "center_frequency", "centerFrequency", "CenterFrequency"}
)

func openMATLAB(o *opener, s source) ([]*track, error) {
	if s.signed != signature.MATLAB {
		return nil, fmt.Errorf("%s is not a level 5 MATLAB file; save it again with save -v7, or rename it if it holds raw samples", s.name)
	}
	in, err := o.spooled(s.input)
	if err != nil {
		return nil, err
	}
	file, err := matfile.Read(in.file, in.end)
	if err != nil {
		return nil, fmt.Errorf("%s is a MATLAB file, but %w", s.name, err)
	}
	array := file.Samples
	axes := slices.Clone(array.Dims)
	slices.Reverse(axes)
	l, ok := layoutOf(axes)
	if !ok {
		return nil, fmt.Errorf("%s: the MATLAB array %.63q has size %.60s; save one axis of samples and at most one of up to %d antennas", s.name, array.Name, fmt.Sprint(array.Dims), maxChannels)
	}
	var tracks []*track
	for row := range l.rows {
		samples, err := array.Open(row*l.rowElements, l.rowElements)
		if err != nil {
			return nil, fmt.Errorf("%s is a MATLAB file, but %w", s.name, err)
		}
		t := &track{in: streamInput(s.name, samples), container: "MATLAB"}
		t.in.endAfter(l.rowElements * int64(array.Encoding.SampleBytes()))
		t.format.fallBack(formatOf(array.Encoding), fromMATLAB)
		t.channels.fallBack(l.channels, fromMATLAB)
		t.learnFromVariables(file.Scalars)
		tracks = append(tracks, t)
	}
	return tracks, nil
}

func (t *track) learnFromVariables(scalars map[string]float64) {
	const from = "the MATLAB variable "
	// Signal analysers, such as Keysight's 89600 VSA, save these two.
	if periodS := scalars["XDelta"]; periodS > 0 {
		rateHz := 1 / periodS
		if whole := math.Round(rateHz); sameHz(rateHz, whole) {
			rateHz = whole
		}
		t.rate.fallBack(rateHz, from+"XDelta")
	}
	t.freq.fallBack(scalars["InputCenter"], from+"InputCenter")
	for _, name := range matlabRates {
		if scalars[name] >= minRateHz {
			t.guessedRate.fallBack(scalars[name], from+name)
		}
	}
	for _, name := range matlabFreqs {
		if scalars[name] >= minFreqHz {
			t.guessedFreq.fallBack(scalars[name], from+name)
		}
	}
}
