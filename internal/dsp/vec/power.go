package vec

// AddLanePowers lays the lanes of x end to end, and adds their weighted powers to dst:
//
//	dst[l·len(x)+i] += weights[l·len(x)+i] · |lane l of x[i]|²
func AddLanePowers(dst, weights []float32, x []Lanes) {
	n := LaneCount * len(x)
	dst, weights = dst[:n], weights[:n]
	addLanePowersGo(dst, weights, x, addLanePowersFast(dst, weights, x))
}

// addLanePowersGo does AddLanePowers' work on x[from:].
func addLanePowersGo(dst, weights []float32, x []Lanes, from int) {
	for l := range LaneCount {
		sums, w := dst[l*len(x):][:len(x)], weights[l*len(x):][:len(x)]
		for i := from; i < len(x); i++ {
			re, im := x[i].Re[l], x[i].Im[l]
			sums[i] += w[i] * (re*re + im*im)
		}
	}
}

// Add sets dst[i] to a[i] + b[i].
func Add(dst, a, b []float32) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := addFast(dst, a, b); i < len(dst); i++ {
		dst[i] = a[i] + b[i]
	}
}

// Sum returns the sum of x, in single precision.
func Sum(x []float32) float32 {
	sum, n := sumFast(x)
	for _, v := range x[n:] {
		sum += v
	}
	return sum
}

// Peak returns the greatest of 0 and the numbers in x.
func Peak(x []float32) float32 {
	peak, n := peakFast(x)
	for _, v := range x[n:] {
		if v > peak {
			peak = v
		}
	}
	return peak
}
