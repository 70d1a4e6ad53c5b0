package survey

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/hiltest/hiltest/internal/clock/crystal"
	"github.com/hiltest/hiltest/internal/measurement/words"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// Two stations agree within agreeSigmas of their measurements, and what each is held to.
	agreeSigmas = 3.5
	// maxVoters are measured at length: enough to outvote two.
	maxVoters = 5
)

// A Verdict is the receiver's error by the stations that agree.
type Verdict struct {
	// Votes counts the independent stations that agree, and against those that do not.
	Votes, against int
	// Offset is the stations' against the receiver, with what they are held to in its
	// Std. CFOPPM and SFOPPM are the means of each alone, and may be nil.
	Offset         summary.Measurement
	CFOPPM, SFOPPM *summary.Measurement
	// Source names the stations, and Caveat says why no one setting is right.
	Source, Caveat string
	Warnings       []summary.Warning
}

// Settled reports whether independent stations agree, and outnumber the rest.
func (v Verdict) Settled() bool { return v.Votes >= 2 && v.Votes > v.against }

// votes groups the stations that may share a clock, the strongest of each first.
func votes(stations []*station) (groups [][]*station) {
	bySNR := slices.SortedStableFunc(slices.Values(stations), func(a, b *station) int { return cmp.Compare(b.SNRdB, a.SNRdB) })
	for _, st := range bySNR {
		if i := slices.IndexFunc(groups, func(g []*station) bool { return slices.ContainsFunc(g, st.sharesClock) }); i >= 0 {
			groups[i] = append(groups[i], st)
		} else {
			groups = append(groups, []*station{st})
		}
	}
	return groups
}

func strongestOfEachVote(stations []*station) (strongest []*station) {
	for _, group := range votes(stations) {
		strongest = append(strongest, group[0])
	}
	return strongest[:min(len(strongest), maxVoters)]
}

// tolerancePPM returns what the station is held to.
func (st *station) tolerancePPM() float64 { return st.Signal.Spec().TolerancePPM }

// variance returns all that may be wrong with one of the station's offsets: its own
// error may lie anywhere within its tolerance.
func (st *station) variance(m *summary.Measurement) float64 {
	return m.Std*m.Std + st.tolerancePPM()*st.tolerancePPM()/3
}

// surestOfEachVote returns the station of each vote that has that offset best, if any has it.
func surestOfEachVote(stations []*station, of func(*station) *summary.Measurement) (surest []*station) {
	for _, group := range votes(stations) {
		if group = slices.DeleteFunc(group, func(st *station) bool { return of(st) == nil }); len(group) > 0 {
			surest = append(surest, slices.MinFunc(group, func(a, b *station) int { return cmp.Compare(a.variance(of(a)), b.variance(of(b))) }))
		}
	}
	return surest
}

func (st *station) agrees(other *station) bool {
	within := func(a, b summary.Measurement) bool {
		return math.Abs(a.Value-b.Value) <= agreeSigmas*math.Hypot(a.Std, b.Std)+st.tolerancePPM()+other.tolerancePPM()
	}
	if st.carriersCompare(other) && !within(*st.carrier, *other.carrier) {
		return false
	}
	return within(st.offset.Measurement, other.offset.Measurement)
}

// carriersCompare reports whether both carriers were measured at one tuning. The
// synthesizer's error is then the same for both, which makes them a far sharper test.
func (st *station) carriersCompare(other *station) bool {
	return st.tunedHz == other.tunedHz && st.carrier != nil && other.carrier != nil
}

// apartPPM returns how far a dissenter is from a party whose offset is partyPPM, by either test.
func (st *station) apartPPM(party []*station, partyPPM float64) float64 {
	apart := math.Abs(st.offset.Value - partyPPM)
	for _, other := range party {
		if st.carriersCompare(other) {
			apart = max(apart, math.Abs(st.carrier.Value-other.carrier.Value))
		}
	}
	return apart
}

