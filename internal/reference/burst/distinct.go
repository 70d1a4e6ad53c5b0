package burst

import "slices"

// Distinct returns up to limit of the candidates, which come best first, leaving
// out each that is the same as one that it has kept.
func Distinct[T any](candidates []T, limit int, same func(candidate, kept T) bool) (best []T) {
	for _, c := range candidates {
		if len(best) == limit {
			break
		}
		if !slices.ContainsFunc(best, func(kept T) bool { return same(c, kept) }) {
			best = append(best, c)
		}
	}
	return best
}
