package integrators

import (
	"math"
	"slices"
)

// mergeTangents makes one surface of a jump and a kink inside its function, where the jump is tangent
// to its own surface. That is the end of a terminal sliding mode: at x = v = 0 the function x + |v|^p·sign v
// has the sign of v, and the weight that keeps v at zero is well defined where that for ġ = 0 is not.
// The surfaces are those on which the field jumps, among all that the solution touches.
func (p *filippov) mergeTangents(surfaces, all []*surface, at arrival) []*surface {
	continuous := map[int]*surface{}
	for _, c := range all {
		if !slices.Contains(c.kinds, jumping) {
			continuous[c.kink()] = c
		}
	}
	merged := map[*surface]bool{}
	for _, c := range surfaces {
		for _, k := range c.coupled {
			inner := continuous[k]
			if inner == nil || c.tangent || c.cusp != nil {
				continue
			}
			if opposite, tangent := p.isTangentAt(c, inner, at); tangent && p.isStationary(c, at) {
				for m := range c.members {
					c.members[m].opposite = c.members[m].opposite != opposite
				}
				c.members, c.footprint, c.tangent = slices.Concat(inner.members, c.members), nil, true
				p.learn(c, nil, at.t, at.z)
				delete(continuous, k)
				merged[inner] = true
			}
		}
	}
	return slices.DeleteFunc(surfaces, func(c *surface) bool { return merged[c] })
}

// isTangentAt reports whether the jump of c moves its own function only through the inner kink's, and
// towards zero. It also says whether the two functions then have opposite signs.
func (p *filippov) isTangentAt(c, inner *surface, at arrival) (opposite, tangent bool) {
	k, l := c.kink(), inner.kink()
	p.jumpAt(p.direction, c, nil, at.t, at.z)
	defer p.sys.Hold(p.sides)
	// change returns that of the function when z moves along the jump, with the inner kink on a given side.
	change := func(tolerances float64, positive bool) float64 {
		copy(p.corner, p.sides)
		inner.set(p.corner, positive)
		p.sys.Hold(p.corner)
		advance(p.point, at.z, p.f.sign*tolerances/p.f.norm(p.direction, at.z, at.z), p.direction)
		p.sys.Switching(p.slopes, at.t, p.point)
		return p.slopes[k] - p.values[k]
	}
	if !(math.Abs(change(1, true)) <= nearlyTangentShare*p.band[k]) || !(math.Abs(p.slopes[l]-p.values[l]) > nearlyTangentShare*p.band[l]) {
		return false, false
	}
	// A longer move shows the inner term above rounding.
	rises, far := p.slopes[l] > p.values[l], p.longestMove()
	return rises, change(far, rises) < 0 && change(-far, !rises) > 0 && change(far, rises) != change(far, !rises)
}

// isStationary reports whether the surface's ġ, with the mean of its two pieces, is zero within the tolerance.
func (p *filippov) isStationary(c *surface, at arrival) bool {
	k, sides := c.kink(), slices.Clone(p.sides)
	c.secondOrder = true
	p.arrange([]*surface{c})
	p.measure(p.normalRates, p.slopes, p.rateBand, p.rateSize, at.t, at.z)
	c.secondOrder = false
	copy(p.sides, sides)
	p.sys.Hold(p.sides)
	return math.Abs(p.slopes[k]) <= contactBands*p.rateBand[k]
}

// strays reports whether the function of any kink that was merged into a surface is more than some bands from zero.
func (p *filippov) strays(c *surface, bands float64) bool {
	return c.tangent && slices.ContainsFunc(c.members, func(m member) bool { return math.Abs(p.values[m.kink]) > bands*p.band[m.kink] })
}
