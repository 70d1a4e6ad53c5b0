package capture

import (
	"math"
	"slices"
	"testing"
)

func ziq(compressed bool, bits byte, note string, data []byte) []byte {
	return join([]byte("ZIQ_"), pack(compressed, bits, uint64(2e6), uint64(len(note))), []byte(note), data)
}

func TestZIQ(t *testing.T) {
	const name = "2026-01-02_03-04-05_2000000SPS_915000000Hz.ziq"
	for bits, format := range map[byte]Format{8: CS8, 16: CS16, 32: CF32} {
		data := encode(format, left)
		files{name: ziq(true, bits, "{ }", join(zstded(data[:4000]), zstded(data[4000:])))}.enter(t)
		p := mustPlay(t, Options{}, name)
		p.want(t, "", left)
		p.wantTuning(t, 2e6, 915e6)
		mustPlay(t, Options{Stdin: stdin(ziq(false, bits, "", data))}, "-").want(t, "", left)
	}
	wantRefusal(t, "not 12", Options{Stdin: stdin(ziq(false, 12, "", nil))}, "-")
	wantRefusal(t, "1 MiB", Options{Stdin: stdin(join(ziq(false, 8, "", nil)[:14], pack(uint64(1<<63))))}, "-")
}

// kiwi stamps each chunk with the time of the chunk with that number. The week ends at the third.
func kiwi(x []complex128, chunkSamples int, numbers ...int) []byte {
	chunks := [][]byte{waveFormat(1, 2, 16)}
	for i, n := range numbers {
		ns := (weekS*1e9 + int64(n-3)*int64(chunkSamples)*500) % (weekS * 1e9)
		chunks = append(chunks, whole("kiwi", pack(uint16(0), uint32(ns/1e9), uint32(ns%1e9))), whole("data", encode(CS16, x[i*chunkSamples:][:chunkSamples])))
	}
	return wave(chunks...)
}

func TestKiwiSDR(t *testing.T) {
	const name = "20260102T030405Z_10000000_station_iq.wav"
	body, data := kiwi(left, 500, -90, 1, 2, 3, 5, 6), encode(CS16, left)
	files{name: body, "cut.wav": body[:len(body)-400], "plain.wav": wave(waveFormat(1, 2, 16), whole("data", data[:4000]), whole("data", data[4000:]))}.enter(t)
	for path, freqHz := range map[string]float64{name: 10e6, "-": 0} {
		p := mustPlay(t, Options{Stdin: stdin(body), OnDemand: true}, path)
		p.want(t, "", left)
		p.wantTuning(t, 2e6, freqHz)
		if !slices.Equal(p.events, []event{{2000, true, 0, freqHz}}) || p.RateStdHz == 0 {
			t.Errorf("events %v, rate ± %g", p.events, p.RateStdHz)
		}
	}
	mustPlay(t, Options{StartS: 700 / 2e6}, name).want(t, "", left[700:])
	mustPlay(t, Options{}, "cut.wav").want(t, "truncated", left[:2900])
	mustPlay(t, Options{}, "plain.wav").want(t, "", left)
}

func TestPortaPack(t *testing.T) {
	data, config := encode(CS16, left), Options{FallbackRateHz: 8e6, FallbackFreqHz: 868e6}
	files{
		"a.C16": data, "a.TXT": []byte("center_frequency=5800000000\r\nsample_rate=500000\r\nlatitude=1.5\r\n"),
		"b.c8": encode(CS8, left), "b.txt": []byte("\xef\xbb\xbfsample_rate = 5e5\ncenter_frequency = 5800000000"),
		"c.C16": data, "c.TXT": []byte("sample_rate=500000\ncenter_frequency=915 MHz\n"),
		"d.cs16": data, "d.txt": data,
	}.enter(t)
	mustPlay(t, config, "a.C16", "a.TXT").wantTuning(t, 5e5, 5800e6)
	mustPlay(t, config, "b.c8").wantTuning(t, 5e5, 5800e6)
	wantRefusal(t, "c.TXT, line 2", config, "c.C16")
	mustPlay(t, Options{CenterFreqHz: 915e6}, "c.C16").wantTuning(t, 5e5, 915e6)
	mustPlay(t, config, "d.cs16").wantTuning(t, 8e6, 868e6)
}

