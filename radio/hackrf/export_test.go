package hackrf

// PoseAs changes what the driver takes the radio for.
func (r *Radio) PoseAs(model, firmware string) { r.info.Model, r.info.Firmware = model, firmware }

// Silence makes the nth radio that is opened from now on fail to answer.
func Silence(nth int) {
	readBoard := lib.readBoard
	lib.readBoard = func(d device, board *uint8) status {
		if nth--; nth == 0 {
			return success - 1
		}
		return readBoard(d, board)
	}
}

// Disown makes this process's open radios seem to be another program's.
func Disown() { clear(inUse) }

// ForgetLossCounter makes libhackrf seem older than 2022.09.1.
func ForgetLossCounter() { lib.readM0 = nil }
