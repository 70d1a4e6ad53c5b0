package group

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/align"
)

// Two carriers are from different clocks if they are clockSigmas apart, and more than
// sameClockHz: 0.3 radians in a dwell, which leaves room for synthesizers that wander on one reference.
const clockSigmas, sameClockHz = 6, 0.5

// A path is one signal as one channel heard it. tx is 0 for the training waveform, which all antennas send.
type path struct {
	tx, rx int
	*align.Sighting
}

// oneReceiver reports whether two paths end in one radio.
func (l *Link) oneReceiver(a, b path) bool { return l.rx == nil || a.rx == b.rx }

// strongestPair returns, of the pairs of paths that suit, the one whose weaker is strongest.
func strongestPair(heard []path, suits func(a, b path) bool) (first, second path, ok bool) {
	var best float64
	for _, a := range heard {
		for _, b := range heard {
			if snr := min(a.SNR, b.SNR); snr > best && suits(a, b) {
				first, second, best = a, b, snr
			}
		}
	}
	return first, second, best > 0
}

// checkClocks compares each follower's carrier with its leader's.
func (l *Link) checkClocks(heard []path) error {
	var faults []error
	// First by paths that differ in one radio alone, which leave no doubt of the culprit.
	for i := 1; i < MaxRadios; i++ {
		if a, b, ok := strongestPair(heard, func(a, b path) bool { return a.tx == 0 && b.tx == i && l.oneReceiver(a, b) }); ok {
			faults = append(faults, l.compare(a, b))
		}
		if a, b, ok := strongestPair(heard, func(a, b path) bool { return a.rx == 0 && b.rx == i && a.tx == b.tx }); ok && l.rx != nil {
			faults = append(faults, l.compare(a, b))
		}
	}
	if err := errors.Join(faults...); err != nil {
		return err
	}
	// Direct cables give no such paths, but all must still have one carrier.
	anchor, _, _ := strongestPair(heard, func(a, _ path) bool { return a.tx == 0 && (l.rx == nil || a.rx == 0) })
	if anchor.Sighting == nil {
		anchor = heard[0]
	}
	for _, p := range heard {
		faults = append(faults, l.compare(anchor, p))
	}
	return errors.Join(faults...)
}

// compare returns a fault if two paths have different carriers. It names the followers that only one of them has.
func (l *Link) compare(a, b path) error {
	freq, std := b.CarrierAbove(a.Sighting)
	hz := math.Abs(freq) * l.SentRateHz
	if hz <= sameClockHz || math.Abs(freq) <= clockSigmas*std {
		return nil
	}
	var names, cures []string
	suspect := func(m members, ends ...int) {
		for _, i := range ends {
			if i == 0 {
				continue
			}
			names, cures = append(names, m.name(i)), append(cures, m.cable(i))
			if own, leader := m[i].Info(), m[0].Info(); own.Model != leader.Model || own.Firmware != leader.Firmware {
				cures = append(cures, "give both the same firmware, since they may round the frequency differently")
			}
		}
	}
	if a.tx != b.tx {
		suspect(l.tx.members, a.tx, b.tx)
	}
	if !l.oneReceiver(a, b) {
		suspect(l.rx.members, a.rx, b.rx)
	}
	if len(names) == 0 {
		return nil // the channels of one radio, which the measurement judges
	}
	apart := fmt.Sprintf("%.3g ppm", hz/l.SentHz*1e6)
	return fault.Errorf(fault.ErrRadio, "%s does not follow the clock of its group's first radio: the signal shows them %s apart; %s",
		strings.Join(names, " or "), apart, strings.Join(cures, ", and "))
}
