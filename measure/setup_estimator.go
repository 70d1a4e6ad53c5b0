package measure

import (
	"cmp"
	"encoding/json"
	"regexp"
	"strings"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/measurement/defaults"
)

// An estimatorSetup is the options that a recording or the defaults can supply.
type estimatorSetup struct {
	Config       estimator.Config
	Algorithms   []estimator.Algorithm
	MaxOffsetPPM float64
	SingleBlocks int
}

// fill takes from e what the options leave open.
func (p *plan) fill(e estimatorSetup) {
	p.Estimator = cmp.Or(p.Estimator, &e.Config)
	p.MaxOffsetPPM = cmp.Or(p.MaxOffsetPPM, e.MaxOffsetPPM)
	p.SingleBlocks = cmp.Or(p.SingleBlocks, &e.SingleBlocks)
	if len(p.Algorithms) == 0 {
		p.Algorithms = e.Algorithms
	}
}

// A storedEstimator is an estimatorSetup in a recording, under the config file's keys.
type storedEstimator struct {
	// Algorithm is "all", or names with commas between them.
	Algorithm   string     `json:"algorithm"`
	Model       string     `json:"model"`
	ChannelTaps int        `json:"channel_taps"`
	Refine      bool       `json:"refine"`
	CFO         storedGrid `json:"cfo"`
	SFO         storedGrid `json:"sfo"`
	Timing      struct {
		Min int `json:"min"`
		Max int `json:"max"`
	} `json:"timing"`
	MaxOffsetPPM float64 `json:"max_offset_ppm"`
	SingleBlocks int     `json:"single_blocks"`
}

type storedGrid struct {
	Min  float64 `json:"min"`
	Max  float64 `json:"max"`
	Step float64 `json:"step"`
}

func (p *plan) storeEstimator() *storedEstimator {
	var names []string
	for _, a := range p.Algorithms {
		names = append(names, string(a))
	}
	c := p.Estimator
	s := &storedEstimator{
		Algorithm: strings.Join(names, ","), Model: string(c.Model), ChannelTaps: c.Taps, Refine: c.Refine,
		CFO: storedGrid(c.CFO), SFO: storedGrid(c.SFO), MaxOffsetPPM: p.MaxOffsetPPM, SingleBlocks: *p.SingleBlocks,
	}
	s.Timing.Min, s.Timing.Max = c.TimingMin, c.TimingMax
	return s
}

func (s *storedEstimator) load() estimatorSetup {
	e := estimatorSetup{MaxOffsetPPM: s.MaxOffsetPPM, SingleBlocks: s.SingleBlocks, Config: estimator.Config{
		Model: estimator.Model(s.Model), Taps: s.ChannelTaps, Refine: s.Refine,
		CFO: estimator.Grid(s.CFO), SFO: estimator.Grid(s.SFO), TimingMin: s.Timing.Min, TimingMax: s.Timing.Max,
	}}
	if s.Algorithm == defaults.AllAlgorithms {
		e.Algorithms = defaults.Algorithms[:]
		return e
	}
	for name := range strings.SplitSeq(s.Algorithm, ",") {
		e.Algorithms = append(e.Algorithms, estimator.Algorithm(name))
	}
	return e
}

var tomlKey = regexp.MustCompile(`(\w+) = `)

// estimatorOfVersion1 reads the [estimator] table of a recording in version 1.0.0 of
// the format, or returns nil if there is none. hiltest wrote that text in one fixed
// form, a key to a line with inline tables, which is JSON but for the keys' quotes.
func estimatorOfVersion1(config string) (*storedEstimator, error) {
	_, table, found := strings.Cut(config, "[estimator]\n")
	if !found {
		return nil, nil
	}
	table, _, _ = strings.Cut(table, "\n[")
	object := strings.ReplaceAll(tomlKey.ReplaceAllString(strings.TrimSpace(table), `"$1": `), "\n", ",")
	s := new(storedEstimator)
	return s, json.Unmarshal([]byte("{"+object+"}"), s)
}
