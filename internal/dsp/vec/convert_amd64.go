//go:build !purego

package vec

// Each …Fast function converts a leading share of the samples and returns its length.

func fromBytesFast(dst []complex64, src []byte, flip byte, bias float32) int {
	n := convertShare(len(dst))
	if n > 0 {
		fromBytesAVX2(&dst[0], &src[0], n, int32(int8(flip)), bias)
	}
	return n
}

func fromInt16Fast(dst []complex64, src []byte) int {
	n := convertShare(len(dst))
	if n > 0 {
		fromInt16AVX2(&dst[0], &src[0], n)
	}
	return n
}

func toInt8Fast(dst []byte, src []complex64) int {
	n := convertShare(len(src))
	if n > 0 {
		toInt8AVX2(&dst[0], &src[0], n)
	}
	return n
}

func toInt16Fast(dst []byte, src []complex64) int {
	n := convertShare(len(src))
	if n > 0 {
		toInt16AVX2(&dst[0], &src[0], n)
	}
	return n
}

// convertShare rounds down to the 16 samples that the kernels take at a time.
func convertShare(n int) int {
	if !hasAVX2 {
		return 0
	}
	return n &^ 15
}

//go:noescape
func fromBytesAVX2(dst *complex64, src *byte, n int, flip int32, bias float32)

//go:noescape
func fromInt16AVX2(dst *complex64, src *byte, n int)

//go:noescape
func toInt8AVX2(dst *byte, src *complex64, n int)

//go:noescape
func toInt16AVX2(dst *byte, src *complex64, n int)

func carriesFast(data []byte, mask, lift uint64) (carries uint64, n int) {
	if n = multipleOf(64, len(data)); n > 0 {
		carries = carriesAVX2(&data[0], n, mask, lift)
	}
	return carries, n
}

//go:noescape
func carriesAVX2(data *byte, n int, mask, lift uint64) uint64
