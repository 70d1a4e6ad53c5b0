//go:build !amd64 || purego

package vec

var (
	realProduct    = realProductGo
	complexProduct = complexProductGo
	blendRows      = blendRowsGo
	lagSums        = lagSumsGo
)
