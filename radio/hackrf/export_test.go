package hackrf

// PoseAs changes what the driver takes the radio for.
func (r *Radio) PoseAs(model, firmware string) { r.info.Model, r.info.Firmware = model, firmware }

// ForgetLossCounter makes libhackrf seem older than 2022.09.1.
func ForgetLossCounter() { lib.readM0 = nil }
