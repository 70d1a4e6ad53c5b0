//go:build !amd64 || purego

package vec

func gatherFast(_, _ []complex64, _ int) int { return 0 }
