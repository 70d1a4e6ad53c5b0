//go:build !purego

package vec

import "testing"

func TestAVX2KernelsWhereAVX512HidesThem(t *testing.T) {
	if !hasAVX512 {
		t.Skip("the other tests have run them")
	}
	hasAVX512 = false
	defer func() { hasAVX512 = true }()
	t.Run("twins", TestProductKernelsAgreeWithTheirTwins)
	t.Run("products", TestProductsMatchTheirDefinition)
	t.Run("radix 4", TestRadix4KernelsMatchTheirTwins)
	t.Run("folds", TestFoldsAgreeWithTheirTwinsAndTheFormula)
	t.Run("inner products", TestConjDot)
	t.Run("rows", TestWeighRowsAndColumnPeaksMatchTheirDefinition)
}
