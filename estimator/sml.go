package estimator

// searchSML finds ε and θ at η = 0 by equation (61), and then η by (63). It refines
// each stage on its own, so that ε never learns of η.
func (e *Estimator) searchSML() point {
	refine, free := e.plan.config.Refine, e.free()
	at := e.searchTiming(e.plan.cfo, 0)
	if refine {
		at = e.refineWithTiming(at, freedom{epsilon: free.epsilon})
	}
	score := func(eta float64) float64 { return e.fit.explained(e.block, point{at.epsilon, eta, at.theta}) }
	scores := e.clockScores()
	for k, eta := range e.plan.sfo.nodes {
		scores[k] = score(eta)
	}
	at.eta = e.searchClock(scores, 0, score)
	if refine {
		at = e.refine(at, freedom{eta: free.eta}, e.solved)
	}
	return at
}
