package integrators

import (
	"math"
	"slices"
)

// tangentShare is the share of its band by which a jump one tolerance long may change a function that it is tangent to.
// Where crossings have piled up it need only be nearly tangent, as it is to x + v|v| near the origin.
const tangentShare, nearlyTangentShare = 1e-6, 0.2

// findSecondOrders marks the surfaces that the solution can slide on only at second order (Levant,
// Int. J. Control 58, 1993): no weight changes ġ, ġ is about zero, and the jump turns it back.
func (p *filippov) findSecondOrders(at arrival) {
	p.evaluatePieces(at.t, at.z)
	p.combine(p.point)
	effects := p.effectsOnNormalRates(at)
	piledUp := make([]bool, len(p.surfaces))
	for j, c := range p.surfaces {
		piledUp[j] = slices.ContainsFunc(c.members, func(m member) bool { return at.piledUp(m.kink) })
		band, share := p.band[c.kink()], tangentShare
		if piledUp[j] && c.cusp == nil {
			share = nearlyTangentShare
		}
		c.secondOrder = band > 0 && effects[j] <= share*band*c.length(p.f.tol, at.z)
	}
	if p.arrange(p.surfaces); len(p.secondOrders) == 0 {
		return
	}
	normalRates := make([]float64, p.kinks)
	p.measure(p.normalRates, normalRates, p.rateBand, p.rateSize, at.t, at.z)
	p.linearize(p.point, at.t, at.z)
	pushes := make([]float64, len(p.surfaces)) // the jump in −g̈
	for _, e := range p.problem.M.Entries() {
		if e.Row == e.Col {
			pushes[e.Row] -= e.Value
		}
	}
	for j, c := range p.surfaces {
		k := c.kink()
		turnsBack := pushes[j] > tangentShare*p.rateBand[k]*c.length(p.f.tol, at.z)
		// Between two crossings g moves by about ġ²/2g̈. Once that is rounding, or the error
		// of a step, ġ falls no further, although the true one would.
		floor := 16 * p.rounding(k)
		if piledUp[j] {
			floor = max(floor, contactBands*p.band[k])
		}
		zero := max(p.rateBand[k], math.Sqrt(2*floor*pushes[j]))
		if c.mode == sliding {
			zero = max(zero, contactBands*p.rateBand[k])
		}
		c.secondOrder = c.secondOrder && turnsBack && max(math.Abs(normalRates[k]), effects[j]) <= zero
	}
	p.arrange(p.surfaces)
}

// effectsOnNormalRates returns for each surface the most that any weight changes its ġ.
func (p *filippov) effectsOnNormalRates(at arrival) []float64 {
	effects := make([]float64, len(p.surfaces))
	for _, group := range p.uncoupled {
		clear(p.direction)
		for _, j := range group {
			p.surfaces[j].addJump(p.direction, 1)
		}
		p.conditions(at.t, at.z, 0)
		for j, k := range p.leaders {
			effects[j] = max(effects[j], math.Abs(p.slopes[k]))
		}
	}
	return effects
}

// length returns the size of the surface's jump, in tolerances for each unit of time.
func (c *surface) length(tol tolerance, z []float64) (length float64) {
	for r, i := range c.rows {
		if !c.averaged(r) {
			length = max(length, math.Abs(c.jump[r])/tol.of(i, z[i]))
		}
	}
	return length
}
