//go:build !amd64 || purego

package vec

func foldFast(_, _, _, _ []complex64) int { return 0 }