func TestRoundedNames(t *testing.T) {
	const hackrf = "HackRF_20260102_030405Z_915000kHz_IQ.cs16"
	for _, c := range []struct {
		name                 string
		o                    Options
		notices              string
		rateStdHz, freqStdHz float64
	}{
		{hackrf, Options{}, "", 0, 1e3 / math.Sqrt(3)},
		{hackrf, Options{CenterFreqHz: 915_000_500}, "", 0, 0},
		{hackrf, Options{CenterFreqHz: 915_001_500}, "metadata_overridden", 0, 0},
		{"SDRSharp_20260102_030405Z_915000000Hz_IQ.cs16", Options{}, "", 0, 0},
		{"g001_433.92M_2048k.cs16", Options{}, "", 0, 1e3 / math.Sqrt(12)},
		{"g001_1090M_1234.57k.cs16", Options{}, "", 10 / math.Sqrt(12), 1e4 / math.Sqrt(12)},
		{"g001_433.920123M_250k.cs16", Options{}, "", 0, 0},
		{"bell_433.92M_250k.cs16", Options{}, "guessed_tuning guessed_tuning", 0, 1e3 / math.Sqrt(12)},
		{"bell_433.92M_250k.cs16", Options{SampleRateHz: 1e6, FallbackFreqHz: 868e6}, "", 0, 0},
	} {
		files{c.name: encode(CS16, left)}.enter(t)
		p := mustPlay(t, c.o, c.name)
		p.want(t, c.notices, left)
		if math.Abs(p.RateStdHz-c.rateStdHz) > 1e-9 || math.Abs(p.FreqStdHz-c.freqStdHz) > 1e-9 {
			t.Errorf("%s: rate ± %g, frequency ± %g; want %g and %g", c.name, p.RateStdHz, p.FreqStdHz, c.rateStdHz, c.freqStdHz)
		}
	}
}

func TestKilledWAV(t *testing.T) {
	body := wave(whole("fmt ", make([]byte, 16)), chunk("data", 0, encode(CF32, left)))
	files{"a.wav": body}.enter(t)
	wantRefusal(t, "look like cf32", Options{}, "a.wav")
	o := Options{Format: CF32, SampleRateHz: 3e6, Stdin: stdin(body)}
	mustPlay(t, o, "a.wav").want(t, "wrong_size", left)
	p := mustPlay(t, o, "-")
	if p.want(t, "", left); p.RateStated || p.ChannelsStated {
		t.Errorf("%+v claims that the file states more than it does", p.Info)
	}
}

func TestSigMFFromOtherWriters(t *testing.T) {
	data := encode(CS16, left)
	const start = `"core:sample_start": 0, "core:frequency": 915e6`
	for _, metadata := range [][]byte{
		meta("ri16_le", `, "core:num_channels": 2`),
		meta(CS16, `, "lab:snr": [NaN, -Infinity], "core:description": "a \" NaN"`),
		meta(CS16, "", start, `"core:sample_start": 9, "core:frequency": 915000000.000001`),
	} {
		files{"d/a.sigmf-meta": metadata, "d/a.sigmf-data": data, "d/._a.sigmf-meta": {0, 5, 22, 7}}.enter(t)
		p := mustPlay(t, Options{}, "d")
		p.want(t, "", left)
		if p.wantTuning(t, 2e6, 915e6); p.events != nil {
			t.Errorf("%s: events %v", metadata, p.events)
		}
	}
	for words, metadata := range map[string][]byte{
		"as in 915M":             meta(CS16, "", `"core:frequency": 915`),
		"as in 2.4M":             meta(CS16, `, "core:sample_rate": 2.4`),
		`cannot be "NaN"`:        meta(CS16, "", `"core:frequency": NaN`),
		"record both I and Q":    meta("ri16_le", `, "core:num_channels": 3`),
		"core:num_channels is 3": meta("ri16_le", `, "core:num_channels": 34`),
	} {
		files{"a.sigmf-meta": metadata, "a.sigmf-data": data}.enter(t)
		wantRefusal(t, words, Options{}, "a")
	}
	files{"a.sigmf-meta": meta(CS16, "", `"core:frequency": 915`), "a.sigmf-data": data}.enter(t)
	mustPlay(t, Options{CenterFreqHz: 915e6}, "a").wantTuning(t, 2e6, 915e6)
}
