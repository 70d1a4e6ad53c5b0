package analysis

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/waveform"
)

// The impulse response is drawn at this many points a sample, over these delays.
const (
	impulseOversampling   = 4
	firstDelay, lastDelay = -5, 20
	impulseFloorDB        = -60
)

// channelResponses prepares the plots of response, [rx][tx][FFT bin], on the
// subcarriers that carry pilots.
func channelResponses(response [][][]complex128, w *waveform.Waveform, rateHz float64) []plots.ChannelResponse {
	n, pilots := w.Subcarriers(), w.Pilots()
	size := n * impulseOversampling
	plan := fft.New(size)
	var pairs []plots.ChannelResponse
	impulsePeak, frequencyPeak := math.Inf(-1), math.Inf(-1)
	for v, rows := range response {
		for u, h := range rows {
			pair := plots.ChannelResponse{Tx: u, Rx: v}
			var used []int
			for k := -n / 2; k < (n+1)/2; k++ {
				if pilots[u][(k+n)%n] != 0 {
					used = append(used, k)
				}
			}
			// A Hann taper keeps the band's edges from ringing like echoes, and
			// the fitted channel bridges holes such as the one at DC.
			tapered := make([]complex128, size)
			for k, last := used[0], used[len(used)-1]; k <= last; k++ {
				taper := math.Sin(math.Pi * float64(k-used[0]+1) / float64(last-used[0]+2))
				tapered[(k+size)%size] = h[(k+n)%n] * complex(taper*taper, 0)
			}
			for _, k := range used {
				pair.OffsetHz = append(pair.OffsetHz, float64(k)*rateHz/float64(n))
				pair.FrequencyDB = append(pair.FrequencyDB, decibels(cmplx.Abs(h[(k+n)%n])))
			}
			impulse := plan.Inverse(make([]complex128, size), tapered)
			for i := firstDelay * impulseOversampling; i <= lastDelay*impulseOversampling; i++ {
				pair.DelayS = append(pair.DelayS, float64(i)/impulseOversampling/rateHz)
				pair.ImpulseDB = append(pair.ImpulseDB, decibels(cmplx.Abs(impulse[(i+size)%size])))
			}
			impulsePeak, frequencyPeak = max(impulsePeak, floats.Max(pair.ImpulseDB)), max(frequencyPeak, floats.Max(pair.FrequencyDB))
			pairs = append(pairs, pair)
		}
	}
	for _, pair := range pairs {
		floats.AddConst(-frequencyPeak, pair.FrequencyDB)
		for i, db := range pair.ImpulseDB {
			pair.ImpulseDB[i] = max(db-impulsePeak, impulseFloorDB)
		}
	}
	return pairs
}
