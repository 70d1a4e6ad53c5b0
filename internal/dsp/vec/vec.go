// Package vec holds the inner loops that are worth vectorising. Each has an
// AVX2 and FMA kernel, chosen at run time, and a plain Go twin that serves
// every other processor and the purego build tag. Some also have an AVX-512 kernel.
package vec
