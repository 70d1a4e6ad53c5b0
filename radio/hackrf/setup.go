package hackrf

import (
	"cmp"
	"fmt"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/internal/board"
)

type direction string

const (
	tx direction = "transmit"
	rx direction = "receive"
)

const (
	internalClock = "internal"
	externalClock = "external"
)

// A setup is a configuration that the radio has taken.
type setup struct {
	dir   direction
	model string
	asked radio.Settings
	plan  board.Plan
}

// configure sets everything that another program may have left behind, since a
// HackRF keeps its settings between opens and wakes at full transmit gain.
func configure(d device, info radio.Info, dir direction, s radio.Settings) (*setup, error) {
	plan, err := board.Fit(s, info, dir == tx)
	if err != nil {
		return nil, err
	}
	if s.ClockSource != "" && s.ClockSource != internalClock && s.ClockSource != externalClock {
		return nil, fmt.Errorf("%w: clock source %q; a HackRF has %s and %s", radio.ErrUnsupported, s.ClockSource, internalClock, externalClock)
	}
	txDB, rxDB := uint32(0), uint32(plan.StageGainsDB[board.VGA])
	if dir == tx {
		txDB, rxDB = rxDB, txDB
	}
	clockOutput := lib.setClockOutput(d, s.ClockOutput)
	if !s.ClockOutput {
		clockOutput = clockOutput.ifSupported()
	}
	err = cmp.Or(
		clockOutput.err("set the clock output"),
		lib.setTxVGA(d, txDB).err("set the transmit gain"),
		lib.setLNA(d, uint32(plan.StageGainsDB[board.LNA])).err("set the LNA gain"),
		lib.setVGA(d, rxDB).err("set the VGA gain"),
		lib.setRate(d, uint32(plan.SampleRateHz), 1).err("set the sample rate"),
		lib.setFilter(d, uint32(plan.FilterHz)).err("set the filter"), // after the rate, which resets it
		lib.setFreq(d, uint64(plan.CenterFreqHz)).err("tune"),
		lib.setTriggered(d, false).ifSupported().err("switch the trigger off"),
		clearShortfallLimits(d),
	)
	if err != nil {
		return nil, err
	}
	return &setup{dir: dir, model: info.Model, asked: s, plan: plan}, nil
}

// clearShortfallLimits keeps the firmware from ending a stream at a loss.
func clearShortfallLimits(d device) error {
	if lib.setUnderrunLimit == nil || lib.setOverrunLimit == nil {
		return nil
	}
	return cmp.Or(lib.setUnderrunLimit(d, 0), lib.setOverrunLimit(d, 0)).ifSupported().err("clear the shortfall limits")
}

// powerUp sets the two switches that the firmware turns off after each stream.
func (s *setup) powerUp(d device) error {
	antennaPower := lib.setAntennaPower(d, s.asked.AntennaPower)
	if !s.asked.AntennaPower && s.model != board.ModelOne {
		antennaPower = success // a board without the switch refuses the request
	}
	return cmp.Or(antennaPower.err("set the antenna power"), lib.setAmplifier(d, s.asked.Amplifier).err("set the amplifier"))
}

// checkClock makes sure of the reference that was asked for. It cannot be
// chosen: at each start a HackRF takes CLKIN if that carries a signal.
func (s *setup) checkClock(d device) error {
	if s.asked.ClockSource == "" {
		return nil
	}
	switch present, known, err := clockInput(d); {
	case err != nil:
		return err
	case !known:
		return fmt.Errorf("%w: checking the clock source needs libhackrf and firmware of 2022.09.1 or later; leave clock_source out", radio.ErrUnsupported)
	case !present && s.asked.ClockSource == externalClock:
		return fmt.Errorf("%w: the clock source is to be external, but CLKIN has no signal; connect 10 MHz to it, "+
			"and set clock_output if that comes from the other radio", radio.ErrUnsupported)
	case present && s.asked.ClockSource == internalClock:
		return fmt.Errorf("%w: the clock source is to be internal, but CLKIN has a signal, which a HackRF always prefers; disconnect it", radio.ErrUnsupported)
	}
	return nil
}

func clockInput(d device) (present, known bool, err error) {
	if lib.readClockInput == nil {
		return false, false, nil
	}
	var detected uint8
	result := lib.readClockInput(d, &detected)
	return detected != 0, result == success, result.ifSupported().err("read the clock input")
}
