package soapy

import (
	"errors"
	"math"
	"math/rand/v2"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hiltest/hiltest/internal/sim/rigtest"
	"github.com/hiltest/hiltest/radio"
	rt "github.com/hiltest/hiltest/radio/internal/radiotest"
)

func TestPanicSilencesTheTransmitter(t *testing.T) {
	if !rigtest.Isolated(t, rigtest.SoapyEnv(t)...) {
		return
	}
	r, err := Open("driver=loopback,log=" + rigtest.LogPath())
	rt.Must(t, err)
	var armed atomic.Bool
	readStatus := lib.readStatus
	lib.readStatus = func(d device, s streamHandle, channels *uint, flags *int32, timeNs *int64, timeoutUs int) code {
		if armed.Load() {
			panic("planted")
		}
		return readStatus(d, s, channels, flags, timeNs, timeoutUs)
	}
	_, err = r.ConfigureTx(radio.Settings{CenterFreqHz: 915e6, SampleRateHz: 1e6, Channels: 1})
	rt.Must(t, errors.Join(err, r.StartTx(rt.Tones(1))))
	rt.WantSettings(t, "tx", "", "keyed 1")
	for armed.Store(true); err == nil; time.Sleep(time.Millisecond) {
		_, err = r.CheckTx()
	}
	rt.WantError(t, err, nil, "planted")
	rt.WantSettings(t, "tx", "", "keyed 0")
	rt.Must(t, r.Close())
}

func TestTimestampsCountLossesExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, rateHz := range []float64{250e3, 1.92e6, 61.44e6, 100e6 / 3} {
		// Far from zero, as on a radio that keeps GPS time.
		stamps, sample := timestamps{rateHz: rateHz}, int64(0)
		for read := range 1000 {
			var lost int64
			if read > matchesToTrust && random.IntN(4) == 0 {
				lost = random.Int64N(1e6)
			}
			samples := 1 + random.IntN(5000)
			sample += lost
			if got := stamps.skipped(true, 1.7e18+int64(math.Round(float64(sample)*1e9/rateHz)), samples); got != lost {
				t.Fatalf("%g samples/s, read %d: %d skipped, want %d", rateHz, read, got, lost)
			}
			sample += int64(samples)
		}
	}
}

func TestTimestampsFromTheHostsClockAreIgnored(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	stamps := timestamps{rateHz: 2e6}
	for read := range int64(1000) {
		if got := stamps.skipped(true, read*1e6+random.Int64N(200_000), 2000); got != 0 {
			t.Fatalf("read %d: %d skipped", read, got)
		}
	}
}

func TestIdentify(t *testing.T) {
	for want, result := range map[string]map[string]string{
		"driver=uhd,serial=31A":                                  {"driver": "uhd", "serial": "31A", "name": "x", "label": "B210"},
		"driver=remote,remote=pi,remote:driver=rtlsdr,serial=01": {"driver": "remote", "remote": "pi", "remote:driver": "rtlsdr", "serial": "01"},
		"driver=plutosdr,uri=usb:1.2":                            {"driver": "plutosdr", "uri": "usb:1.2", "label": "P", "about": "a, b", "serial": ""},
	} {
		if got := identify(result); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestSpansWithAHole(t *testing.T) {
	offered := spans{{low: 1, high: 2}, {low: 5, high: 5}}
	for value, want := range map[float64]float64{0: 1, 1.5: 1.5, 3: 5, 9: 5} {
		if got := offered.atLeast(value); got != want || offered.contain(value) != (value == want) || offered.cover(value) != (value > 0 && value < 9) {
			t.Errorf("%g: at least %g, contained %v, covered %v", value, got, offered.contain(value), offered.cover(value))
		}
	}
	rt.WantError(t, offered.refuse("rate", 3, 1, "Hz"), radio.ErrUnsupported, "1 to 2, 5 Hz")
}
