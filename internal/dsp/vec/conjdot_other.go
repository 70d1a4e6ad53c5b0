//go:build !amd64 || purego

package vec

func conjDotFast(_, _ []complex128) (complex128, int) { return 0, 0 }
