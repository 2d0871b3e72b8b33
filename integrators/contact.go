package integrators

import (
	"math"
	"slices"
)

// A solution is on a surface if it is within touchingShare of its function's band, and stays
// on one that it has been on while within contactBands of them.
const touchingShare, contactBands = 1e-4, 4

// arrival is how a solution has come to a point where its mode is chosen.
type arrival struct {
	t, h float64 // h is about the length of the next step
	z    []float64
	// crossed reports whether a kink's surface has just been reached, and recent whether it was in the last few steps.
	crossed, recent func(kink int) bool
	// piledUp reports whether its crossings have come ever faster, until the steps' errors stopped them.
	piledUp func(kink int) bool
	// fresh says that no step leads here, so that a function that is exactly zero has no side yet.
	fresh bool
}

// choose decides which of the surfaces that the solution is on it slides along, and to which side
// it leaves each of the others. That is a complementarity problem in the weights (Acary and
// Brogliato, Numerical Methods for Nonsmooth Dynamical Systems, 2008). It writes the sides to
// positive, moves z onto the surfaces, and reports whether the field jumps at any.
func (p *filippov) choose(positive []bool, at arrival) (jumps bool, err error) {
	p.measureBands(at.t, at.z)
	surfaces := p.touching(at)
	var touching []int
	for _, c := range surfaces {
		for _, m := range c.members {
			touching = append(touching, m.kink)
		}
	}
	surfaces = p.mergeTangents(p.discontinuous(slices.Clone(surfaces), at), surfaces, at)
	jumps = len(surfaces) > 0
	before := slices.Clone(at.z)
	for _, c := range surfaces {
		p.startWeight(c, at)
		c.returned = slices.ContainsFunc(c.members, func(m member) bool {
			return at.crossed(m.kink) && (c.mode == resting || p.contacts[m.kink].offset != 0)
		})
		p.stepOffCusp(c, at)
	}
	for k := range p.contacts {
		p.contacts[k].mode = crossing
	}
	// A surface that the solution is only near may take it in, but is not crossed before its time.
	for count := -1; len(surfaces) > 0 && len(surfaces) != count; {
		if err := p.solveWeights(surfaces, at); err != nil {
			p.arrange(nil)
			return true, err
		}
		count = len(surfaces)
		premature := p.dragsBack(surfaces)
		surfaces = slices.DeleteFunc(slices.Clone(surfaces), func(c *surface) bool { return p.isEarly(c, premature) })
	}
	p.countReturns(surfaces)
	if !slices.ContainsFunc(surfaces, func(c *surface) bool { return c.cusp != nil && c.mode == sliding }) {
		copy(at.z, before)
	}
	p.keep(surfaces)
	if p.slides() {
		p.project(at.t, at.z, math.Inf(1))
	}
	for _, c := range surfaces {
		p.reflect(c, at)
	}
	if jumps || len(p.offset) > 0 {
		p.setOffsets(touching, at)
	}
	for k := range positive {
		positive[k] = p.sides[k] || p.contacts[k].mode != crossing
	}
	return jumps, nil
}

// countReturns widens the margin of each surface that the solution has crossed although it runs along
// it, as it does along the last link of a cycle whose other links slide.
func (p *filippov) countReturns(surfaces []*surface) {
	const along = 1e-3 // of what the weights can do to ġ
	const most = 20    // returns, which take the margin from rounding to any band
	for j, c := range surfaces {
		if !c.returned || c.mode == sliding || math.Abs(p.problem.W[j]) > along*p.problem.RowSize(j) {
			continue
		}
		for _, m := range c.members {
			p.contacts[m.kink].returns = min(p.contacts[m.kink].returns+1, most)
		}
	}
}

// isEarly reports whether the weights would take the solution over a surface that it has not
// reached or, if that is premature, onto it. If so, it puts the surface back on its side.
func (p *filippov) isEarly(c *surface, premature bool) bool {
	if c.ahead == 0 || c.mode == sliding && !premature || c.mode != sliding && c.latest == (1+c.ahead)/2 {
		return false
	}
	c.set(p.sides, c.ahead > 0)
	return true
}

// dragsBack reports whether the move onto the sliding surfaces would leave the solution on the wrong side
// of another. Those two do not meet here: they are the edges of a band, however narrow it is.
func (p *filippov) dragsBack(surfaces []*surface) bool {
	if !slices.ContainsFunc(surfaces, func(c *surface) bool { return c.ahead != 0 && c.mode == sliding }) {
		return false
	}
	p.residual = p.residual[:0]
	for _, c := range surfaces {
		if p.residual = append(p.residual, 0); !c.secondOrder && c.cusp == nil {
			p.residual[len(p.residual)-1] = p.f.sign * p.values[c.kink()]
		}
	}
	if !p.problem.Correction(p.f.ctx, p.residual) {
		return false
	}
	changes := make([]float64, len(surfaces))
	for _, e := range p.problem.M.Entries() {
		changes[e.Row] += p.f.sign * e.Value * p.residual[e.Col]
	}
	for j, c := range surfaces {
		k, side := c.kink(), 2*c.latest-1
		beyond := -side * (p.values[k] + changes[j])
		if c.mode == crossing && !c.secondOrder && c.cusp == nil && beyond > max(math.Abs(changes[j])/2, p.margin(k)) && -side*changes[j] > beyond/2 {
			return true
		}
	}
	return false
}

// cuspLevel is the share of the tolerance by which a solution is kept off a surface where the pieces meet in a cusp.
const cuspLevel = 0.3

