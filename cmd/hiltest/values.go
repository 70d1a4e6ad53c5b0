package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/signals"
)

// A flagReader parses flags' values and keeps the first error.
type flagReader struct {
	*cli.Context
	err error
}

// A flagValue is what a flag can hold.
type flagValue interface {
	~string | int | int64 | float64 | config.Grid | uncertain
}

// read passes the flag's value to use, if the flag was given.
func read[T flagValue](f *flagReader, name string, parse func(string) (T, error), use func(T)) {
	if f.err != nil || !f.IsSet(name) {
		return
	}
	value, err := parse(f.String(name))
	if err != nil {
		f.err = fmt.Errorf("--%s: %w", name, err)
		return
	}
	use(value)
}

func store[T flagValue](in *T) func(T) { return func(value T) { *in = value } }

func (f *flagReader) list(name string) []string {
	if list, ok := f.Generic(name).(*wordList); ok {
		return *list
	}
	return nil
}

func positive(parse func(string) (float64, error)) func(string) (float64, error) {
	return func(text string) (float64, error) {
		x, err := parse(text)
		if err == nil && x == 0 {
			err = errors.New("it must be above zero")
		}
		return x, err
	}
}

func parseWord(text string) (string, error) { return strings.ToLower(text), nil }

func parseNumber(text string) (float64, error) {
	bare := strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(text), "db"), "ppm")
	x, err := strconv.ParseFloat(strings.TrimSpace(bare), 64)
	if err != nil || !scalar.Finite(x) {
		return 0, fmt.Errorf("%q is not a number; write it as in 20 or -3.5", text)
	}
	return x, nil
}

func parseWhole[T int | int64](text string) (T, error) {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil || n < 0 {
		return 0, fmt.Errorf("%q is not a whole number from 0 up", text)
	}
	return T(n), nil
}

// parseFileChannels leaves the upper limit to the reader of recordings, which takes more than a radio has.
func parseFileChannels(text string) (int, error) {
	n, err := parseWhole[int](text)
	if err == nil && n == 0 {
		err = errors.New("it must be above zero")
	}
	return n, err
}

// parseGrid reads FROM:TO:STEP, FROM:TO in steps of 5, or a single value.
func parseGrid(text string) (config.Grid, error) {
	parts := strings.Split(text, ":")
	values := []float64{0, 0, 5}
	for i, part := range parts {
		x, err := parseNumber(part)
		if err != nil || i >= len(values) {
			return config.Grid{}, fmt.Errorf("%q is not a range; write FROM:TO:STEP, as in 0:30:5", text)
		}
		values[i] = x
	}
	if len(parts) == 1 {
		values[1] = values[0]
	}
	return config.Grid{Min: values[0], Max: values[1], Step: values[2]}, nil
}

func parseReference(text string) (string, error) {
	if signal, ok := signals.Named(text); ok {
		return signal.Spec().Name, nil
	}
	return "", fmt.Errorf("%q is not a reference signal; use one of %s, or --reference-end to name one of your radios", text, strings.Join(signals.Names(), ", "))
}

// uncertain is a number and its standard error.
type uncertain struct{ value, std float64 }

// parseUncertain reads 0.3, 0.3+-0.02, 0.3+/-0.02 or 0.3±0.02.
func parseUncertain(text string) (u uncertain, err error) {
	value, std, given := strings.Cut(strings.NewReplacer("+/-", "±", "+-", "±").Replace(text), "±")
	if u.value, err = parseNumber(strings.TrimSpace(value)); err == nil && given {
		u.std, err = parseNumber(strings.TrimSpace(std))
	}
	if err != nil || u.std < 0 {
		return u, fmt.Errorf("%q is no number; write it like 0.3, or with its uncertainty like 0.3+-0.02", text)
	}
	return u, nil
}
