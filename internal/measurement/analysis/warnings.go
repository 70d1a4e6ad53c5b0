package analysis

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	weakSNRdB, goodSNRdB = 10, 20
	// A level below faintSteps of the converter loses to quantisation; goodLevel,
	// in full scales, leaves room for peaks.
	faintSteps, goodLevel = 2, 0.15
	// headroomSigmas is where the rails should lie for clipping to be rare.
	headroomSigmas = 4
	grossDC        = 0.25
	grossImage     = 0.1
)

// rxGain and txGain name a gain by its option only where that would set it.
func (m *measurement) rxGain() string {
	if m.DrivesRX {
		return "Options.RxSettings.GainDB"
	}
	return "the receiver's gain"
}

func (m *measurement) txGain() string {
	if m.DrivesTX {
		return "Options.TxSettings.GainDB"
	}
	return "the transmitter's gain"
}

// warnOfLevels returns its advice too, since it may explain a missing signal.
func (m *measurement) warnOfLevels() (advice string) {
	level, step := m.levels.rms(), converterStep(m.Format)
	switch share := m.levels.clipped(); {
	case share > 0:
		m.Clipped = true
		sigmas := max(distuv.UnitNormal.Quantile(1-share/2), 0.1)
		advice = fmt.Sprintf("The receiver clips on %.2g %% of its samples, which adds noise and spoils single blocks. "+
			"Lower %s by about %.0f dB.", 100*share, m.rxGain(), max(3, decibels(headroomSigmas/sigmas)))
		m.warn("clipping", advice)
	case m.levels.weight > 0 && level == 0:
		advice = "Every sample is the same: if the receiver works, raise " + m.rxGain() + " by about 40 dB."
	case m.levels.weight > 0 && level < faintSteps*step:
		advice = fmt.Sprintf("The samples span only %.1f steps of the converter (rms). Raise %s by about %.0f dB.", level/step, m.rxGain(), decibels(goodLevel/level))
		m.warn("low_level", advice)
	}
	return advice
}

func (m *measurement) warnOfWeakSignal() {
	if snr := *m.Summary.SNRdB; snr < weakSNRdB {
		m.warn("weak_signal", fmt.Sprintf("The SNR is %.1f dB. The uncertainties allow for that; to narrow them, "+
			"raise %s, or take out attenuation, by about %.0f dB.", snr, m.txGain(), goodSNRdB-snr))
	}
}

func (m *measurement) warnOfInversion(inverted bool) {
	if inverted {
		m.warn("spectrum_inverted", "The spectrum is inverted: I and Q are swapped, or Q is negated. That was undone, taking the receiver "+
			"or the file to be the cause; if it is the transmitter, the carrier's sign is the opposite. Swap I and Q at the source.")
	}
}

func (m *measurement) warnOfReceiver(r *reference.Link) {
	if m.ambiguous {
		m.warn("ambiguous_carrier", "Another carrier offset fits almost as well. The receiver's error is taken from the sample clock, and the carrier is no surer than that. "+
			"Use random pilots such as the built-in ones, and a sample rate over twice Options.MaxOffsetPPM of the frequency.")
	}
	if len(r.Unused) > 0 {
		var names []string
		for _, v := range slices.Sorted(slices.Values(r.Unused)) {
			names = append(names, fmt.Sprintf("RX %d", v+1))
		}
		m.warn("channel_unused", fmt.Sprintf("Left out of the measurement: %s, for holding no signal, or one whose phase moves against the other channels'. "+
			"Check the cables. Files that were not recorded together, on one clock, must be replayed one by one.", strings.Join(names, ", ")))
	}
	// A shift moves the receiver's own DC to where it passes for a tone.
	lineHz := m.rateHz / float64(m.Waveform.Subcarriers())
	if r.ToneHz != nil && (m.shiftHz() == 0 || math.Abs(*r.ToneHz+m.shiftHz()) > lineHz) {
		m.warn("interference", fmt.Sprintf("A tone about %.0f kHz from the carrier stands above the noise. The whole-capture result leaves it out, "+
			"but single blocks suffer. Try another frequency, or shield the link.", *r.ToneHz/1e3))
	}
	m.warnOfFlaws(m.Summary.Impairments)
}

func (m *measurement) warnOfFlaws(flaws *summary.Impairments) {
	dc, image := flaws.RxDCdBFS, flaws.RxImageDB
	if both := flaws.BothEnds; both != nil {
		dc, image = both.DCdBFS, both.ImageDB
	}
	exceeds := func(f *summary.Flaw, amplitude float64) bool {
		return f != nil && !f.UpperBound && f.Value > decibels(amplitude)
	}
	// Beside the receiver's tuning, its DC and image are left in as interference.
	handled := "It was taken out here"
	if m.shiftHz() != 0 {
		handled = "The measurement allows for it"
	}
	if exceeds(dc, grossDC) && converterStep(m.Format) > 0 {
		m.warn("dc_offset", fmt.Sprintf("The receiver's DC offset is %.0f %% of full scale. %s, but it costs headroom. "+
			"Lower the baseband gain, or switch on the radio's DC correction.", 100*math.Pow(10, dc.Value/20), handled))
	}
	cure := handled + "; other programs will need that radio's IQ balance calibrated."
	switch {
	case !exceeds(image, grossImage):
	case flaws.BothEnds != nil:
		m.warn("iq_imbalance", fmt.Sprintf("The image is only %.0f dB below the signal. With so small a carrier offset, it may be either radio's. %s", -image.Value, cure))
	default:
		m.warn("iq_imbalance", fmt.Sprintf("The receiver's image is only %.0f dB below the signal. %s", -image.Value, cure))
	}
	if exceeds(flaws.TxImageDB, grossImage) {
		m.warn("tx_iq_imbalance", fmt.Sprintf("The transmitter's image is only %.0f dB below the signal. %s", -flaws.TxImageDB.Value, cure))
	}
}

func decibels(amplitude float64) float64 { return 20 * math.Log10(amplitude) }
