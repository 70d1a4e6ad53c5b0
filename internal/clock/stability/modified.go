package stability

import "math"

// minWindowShare of a window's second differences must be known. The mean of the rest
// stands for all, which can raise white phase noise by up to √2, and no other kind.
const minWindowShare = 0.5

// A meanSquare leaves out what is not finite.
type meanSquare struct{ sum, terms float64 }

func (m *meanSquare) add(x float64) {
	if known(x) {
		m.sum, m.terms = m.sum+x*x, m.terms+1
	}
}

// deviation returns √(mean square / divisor) / τ, or nil without any term.
func (m meanSquare) deviation(divisor, tauS float64) *float64 {
	if m.terms == 0 {
		return nil
	}
	return new(math.Sqrt(m.sum/m.terms/divisor) / tauS)
}

// means accumulates the modified Allan deviation (NIST SP 1065) at one stride:
//
//	Mod σ²(τ) = mean of (the mean over τ of x(t+τ) − 2x(t) + x(t−τ))² / 2τ²
//
// It keeps the mean of each stride, so every sample still counts.
type means struct {
	stride  int64
	sum     float64 // of the stride so far, which has had filled samples
	filled  int64
	ring    ring
	windows []window
}

// A window holds the last lag second differences at one averaging time.
type window struct {
	lag   int64
	sum   float64
	known int64
	meanSquare
}

func (m *means) add(x float64) {
	m.sum += x
	if m.filled++; m.filled == m.stride {
		m.push(m.sum / float64(m.stride))
		m.sum, m.filled = 0, 0
	}
}

func (m *means) push(mean float64) {
	now := m.ring.push(mean)
	for i := range m.windows {
		w := &m.windows[i]
		if now < 2*w.lag {
			return
		}
		if d := m.ring.secondDifference(now, w.lag); known(d) {
			w.sum, w.known = w.sum+d, w.known+1
		}
		if now >= 3*w.lag {
			if d := m.ring.secondDifference(now-w.lag, w.lag); known(d) {
				w.sum, w.known = w.sum-d, w.known-1
			}
		}
		if now+1 >= 3*w.lag && float64(w.known) >= minWindowShare*float64(w.lag) {
			w.add(w.sum / float64(w.known))
		}
	}
}

// skip passes over n missing samples. A stride that lacks any is missing.
func (m *means) skip(n int64) {
	strides := (m.filled + n) / m.stride
	// After a whole ring of them, more change nothing.
	for range min(strides, ringSize) {
		m.push(math.NaN())
	}
	m.sum, m.filled = 0, (m.filled+n)%m.stride
	if m.filled > 0 {
		m.sum = math.NaN()
	}
}

func (m *means) restart() {
	m.sum, m.filled, m.ring.count = 0, 0, 0
	for i := range m.windows {
		m.windows[i].sum, m.windows[i].known = 0, 0
	}
}
