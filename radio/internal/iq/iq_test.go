package iq

import (
	"slices"
	"testing"
)

func TestRoundingClippingAndLayout(t *testing.T) {
	samples := []complex64{complex(0.5, -1), complex(2, -2), complex(0.006, -0.006)}
	for _, c := range []struct {
		format Format
		first  []byte
		back   []complex64
	}{
		{Int8, []byte{64, 0x80}, []complex64{samples[0], complex(127.0/128, -1), complex(1.0/128, -1.0/128)}},
		{Format{16, 2048}, []byte{0, 4, 0, 0xf8}, []complex64{samples[0], complex(2047.0/2048, -1), complex(12.0/2048, -12.0/2048)}},
		{Float32, []byte{0, 0, 0, 0x3f, 0, 0, 0x80, 0xbf}, samples},
	} {
		raw, back := c.format.Encode(samples), make([]complex64, len(samples))
		c.format.Decode(back, raw)
		if !slices.Equal(raw[:c.format.SampleBytes()], c.first) || !slices.Equal(back, c.back) {
			t.Errorf("%+v: % x gives %v", c.format, raw, back)
		}
	}
}
