//go:build !amd64 || purego

package vec

func rotateFast(_, _ []complex128, _ *[rotateLanes]complex128, _ complex128) int { return 0 }
