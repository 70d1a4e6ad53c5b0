package soapy

import (
	"cmp"

	"github.com/hiltest/hiltest/radio"
)

// quirks is how a module departs from what SoapySDR's interface promises. Each
// radio's are in a file of its own. The zero value takes a module at its word.
type quirks struct {
	// admit returns why r, which is not open yet and is one of so many matches,
	// must not be opened.
	admit func(r *Radio, matches int) error
	// twinCure is for a module that opens by serial number, when two have the same.
	twinCure string

	// configure takes the place of applySettings, and usually calls it.
	configure func(e *end, said chatter) error
	// exactRates takes the place of trying each customary rate, unless it gives nil.
	exactRates func(info radio.Info, offered spans) []float64
	rxRange    func() radio.Range

	onlyListedRates  bool // any other is accepted, and not made
	ratesFollowClock bool // the list holds only for the present master clock
	gainIsReduction  bool // on receiving
	antennaPowerKey  string

	streamArgs    map[string]int
	leadInBuffers [2]int // by direction; 0 for the cautious default
	skipsBuffers  bool   // see ringGuard
	noBurstEnd    bool   // deactivating silences it, and ending a burst upsets it
}

// modules is indexed by the name in "driver=".
var modules = map[string]*quirks{
	"airspy":   &airspy,
	"airspyhf": &airspy,
	"hackrf":   &hackRF,
	"lime":     &lime,
	"plutosdr": &pluto,
	"rtlsdr":   &rtlSDR,
	"sdrplay":  &sdrplay,
	"uhd":      &usrp,
}

// quirksOf looks through SoapyRemote to the module at its far end.
func quirksOf(args map[string]string) *quirks {
	return cmp.Or(modules[cmp.Or(args["remote:driver"], args["driver"])], new(quirks))
}

// remote reports that the stream's buffers are SoapyRemote's, not the module's.
func (r *Radio) remote() bool { return r.madeWith["driver"] == "remote" }
