//go:build !purego

package vec

// Each …Fast function works on a leading part of its input, and returns the length of that.

func addLanePowersFast(dst, weights []float32, x []Lanes) int {
	n := multipleOf(LaneCount, len(x))
	if n > 0 {
		addLanePowersAVX2(&dst[0], &weights[0], &x[0], n, 4*len(x))
	}
	return n
}

func addFast(dst, a, b []float32) int {
	n := multipleOf(2*LaneCount, len(dst))
	if n > 0 {
		addAVX2(&dst[0], &a[0], &b[0], n)
	}
	return n
}

func sumFast(x []float32) (sum float32, n int) {
	if n = multipleOf(2*LaneCount, len(x)); n > 0 {
		sum = sumAVX2(&x[0], n)
	}
	return sum, n
}

func peakFast(x []float32) (peak float32, n int) {
	if n = multipleOf(2*LaneCount, len(x)); n > 0 {
		peak = peakAVX2(&x[0], n)
	}
	return peak, n
}

// multipleOf rounds n down to what a kernel takes at a time.
func multipleOf(step, n int) int {
	if !hasAVX2 {
		return 0
	}
	return n - n%step
}

//go:noescape
func addLanePowersAVX2(dst, weights *float32, x *Lanes, n, strideBytes int)

//go:noescape
func addAVX2(dst, a, b *float32, n int)

//go:noescape
func sumAVX2(x *float32, n int) float32

//go:noescape
func peakAVX2(x *float32, n int) float32
