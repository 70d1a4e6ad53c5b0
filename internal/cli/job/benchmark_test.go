package job

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/cli/config"
)

type noDisplay struct{}

func (noDisplay) Progress(string, float64, float64) {}
func (noDisplay) Found(string)                      {}
func (noDisplay) Reading(string)                    {}

func newRequest(command, out string, c config.Config) *Request {
	return &Request{Command: command, Config: c, OutDir: out, Display: noDisplay{},
		Said: Said{Rate: true, Duration: true}, File: capture.Options{FallbackFreqHz: float64(*c.Radio.CenterFreqHz)}}
}

// BenchmarkReplay replays 8-bit recordings at 20 MS/s, report included. Each is
// a stretch from the mock in which the clock slips one period, so that it loops.
func BenchmarkReplay(b *testing.B) {
	const rateHz, freqHz, ppm = 20e6, 2.4e9, 40
	for _, c := range []struct {
		subcarriers, antennas int
		seconds               float64
	}{{128, 1, 1}, {128, 1, 10}, {128, 2, 10}, {128, 4, 10}, {512, 1, 10}, {2048, 1, 10}} {
		b.Run(fmt.Sprintf("N=%d/%dx%[2]d/%gs", c.subcarriers, c.antennas, c.seconds), func(b *testing.B) {
			dir, conf := b.TempDir(), config.Default()
			conf.Waveform = config.Waveform{Subcarriers: c.subcarriers, CyclicPrefix: c.subcarriers / 4, TxAntennas: &c.antennas}
			conf.Radio.SampleRateHz, conf.Radio.CenterFreqHz, conf.Radio.RxChannels = rateHz, new(config.Hertz(freqHz)), &c.antennas
			conf.Radio.DurationS = config.Seconds(float64(c.subcarriers*5/4) / ppm * 1e6 / rateHz)
			conf.Mock.TxPPM, conf.Mock.RxPPM, conf.Mock.Bits, conf.Mock.LevelDBFS = ppm, 0, 8, -14
			if _, err := Run(context.Background(), newRequest("run", dir, conf)); err != nil {
				b.Fatal(err)
			}
			long := filepath.Join(dir, "long.cs8")
			loop(b, filepath.Join(dir, samplesFile), long, int64(c.seconds*rateHz)*int64(2*c.antennas))
			for i := 0; b.Loop(); i++ {
				r := newRequest("replay", filepath.Join(dir, fmt.Sprint(i)), conf)
				r.Files, r.File = []string{long}, capture.Options{SampleRateHz: rateHz, CenterFreqHz: freqHz, Channels: c.antennas}
				result, err := Replay(context.Background(), r)
				if err != nil || len(result.Summary.Warnings) > 0 {
					b.Fatal(err, result)
				}
			}
			b.ReportMetric(c.seconds*rateHz*float64(b.N)/b.Elapsed().Seconds()/1e6, "MS/s")
		})
	}
}

// loop fills the file to with size bytes by repeating the file from.
func loop(b *testing.B, from, to string, size int64) {
	out, err := os.Create(to)
	if err != nil {
		b.Fatal(err)
	}
	defer out.Close()
	for size > 0 {
		in, err := os.Open(from)
		if err != nil {
			b.Fatal(err)
		}
		n, err := io.Copy(out, io.LimitReader(in, size))
		if in.Close(); err != nil {
			b.Fatal(err)
		}
		size -= n
	}
}
