//go:build !amd64 || purego

package vec

var (
	radix4            = radix4Go
	radix4Lanes       = radix4LanesGo
	gatherRadix4Lanes = gatherRadix4LanesGo
)
