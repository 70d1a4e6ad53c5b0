//go:build !amd64 || purego

package vec

func foldFast(_, _ []complex64, _ []Weight) int { return 0 }

func foldInt8Fast([]complex64, []byte, int, []Weight) int { return 0 }
