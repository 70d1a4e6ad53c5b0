package vec

import "testing"

func TestGatherAgreesWithItsTwin(t *testing.T) {
	src := make([]complex64, 400)
	for i := range src {
		src[i] = complex(float32(i), float32(-i))
	}
	for stride := 1; stride <= 9; stride++ {
		for n := range 40 {
			fast, plain := make([]complex64, n), make([]complex64, n)
			Gather(fast, src[3:], stride)
			gatherGo(plain, src[3:], stride, 0)
			for i := range n {
				if want := src[3+i*stride]; fast[i] != want || plain[i] != want {
					t.Fatalf("stride %d, %d of %d: kernel %v, twin %v, want %v", stride, i, n, fast[i], plain[i], want)
				}
			}
		}
	}
}
