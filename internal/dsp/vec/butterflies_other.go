//go:build !amd64 || purego

package vec

func firstStageFast(_, _ []complex128, _ FirstStage) bool       { return false }
func radix2Fast(_, _ []complex128) bool                         { return false }
func oddJoinFast(_, _ []complex128, _ int, _ OddButterfly) bool { return false }
