package waveform

import (
	"encoding/json"
	"fmt"
)

// definition is the stored form of a Waveform, with pilots as [antenna][bin][re, im].
type definition struct {
	Subcarriers  int            `json:"subcarriers"`
	CyclicPrefix int            `json:"cyclic_prefix"`
	Pilots       [][][2]float64 `json:"pilots"`
}

// MarshalJSON returns the waveform's whole definition, pilots included.
func (w *Waveform) MarshalJSON() ([]byte, error) {
	d := definition{Subcarriers: w.Subcarriers(), CyclicPrefix: w.prefix}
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
		return err
	}
	var pilots [][]complex128
	for u, pairs := range d.Pilots {
		if len(pairs) != d.Subcarriers {
			return fmt.Errorf("antenna %d has %d pilots for %d subcarriers", u+1, len(pairs), d.Subcarriers)
		}
		row := make([]complex128, len(pairs))
		for k, p := range pairs {
			row[k] = complex(p[0], p[1])
		}
		pilots = append(pilots, row)
	}
	read, err := FromPilots(pilots, d.CyclicPrefix)
	if err != nil {
		return err
	}
	*w = *read
	return nil
}
