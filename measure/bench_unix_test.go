//go:build unix

package measure

import (
	"fmt"
	"os"
	"testing"
)

func TestAPipeIsPlayedWhole(t *testing.T) {
	data, o := mockSamples(t)
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	go func() {
		defer w.Close()
		_, _ = w.Write(data) // a short write shows in the duration
	}()
	o.RX, o.CenterFreqHz = fmt.Sprintf("file:/dev/fd/%d", r.Fd()), 915e6
	if s := runBench(t, o); *s.DurationS != 0.01 {
		t.Errorf("%g s of 0.01 s", *s.DurationS)
	}
}
