// Package burst measures a receiver against a station that sends known bursts on
// a fixed grid. It is a whole reference.Tracker: it paces the search, follows the
// strongest station or a chosen one, finds that one again after a break, and joins
// the bursts' phases. The slope of the phase is the carrier frequency offset (CFO),
// and that of the timing offset is the sample clock's.
//
// # Words
//
//	burst      the known symbols of one period of the grid, however they are spread
//	frame      the bursts after which the known symbols repeat
//	dwell      the samples that one step of the search examines
//	detection  a station that a dwell showed
//	lock       where a station's bursts lie in time and frequency
//	pilot      one known value in a burst, as received
//	path       pilots that see the same channel: one subcarrier of one antenna
//	beam       paths whose phases move together within a burst
//	run        bursts whose phase and timing have one origin
//
// # Writing a signal
//
// Implement [Standard], and return NewTracker(standard, spec, w, c) from the
// signal's own NewTracker. Package lte is a full example, and toy_test.go a short one.
//
//  1. Format gives the grid, and the length of a dwell.
//  2. Detect lists the stations in a dwell. It alone keeps noise from becoming a
//     station, and must check enough known symbols for that.
//  3. Refine makes one detection exact enough to follow.
//  4. NewDemodulator returns what turns each burst into pilots.
//
// The engine learns the channel on each path from the detection's bursts, and fits
// every burst to it. So a [Demodulator] estimates nothing, and multipath is no
// concern of it. Some cases:
//
//   - A single-carrier burst gives its spectrum over that of the known sequence,
//     a pilot for each bin, with the known bin's power in Pilot.Power.
//   - Parts of a burst with phases of their own, as the beams of a sweep or the
//     timeslots of a TDMA frame, are a Pilot.Beam each. The CFO is then fitted
//     within beams, never from one to the next.
//   - If the phase restarts from burst to burst, leave Layout.Coherent false.
//   - Pilots show the CFO only where a path is seen at two times. Paths that are
//     seen at different mean times take part of Refine's error for the channel's
//     phase, and keep it. If that matters, or if all pilots are in one symbol, be
//     a [CFOMeter] too.
//   - A burst may have no pilots, as long as few in a row have none.
//   - A signal that holds a tone sets Format.KeepTones, and sees to DC itself.
//
// What several standards need is here too: [View] and [Subcarriers] for OFDM,
// [Interpolator] for a signal that must be resampled, [Gold] and [Distinct].
package burst
