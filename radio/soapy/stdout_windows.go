package soapy

// divertStdout does nothing on Windows, where each C runtime has its own output.
func divertStdout() (restore func()) { return func() {} }
