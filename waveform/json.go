package waveform

import (
	"encoding/json"
	"fmt"
	"math"
)

// definition is the stored form of a Waveform, with pilots as [antenna][bin][re, im].
// The counts are floats because programs that re-save JSON may write 128 as 128.0.
type definition struct {
	Subcarriers  float64        `json:"subcarriers"`
	CyclicPrefix float64        `json:"cyclic_prefix"`
	Pilots       [][][2]float64 `json:"pilots"`
}

// MarshalJSON returns the waveform's whole definition, pilots included.
func (w *Waveform) MarshalJSON() ([]byte, error) {
	d := definition{Subcarriers: float64(w.Subcarriers()), CyclicPrefix: float64(w.prefix)}
	for _, row := range w.pilots {
		pairs := make([][2]float64, len(row))
		for k, x := range row {
			pairs[k] = [2]float64{real(x), imag(x)}
		}
		d.Pilots = append(d.Pilots, pairs)
	}
	return json.Marshal(d)
}

// UnmarshalJSON fills a zero Waveform from what MarshalJSON wrote, and checks it
// as FromPilots does.
func (w *Waveform) UnmarshalJSON(data []byte) error {
	var d definition
	if err := json.Unmarshal(data, &d); err != nil {
		return fmt.Errorf("subcarriers, cyclic_prefix and the pilots' parts must be plain numbers, without quotes: %w", err)
	}
	var pilots [][]complex128
	for u, pairs := range d.Pilots {
		if float64(len(pairs)) != d.Subcarriers {
			return fmt.Errorf("antenna %d has %d pilots for %g subcarriers", u+1, len(pairs), d.Subcarriers)
		}
		row := make([]complex128, len(pairs))
		for k, p := range pairs {
			row[k] = complex(p[0], p[1])
		}
		pilots = append(pilots, row)
	}
	if d.CyclicPrefix != math.Trunc(d.CyclicPrefix) || math.Abs(d.CyclicPrefix) > math.MaxInt32 {
		return fmt.Errorf("cyclic prefix of %g samples: use a whole number", d.CyclicPrefix)
	}
	read, err := FromPilots(pilots, int(d.CyclicPrefix))
	if err != nil {
		return err
	}
	*w = *read
	return nil
}
