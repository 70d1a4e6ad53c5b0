package mock_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/mock"
)

// Send a bare carrier from a crystal that is 3 ppm fast, and measure it.
func Example() {
	link := mock.DefaultLink()
	link.TxPPM, link.RxPPM = 3, 0
	link.SNRDB, link.DCI, link.DCQ = 50, 0, 0
	r, err := mock.New("", link)
	check(err)
	defer r.Close()

	settings := radio.Settings{CenterFreqHz: 1e9, SampleRateHz: 2e6, Channels: 1}
	_, err = r.ConfigureTx(settings)
	check(err)
	_, err = r.ConfigureRx(settings)
	check(err)
	check(r.StartTx([][]complex64{{0.5}}))
	check(r.StartRx())

	x := make([]complex64, 20000)
	got, err := r.Read(context.Background(), [][]complex64{x})
	check(err)
	var radians float64
	for n := 1; n < got.Samples; n++ {
		radians += cmplx.Phase(complex128(x[n] / x[n-1]))
	}
	truth, _ := r.Truth(0.01)
	fmt.Printf("%.0f Hz from %.1f ppm\n", radians/(2*math.Pi)/float64(got.Samples-1)*settings.SampleRateHz, truth)
	// Output: 3000 Hz from 3.0 ppm
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
