package measure_test

import (
	"testing"

	"github.com/hiltest/hiltest/measure"
)

func BenchmarkCalibrateTheMock(b *testing.B) {
	for b.Loop() {
		if _, err := measure.Calibrate(b.Context(), measure.Options{RX: "mock"}); err != nil {
			b.Fatal(err)
		}
	}
}
