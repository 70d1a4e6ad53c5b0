package waveform_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/hiltest/hiltest/waveform"
)

func Example() {
	w, err := waveform.New(128, 32, 2)
	if err != nil {
		log.Fatal(err)
	}
	period := w.Period()
	fmt.Printf("loop %d samples on each of %d antennas\n", len(period[0]), len(period))
	fmt.Printf("DC carries %.0f\n", w.Pilots()[0][0])
	// Output:
	// loop 160 samples on each of 2 antennas
	// DC carries (0+0i)
}

func ExampleReadPilots() {
	file := "re;im\n0;0\n" + strings.Repeat("0,707;-0,707\n", 63)
	pilots, err := waveform.ReadPilots(strings.NewReader(file))
	if err != nil {
		log.Fatal(err)
	}
	w, err := waveform.FromPilots(pilots, 16)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(w.Subcarriers(), w.Pilots()[0][1])
	// Output: 64 (0.707-0.707i)
}
