//go:build !amd64 || purego

package vec

func fromBytesFast([]complex64, []byte, byte, float32) int { return 0 }
func fromInt16Fast([]complex64, []byte) int                { return 0 }
func toInt8Fast([]byte, []complex64) int                   { return 0 }
func toInt16Fast([]byte, []complex64) int                  { return 0 }

func carriesFast(_ []byte, _, _ uint64) (uint64, int) { return 0, 0 }
