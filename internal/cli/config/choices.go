package config

import (
	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/measurement/defaults"
)

// A choice is a key that takes one of a few words.
type choice struct {
	key      string
	value    *string
	allowed  []string
	optional bool
}

func (c *Config) choices() []choice {
	var algorithms []string
	for _, a := range defaults.Algorithms {
		algorithms = append(algorithms, string(a))
	}
	models := []string{string(estimator.Physical), string(estimator.Paper)}
	return []choice{
		{"estimator.algorithm", &c.Estimator.Algorithm, append(algorithms, defaults.AllAlgorithms), false},
		{"estimator.model", &c.Estimator.Model, models, false},
		{"characterize.reference_end", &c.Characterize.ReferenceEnd, []string{"tx", "rx"}, true},
		{"simulate.channel", &c.Simulate.Channel, []string{"scm", "rayleigh"}, false},
		{"simulate.model", &c.Simulate.Model, models, false},
	}
}

// Choices returns the words that key takes, or nil if it is no choice among words.
func Choices(key string) []string {
	for _, choice := range new(Config).choices() {
		if choice.key == key {
			return choice.allowed
		}
	}
	return nil
}