// stepOffCusp moves z a little off a surface on which the pieces meet with an infinite slope.
// No step could follow a solution that stays within the tolerance of such a surface. Off it
// the pieces differ, and hold the solution as a jump would, until a force takes it further away.
func (p *filippov) stepOffCusp(c *surface, at arrival) {
	if c.cusp == nil || c.mode != crossing {
		return
	}
	length := 0.0
	for r, i := range c.rows {
		length = max(length, math.Abs(c.cusp[r])/p.f.tol.of(i, at.z[i]))
	}
	// The difference of two pieces keeps every linear quantity that they conserve.
	for r, i := range c.rows {
		at.z[i] += cuspLevel * irregular(p.f.stats.Steps, c.kink()) * c.cusp[r] / length
	}
}

// reflect moves z to its own side of a surface that it is leaving at second order, if a steep term goes with the jump.
// Beyond the surface, the piece −√|g| of −√|g|·sign g would drive it further off.
func (p *filippov) reflect(c *surface, at arrival) {
	k := c.kink()
	p.contacts[k].grazing = p.contacts[k].grazing || c.secondOrder
	if c.mode != crossing || !p.contacts[k].grazing || c.cusp != nil || !slices.Contains(c.kinds, steep) {
		return
	}
	p.sys.Switching(p.values, at.t, at.z)
	side := sideOfHeld(p.sides[k])
	if side*p.values[k] >= 0 {
		return
	}
	clear(p.direction)
	for r, i := range c.rows {
		if c.averaged(r) {
			p.direction[i] = c.jump[r]
		}
	}
	p.pin(p.direction)
	p.switchingSlopes(p.slopes, []int{k}, at.t, at.z, 0, p.direction)
	length := -2 * p.values[k] / p.slopes[k]
	if math.Abs(length)*p.f.norm(p.direction, at.z, at.z) <= 2*contactBands {
		advance(at.z, at.z, length, p.direction)
	}
}

// forgetGrazing is told of the kinks that the solution has crossed in the ordinary way.
func (p *filippov) forgetGrazing(crossed []bool) {
	for k := range p.contacts {
		p.contacts[k].grazing = p.contacts[k].grazing && !crossed[k]
	}
}

// touching returns the surfaces that the solution is on. One that it keeps crossing counts
// from a tolerance away, which ends switches that pile up towards an intersection.
func (p *filippov) touching(at arrival) []*surface {
	var near []int
	for k := p.f.hooks.LinearKinks; k < p.kinks; k++ {
		value := p.values[k]
		if math.Abs(value) <= max(contactBands*p.band[k], 2*p.rounding(k)) || at.crossed(k) && (p.contacts[k].offset == 0 || p.band[k] == 0) {
			near = append(near, k)
			continue
		}
		if p.contacts[k].returns = 0; p.contacts[k].mode != crossing || p.contacts[k].offset != 0 {
			p.sides[k] = value > 0 // the surface has jumped away, or offsets have added up
		}
	}
	p.sys.Hold(p.sides)
	touches := func(m member) bool {
		k, reach := m.kink, max(touchingShare*p.band[m.kink], 2*p.rounding(m.kink))
		return math.Abs(p.values[k]) <= reach || at.crossed(k) || p.contacts[k].mode != crossing || p.contacts[k].offset != 0 ||
			at.recent(k) && math.Abs(p.values[k]) <= p.band[k]
	}
	// The kinks of one surface go together, whichever of them has met it.
	return slices.DeleteFunc(p.group(near, at), func(c *surface) bool { return !slices.ContainsFunc(c.members, touches) })
}

// discontinuous keeps the surfaces on which the field jumps, and whose own functions do not.
func (p *filippov) discontinuous(surfaces []*surface, at arrival) []*surface {
	for _, c := range surfaces {
		if known := p.contacts[c.kink()].footprint; known != nil && known.kinks == len(c.members) {
			c.footprint = known
		} else {
			p.learn(c, surfaces, at.t, at.z)
		}
	}
	nested := map[int]bool{}
	for _, c := range surfaces {
		for _, k := range c.nested {
			nested[k] = true
		}
	}
	return slices.DeleteFunc(surfaces, func(c *surface) bool { return c.continuous() || nested[c.kink()] })
}

// keep arranges the surfaces that the solution stays on, and takes the sides of the others.
func (p *filippov) keep(surfaces []*surface) {
	var kept []*surface
	for _, c := range surfaces {
		if c.mode == crossing && (c.latest == 0 || c.latest == 1) {
			c.set(p.sides, c.latest == 1)
			continue
		}
		if c.mode == crossing {
			c.mode, c.secondOrder = resting, false
		}
		kept = append(kept, c)
	}
	p.arrange(kept)
	p.commitWeights()
}

// setOffsets puts the solution a margin inside the side that it has been given, for each surface that it touches.
func (p *filippov) setOffsets(touching []int, at arrival) {
	for _, k := range p.offset {
		p.contacts[k].offset = 0
	}
	p.offset = p.offset[:0]
	p.sys.Switching(p.values, at.t, at.z)
	for _, c := range p.surfaces {
		c.level = p.values[c.kink()]
	}
	for _, k := range touching {
		side := sideOfHeld(p.sides[k])
		// A function that is far to the wrong side has jumped there with another kink's piece.
		if value := side * p.values[k]; p.contacts[k].mode == crossing && value < p.margin(k) && (value > -contactBands*p.band[k] || at.crossed(k)) {
			p.contacts[k].offset, p.offset = p.values[k]-side*p.margin(k), append(p.offset, k)
		}
	}
}

// chattering returns the error for a solution that cannot be continued, in the first rate that jumps.
func (p *filippov) chattering(reason string) error {
	component := -1
	if len(p.surfaces) > 0 && len(p.surfaces[0].rows) > 0 {
		component = p.surfaces[0].rows[0]
	}
	return fault(ErrChattering, component, reason+": smooth the jumps, or stop there with an event")
}
