// Package defaults holds what package measure and the config file must agree on: the
// value of each setting that is left out, and the algorithms to choose from.
package defaults

import "github.com/hiltest/hiltest/estimator"

// These are named after the fields of measure.Options, and the waveform's sizes.
const (
	DurationS     = 0.25
	CharacterizeS = 10 // the duration of a characterisation
	MaxOffsetPPM  = 100
	SettlePPM     = 0.05
	SingleBlocks  = 64
	Algorithm     = estimator.ML
	Subcarriers   = 128
	Prefix        = 32
)

// AllAlgorithms is the word that stands for Algorithms, in the config and in a recording.
const AllAlgorithms = "all"

// Algorithms is every single-block algorithm, in the paper's order.
var Algorithms = [...]estimator.Algorithm{estimator.ML, estimator.MML, estimator.SML}
