package link

import "math"

// addAmbient adds the same ambient signal at every antenna.
func (c *Channel) addAmbient() {
	if c.config.Ambient == nil {
		return
	}
	c.config.Ambient(c.ambient[:], c.next)
	for _, block := range c.block {
		for i, x := range c.ambient {
			block[i] += x
		}
	}
}

// addTone adds the interferer, unless the receiver's filter takes it out.
func (c *Channel) addTone(dst []complex64) {
	cycles := c.config.ToneHz / c.config.RateHz
	if c.config.ToneAmplitude == 0 || math.Abs(cycles) > 0.5 {
		return
	}
	z, step := complex(c.config.ToneAmplitude, 0)*turn(productMod(c.next, cycles, 1)), turn(cycles)
	for i := range dst {
		dst[i] += complex64(z)
		z *= step
	}
}
