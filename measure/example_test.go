package measure_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"os/signal"

	"github.com/hiltest/hiltest/measure"
	"github.com/hiltest/hiltest/radio/mock"
)

// The ppm of a file. SigMF says its own rate and frequency; for raw samples, give
// Options.Format, Options.SampleRateHz and Options.CenterFreqHz.
func ExampleFile() {
	result, err := measure.File(context.Background(), "testdata/version1.1.sigmf-meta", measure.Options{})
	if errors.Is(err, measure.ErrNoSignal) {
		log.Fatal("nothing to measure: ", err)
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the receiver is %+.1f ppm off the transmitter\n", result.ReceiverPPM.Value)
	// Output: the receiver is -11.7 ppm off the transmitter
}

// Fail a Go test of your own if a radio is off. In a test, return the error to
// t.Fatal. On a bench the names are such as "hackrf:SERIAL".
func Example_radioTest() {
	check := func(ctx context.Context, limitPPM float64) error {
		bench, err := measure.Open(ctx, measure.Options{
			TX: "mock", RX: "mock", CenterFreqHz: 2430e6, DurationS: 0.1,
			Characterize: true, ReferenceEnd: "tx", ReferencePPM: 7.5, // the transmitter's known error
		})
		if err != nil {
			return err
		}
		defer bench.Close()
		result, err := bench.Measure(ctx)
		if err != nil {
			return err
		}
		if off := result.Correction.ErrorPPM; math.Abs(off.Value)+3*off.Std > limitPPM {
			return fmt.Errorf("the receiver is %+.2f ppm off, and the limit is %g", off.Value, limitPPM)
		}
		return nil
	}
	// Ctrl-C then stops the transmitter.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	fmt.Println(check(ctx, 20))
	fmt.Println(check(ctx, 2))
	// Output:
	// <nil>
	// the receiver is -4.25 ppm off, and the limit is 2
}

// Any radio.Transmitter and radio.Receiver will do, such as a driver of your own.
func ExampleLink() {
	link := mock.DefaultLink()
	link.TxPPM, link.RxPPM = 3, 0
	radio, err := mock.New("", link)
	if err != nil {
		log.Fatal(err)
	}
	defer radio.Close()
	result, err := measure.Link(context.Background(), radio, radio, measure.Options{CenterFreqHz: 915e6, SampleRateHz: 2e6})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("carrier %+.0f Hz, sample clock %+.2f ppm\n", result.CFOHz.Value, result.SFOPPM.Value)
	// Output: carrier +2745 Hz, sample clock +3.00 ppm
}

// One radio's error, by the public stations that it hears. With no Options.RX it is
// the radio that is plugged in, and with no Options.Bands all that it reaches.
func ExampleCalibrate() {
	result, err := measure.Calibrate(context.Background(), measure.Options{
		RX: "mock", Bands: []string{"806M:806M", "947.4M:947.4M"}, SampleRateHz: 2.4e6, DurationS: 0.2,
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, station := range result.Signals {
		fmt.Println(station.Reference, *station.CellID, "at", *station.CenterFreqHz/1e6, "MHz")
	}
	fmt.Printf("the receiver is %+.2f ± %.2f ppm off\n", result.ReceiverPPM.Value, result.ReceiverPPM.Std)
	// Output:
	// lte 301 at 806 MHz
	// gsm 27 at 947.4 MHz
	// the receiver is -4.25 ± 0.02 ppm off
}
