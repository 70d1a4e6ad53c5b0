package survey

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/internal/units"
)

// A Band is a range of frequencies in which stations may be found.
type Band struct {
	Name         string
	FromHz, ToHz float64
	// kinds names the signals that it holds, or is nil for any.
	kinds []string
}

var (
	withGSM  = []string{"gsm", "lte", "nr"}
	lteAndNR = []string{"lte", "nr"}
)

// A row is a downlink band. Its number is that of 3GPP TS 36.101 table 5.5-1 and
// TS 38.101-1 table 5.2-1, which agree, so "lte20" and "n20" are one band.
type row struct {
	number         int
	name           string // if it is better known by another
	fromMHz, toMHz float64
	kinds          []string
}

// table is likeliest first: low bands reach furthest, also indoors, and every
// radio tunes them. The regions take turns, so that none waits for all of another.
var table = []row{
	{20, "", 791, 821, lteAndNR},          // Europe, Africa
	{13, "", 746, 756, lteAndNR},          // North America
	{12, "", 729, 746, lteAndNR},          // North America
	{8, "gsm900", 925, 960, withGSM},      // all but the Americas
	{5, "gsm850", 869, 894, withGSM},      // the Americas, Asia, Australia
	{28, "", 758, 803, lteAndNR},          // all but North America
	{71, "n71", 617, 652, lteAndNR},       // North America
	{0, "dab", 174, 240, []string{"dab"}}, // Band III
	{3, "gsm1800", 1805, 1880, withGSM},
	{2, "gsm1900", 1930, 1990, withGSM},
	{1, "", 2110, 2170, lteAndNR},
	{26, "", 859, 894, lteAndNR},
	{7, "", 2620, 2690, lteAndNR},
	{66, "", 2110, 2200, lteAndNR},
	{39, "", 1880, 1920, lteAndNR},
	{40, "", 2300, 2400, lteAndNR},
	{41, "", 2496, 2690, lteAndNR},
	{32, "", 1452, 1496, lteAndNR},
	{21, "", 1495.9, 1510.9, lteAndNR},
	{11, "", 1475.9, 1495.9, lteAndNR},
	{29, "", 717, 728, lteAndNR},
	{30, "", 2350, 2360, lteAndNR},
	{31, "", 462.5, 467.5, lteAndNR},
	{34, "", 2010, 2025, lteAndNR},
	{0, "gsm-r", 921, 925, []string{"gsm"}},
	{78, "n78", 3300, 3800, lteAndNR},
	{77, "n77", 3300, 4200, []string{"nr"}},
	{79, "n79", 4400, 5000, []string{"nr"}},
	// These lie within or beside those above, and are here for their names.
	{25, "", 1930, 1995, lteAndNR},
	{4, "", 2110, 2155, lteAndNR},
	{14, "", 758, 768, lteAndNR},
	{17, "", 734, 746, lteAndNR},
	{18, "", 860, 875, lteAndNR},
	{19, "", 875, 890, lteAndNR},
	{38, "", 2570, 2620, lteAndNR},
	{42, "", 3400, 3600, lteAndNR},
	{43, "", 3600, 3800, lteAndNR},
	{48, "", 3550, 3700, lteAndNR},
	{65, "", 2110, 2200, lteAndNR},
	{85, "", 728, 746, lteAndNR},
}

// aliases are kalibrate's names.
var aliases = map[string]string{"egsm": "gsm900", "dcs": "gsm1800", "dcs1800": "gsm1800", "pcs": "gsm1900", "pcs1900": "gsm1900"}

func (r row) names() []string {
	names := []string{r.name}
	if r.number > 0 {
		names = append(names, fmt.Sprint("lte", r.number), fmt.Sprint("n", r.number))
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

func (r row) band(name string) Band { return Band{name, r.fromMHz * 1e6, r.toMHz * 1e6, r.kinds} }

// AllBands returns the table, likeliest first.
func AllBands() []Band {
	bands := make([]Band, len(table))
	for i, r := range table {
		bands[i] = r.band(r.names()[0])
	}
	return bands
}

// BandNames lists one name for each band.
func BandNames() (names []string) {
	for _, b := range AllBands() {
		names = append(names, b.Name)
	}
	return names
}

// A range may be up to maxRangeHz wide, which is all that a HackRF tunes.
const maxRangeHz = 6e9

// ParseBand reads a band's name, such as "gsm900", "lte20" or "n78", or a range, "791M:821M".
func ParseBand(text string) (Band, error) {
	name := strings.ToLower(strings.TrimSpace(text))
	for _, r := range table {
		if slices.Contains(r.names(), cmp.Or(aliases[name], name)) {
			return r.band(name), nil
		}
	}
	from, to, isRange := strings.Cut(text, ":")
	if !isRange {
		return Band{}, fault.Errorf(fault.ErrInvalid, "Options.Bands: %q is no band; give a range such as 791M:821M, or one of %s", text, strings.Join(BandNames(), ", "))
	}
	fromHz, fromErr := units.ParseHertz(from)
	toHz, toErr := units.ParseHertz(to)
	// The lower end catches a value meant in MHz.
	if fromErr != nil || toErr != nil || fromHz < 1e6 || toHz < fromHz || toHz-fromHz > maxRangeHz || toHz > maxHz {
		return Band{}, fault.Errorf(fault.ErrInvalid, "Options.Bands: %q is no range of frequencies; write the lower one first, and each with its unit, as in 791M:821M", text)
	}
	return between(fromHz, toHz), nil
}

// maxHz is beyond any downlink.
const maxHz = 100e9

// between returns the band between two frequencies, in which any station may be.
func between(fromHz, toHz float64) Band {
	return Band{Name: fmt.Sprintf("%.6g to %.6g MHz", fromHz/1e6, toHz/1e6), FromHz: fromHz, ToHz: toHz}
}

// Around returns the band that a receiver takes in at one tuning.
func Around(tunedHz, rateHz float64) Band {
	return between(tunedHz-passbandHz(rateHz)/2, tunedHz+passbandHz(rateHz)/2)
}

// holds reports whether a signal's stations may be in the band.
func (b Band) holds(s burst.Signal) bool {
	return b.kinds == nil || slices.Contains(b.kinds, s.Spec().Name)
}
