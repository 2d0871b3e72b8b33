package integrators

import (
	"math"
	"slices"
)

// mostDrift is how far from its surface, in tolerances, a step may leave a sliding solution.
const mostDrift = 2

// admit checks a step that was taken on the surfaces. It returns 1 if the step may stand, and
// otherwise the fraction of it to try instead, on a field that may have been corrected.
func (p *filippov) admit(s *Step) (float64, error) {
	t := p.f.clamp(s.T + s.H)
	if repaired, err := p.verify(t, s.Next, s.H); repaired || err != nil {
		return 0.5, err
	}
	// The tolerance of a step is that of its larger end.
	p.allowed = p.allowed[:0]
	for _, k := range p.leaders {
		p.allowed = append(p.allowed, p.band[k])
	}
	p.measureBands(t, s.Next)
	for j, c := range p.surfaces {
		if p.allowed[j] = max(p.allowed[j], p.band[c.kink()]); c.secondOrder {
			p.allowed[j] += math.Abs(s.H) * p.rateBand[c.kink()]
		}
	}
	if p.hasDrifted(p.values) || slices.ContainsFunc(p.surfaces, func(c *surface) bool { return p.strays(c, 2*contactBands) }) {
		p.relearn(t, s.Next)
		return 0.5, nil
	}
	return 1, nil
}

// hasDrifted reports whether switching functions with these values are further from zero than the last step admitted may leave them.
func (p *filippov) hasDrifted(values []float64) bool {
	for j, c := range p.surfaces {
		if c.mode == sliding && math.Abs(values[c.kink()])-math.Abs(c.level) > mostDrift*p.allowed[j] {
			return true
		}
	}
	return false
}

// staysOn reports whether a point inside that step is on the surfaces too.
func (p *filippov) staysOn(t float64, z []float64) bool {
	p.sys.Switching(p.slopes, t, z)
	return !p.hasDrifted(p.slopes)
}

// follow readies the next step from z. It undoes the drift from the surfaces, and drops each
// offset that the solution is clear of. It reports whether the solution is still on every surface.
func (p *filippov) follow(t float64, z []float64) bool {
	p.measureBands(t, z)
	p.offset = slices.DeleteFunc(p.offset, func(k int) bool {
		if p.isClear(k) {
			p.contacts[k].offset, p.contacts[k].returns = 0, 0
		}
		return p.contacts[k].offset == 0
	})
	if p.slides() {
		p.project(t, z, p.longestMove())
		p.sys.Switching(p.values, t, z)
	}
	return !slices.ContainsFunc(p.surfaces, p.isLost)
}

// longestMove bounds, in tolerances, a move that undoes a drift. Where a jump is nearly
// tangent to its surface, even a small drift would take a long one.
func (p *filippov) longestMove() float64 { return max(2*contactBands, 1/math.Sqrt(p.f.tol.accuracy())) }

// isLost reports whether a sliding solution is too far from the surface to be on it.
func (p *filippov) isLost(c *surface) bool {
	return c.mode == sliding && (math.Abs(p.values[c.kink()]) > contactBands*p.band[c.kink()] || p.strays(c, contactBands))
}

// isClear reports whether the state at which the bands were measured is well to its own side of kink k.
func (p *filippov) isClear(k int) bool {
	return math.Abs(p.values[k]) > contactBands*p.band[k] && p.values[k] > 0 == p.sides[k]
}

// forgetReturns narrows again the margin of each surface that the state is clear of.
func (p *filippov) forgetReturns() {
	for _, k := range p.offset {
		if p.isClear(k) {
			p.contacts[k].returns = 0
		}
	}
}

// project moves z onto the surfaces that it slides on, by at most the given number of tolerances.
// It moves along their jumps, as a change of the weights would have, and so keeps every linear
// quantity that the pieces conserve.
func (p *filippov) project(t float64, z []float64, most float64) {
	p.f.stats.Evaluations++
	p.rate(p.point, t, z)
	p.commitWeights()
	p.sys.Switching(p.values, t, z)
	for _, c := range p.surfaces {
		if c.mode == sliding {
			c.level = p.values[c.kink()]
		}
	}
	if len(p.secondOrders) > 0 {
		p.projectSecondOrders(t, z)
		p.sys.Switching(p.values, t, z)
		p.measure(p.normalRates, p.slopes, p.rateBand, p.rateSize, t, z)
	}
	found := p.findMove(func(c *surface) float64 {
		if c.secondOrder {
			return p.slopes[c.kink()]
		}
		return p.f.sign * p.drift(c)
	})
	if found && p.f.norm(p.direction, z, z) <= most && p.moveHelps(t, z) {
		cancel(z, p.direction)
	}
}

// moveHelps reports whether the move in direction leaves no sliding surface further away. The move
// is a Newton step, and overshoots where a jump is tangent to its surface, as it is to x + |v|^p at v = 0.
func (p *filippov) moveHelps(t float64, z []float64) bool {
	advance(p.point, z, 1, p.direction)
	p.sys.Switching(p.otherSlopes, t, p.point)
	return !slices.ContainsFunc(p.surfaces, func(c *surface) bool {
		k := c.kink()
		allowed := max(math.Abs(p.values[k]), p.rounding(k))
		if c.secondOrder || c.cusp != nil { // the move is not meant to bring these to zero
			allowed += p.band[k]
		}
		return c.mode == sliding && !(math.Abs(p.otherSlopes[k]) <= allowed)
	})
}

// projectSecondOrders undoes the drift of g where a jump d moves only ġ. The direction that moves g by as much is J·d.
func (p *filippov) projectSecondOrders(t float64, z []float64) {
	const spacing = 1e-4 // of the state's size
	found := p.findMove(func(c *surface) float64 {
		if c.secondOrder {
			return p.drift(c)
		}
		return 0
	})
	scale := spacing / (p.f.tol.accuracy() * p.f.norm(p.direction, z, z))
	if !found || !finite(scale) {
		return
	}
	advance(p.point, z, scale, p.direction)
	p.meanAcrossSecondOrders(p.direction, t, p.point)
	p.meanAcrossSecondOrders(p.midRate, t, z)
	advance(p.direction, p.direction, -1, p.midRate)
	advance(p.direction, nil, 1/scale, p.direction)
	if p.pin(p.direction); p.f.norm(p.direction, z, z) <= p.longestMove() {
		cancel(z, p.direction)
	}
}

// drift is how far the surface's function is from where it should be. That is zero, but for a cusp.
func (p *filippov) drift(c *surface) float64 {
	value := p.values[c.kink()]
	if c.cusp != nil {
		return value - math.Copysign(min(math.Abs(value), p.band[c.kink()]), value)
	}
	return value
}

// findMove writes to direction the sum of jumps that cancels each surface's residual, and reports whether there is one.
func (p *filippov) findMove(residual func(*surface) float64) bool {
	p.residual = p.residual[:0]
	for _, c := range p.surfaces {
		p.residual = append(p.residual, residual(c))
	}
	if !p.problem.Correction(p.f.ctx, p.residual) {
		return false
	}
	clear(p.direction)
	for j, c := range p.surfaces {
		c.addJump(p.direction, p.residual[j])
	}
	p.pin(p.direction)
	return true
}

// cancel adds a move to z. What is left of a component that it should cancel is the error of the derivatives, and is dropped.
func cancel(z, move []float64) {
	for i, d := range move {
		if z[i] += d; math.Abs(z[i]) < 1e-9*math.Abs(d) {
			z[i] = 0
		}
	}
}
