package soapy

// holdPrinting does nothing on Windows, where each C runtime has its own streams.
func holdPrinting() (said chatter, release func()) { return nothingSaid, func() {} }
