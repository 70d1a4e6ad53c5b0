package estimator

// searchSML refines each stage on its own, so that ε never learns of η.
func (e *Estimator) searchSML() point {
	refine, free := e.plan.config.Refine, e.free()
	at := e.searchTiming(&e.plan.cfo, 0)
	if refine {
		at = e.refineWithTiming(at, freedom{epsilon: free.epsilon})
	}
	score := func(eta float64) float64 { return e.fit.explained(e.block, point{at.epsilon, eta, at.theta}) }
	at.eta = e.searchClock(e.scoreNodes(score), score)
	if refine {
		at = e.refine(at, freedom{eta: free.eta})
	}
	return at
}