// Vote marks the stations that are used, and returns their verdict. Votes is 0 if none could be measured.
func (s *Survey) Vote() (v Verdict) {
	var measured []*station
	for _, st := range s.stations {
		if st.used = new(false); st.offset != nil && !st.passedOver {
			measured = append(measured, st)
		}
	}
	// The largest party wins, and of equals the surest.
	var party []*station
	for _, leader := range measured {
		followers := slices.DeleteFunc(slices.Clone(measured), func(st *station) bool { return !st.agrees(leader) })
		if n := len(votes(followers)); n > v.Votes || n == v.Votes && combine(followers).Std < v.Offset.Std {
			party, v.Votes, v.Offset = followers, n, combine(followers)
		}
	}
	if v.Votes == 0 {
		return v
	}
	dissenters := slices.DeleteFunc(measured, func(st *station) bool { return slices.Contains(party, st) })
	v.against = len(votes(dissenters))
	for _, st := range party {
		*st.used = true
	}
	v.CFOPPM = mean(party, func(st *station) *summary.Measurement { return st.carrier })
	v.SFOPPM = mean(party, func(st *station) *summary.Measurement { return st.clock })
	if v.Source = party[0].name(); len(party) > 1 {
		v.Source = words.Count(len(party), "station")
		if v.Votes == 1 {
			v.Source += " that may share a clock"
		}
	}
	v.explain(party, dissenters)
	return v
}

// combine returns the weighted mean over votes, each by its surest station.
func combine(stations []*station) summary.Measurement {
	var weights, sum, ownVar, steps float64
	offset := func(st *station) *summary.Measurement { return &st.offset.Measurement }
	for _, st := range surestOfEachVote(stations, offset) {
		variance := st.variance(offset(st))
		weights += 1 / variance
		sum += st.offset.Value / variance
		ownVar += (variance - st.stepsPPM*st.stepsPPM) / (variance * variance)
		steps += st.stepsPPM / variance
	}
	return summary.Measurement{Value: sum / weights, Std: math.Hypot(math.Sqrt(ownVar), steps) / weights}
}

// mean returns the weighted mean of one of the stations' offsets, or nil if none has
// it. Each vote counts once, by its surest station. The Std is at least their scatter,
// which the synthesizer's steps cause.
func mean(stations []*station, of func(*station) *summary.Measurement) *summary.Measurement {
	var values, weights []float64
	for _, st := range surestOfEachVote(stations, of) {
		values, weights = append(values, of(st).Value), append(weights, 1/st.variance(of(st)))
	}
	if values == nil {
		return nil
	}
	value, scatter := stat.PopMeanStdDev(values, weights)
	return &summary.Measurement{Value: value, Std: max(1/math.Sqrt(floats.Sum(weights)), scatter)}
}

// explain words what the user must know of the vote.
func (v *Verdict) explain(party, dissenters []*station) {
	warn := func(code, format string, args ...any) {
		v.Warnings = append(v.Warnings, summary.Warning{Code: code, Message: fmt.Sprintf(format, args...)})
	}
	var furthest float64
	for _, st := range dissenters {
		apart := st.apartPPM(party, v.Offset.Value)
		furthest = max(furthest, apart)
		st.note = fmt.Sprintf("%.2g ppm from the others", apart)
		if v.Votes > v.against {
			warn("station_disagrees", "%s is %s, and was left out. It may be a repeater or a home cell.", words.Capital(st.name()), st.note)
		}
	}
	switch {
	case v.against >= v.Votes:
		v.Offset.Std, v.Caveat = max(v.Offset.Std, furthest), "The stations disagree, and none is outvoted."
		warn("stations_disagree", "The stations differ by up to %.2g ppm, and there is no majority. The result is the surest one's, with that as its uncertainty. "+
			"Let the radio warm up, or move the antenna so that it hears more.", furthest)
	case v.Votes == 1:
		warn("one_station", "The result rests on one independent station, so nothing checks it. A repeater or a home cell can be a ppm or more off. "+
			"To hear more, move the antenna to a window, or search more bands.")
	}
	if !slices.ContainsFunc(party, func(st *station) bool { return !st.offset.Split }) {
		v.Caveat = crystal.SplitCaveat
		v.Warnings = append(v.Warnings, party[0].offset.Warning())
	}
}
