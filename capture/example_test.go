package capture_test

import (
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"

	"github.com/hiltest/hiltest/capture"
)

func Example() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	dir, err := os.MkdirTemp("", "capture")
	check(err)
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "take1.sigmf-meta")

	w, err := capture.Create(path, capture.Metadata{Format: capture.CS8, SampleRateHz: 8e6, CenterFreqHz: 2430e6})
	check(err)
	check(w.Write([][]complex64{{0.5, 0.25i}}))
	check(w.MarkGap(100))
	check(w.Write([][]complex64{{-0.5}}))
	check(w.Close())

	r, err := capture.Open([]string{path}, capture.Options{})
	check(err)
	defer r.Close()
	fmt.Println(r.Info().SampleRateHz, "S/s from", r.Info().RateFrom)
	var b capture.Block
	for err := r.Next(&b, 4096); err != io.EOF; err = r.Next(&b, 4096) {
		check(err)
		samples := [][]complex64{make([]complex64, b.Len())}
		b.Decode(samples, 0)
		fmt.Println(b.Lost, "lost, then", samples[0])
	}
	// Output:
	// 8e+06 S/s from SigMF metadata
	// 0 lost, then [(0.5+0i) (0+0.25i)]
	// 100 lost, then [(-0.5+0i)]
}
