package integrators

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/saddleflow/saddleflow/internal/lcp"
)

// startWeight gives a surface the weight and the mode that it had, or else those of the side that the solution is on.
func (p *filippov) startWeight(c *surface, at arrival) {
	for _, m := range c.members {
		if before := p.contacts[m.kink]; before.mode != crossing {
			if c.mode, c.latest = before.mode, before.weight; m.opposite {
				c.latest = 1 - c.latest
			}
			return
		}
	}
	// The member that has crossed knows the side, where the others may be a rounding short of it.
	m := c.members[max(slices.IndexFunc(c.members, func(m member) bool { return at.crossed(m.kink) }), 0)]
	switch {
	case at.fresh && p.values[m.kink] == 0:
		c.latest = p.freeWeight(c, at)
		return
	case p.sides[m.kink] != m.opposite:
		c.latest = 1
	}
	k := m.kink
	clearance := math.Abs(p.values[k]) - 2*p.rounding(k)
	if p.contacts[k].offset != 0 { // the solution may be on the wrong side, or within the margin
		clearance = sideOfHeld(p.sides[k])*p.values[k] - 2*p.margin(k)
	}
	if !at.crossed(k) && clearance > 0 {
		c.ahead = 2*c.latest - 1
	}
}

// freeWeight returns the weight that the system itself gives a surface that the state is exactly on:
// ½ for sign(x), and 0 for a test x > 0. It is ½ unless the free rates are those of one side.
func (p *filippov) freeWeight(c *surface, at arrival) float64 {
	if p.f.domain.formulas != nil {
		return 0.5
	}
	free := p.point
	p.sys.Hold(nil)
	p.f.plain(free, at.t, at.z)
	defer p.sys.Hold(p.sides)
	for _, weight := range [...]float64{0, 1} {
		copy(p.corner, p.sides)
		c.set(p.corner, weight == 1)
		p.evaluateCorner(p.direction, at.t, at.z)
		if !slices.ContainsFunc(c.rows, func(i int) bool { return free[i] != p.direction[i] }) {
			return weight
		}
	}
	return 0.5
}

// solveWeights finds each surface's weight and mode.
func (p *filippov) solveWeights(surfaces []*surface, at arrival) error {
	weights := make([]float64, len(surfaces))
	for j, c := range surfaces {
		weights[j], c.secondOrder = c.latest, false
	}
	p.arrange(surfaces)
	if _, err := p.verify(at.t, at.z, at.h); err != nil {
		return err
	}
	for j, c := range surfaces {
		c.latest = weights[j]
	}
	p.findSecondOrders(at)
	for range weightIterations {
		p.combine(p.point)
		p.linearize(p.point, at.t, at.z)
		// If pivoting finds no solution its last point will do. The next step is cut where that is wrong.
		if err := p.problem.Solve(p.f.ctx); err != nil && !errors.Is(err, lcp.ErrCycling) {
			return err
		}
		change := 0.0
		for j, c := range surfaces {
			change = max(change, math.Abs(c.latest-p.problem.X[j]))
			if c.latest, c.mode = p.problem.X[j], crossing; p.problem.Basic[j] {
				c.mode = sliding
			}
		}
		if !p.multilinear || change < weightSlack {
			break
		}
	}
	return nil
}

// commitWeights makes the latest weights those that the next step starts from.
func (p *filippov) commitWeights() {
	for _, c := range p.surfaces {
		c.weight = min(max(c.latest, 0), 1)
		for _, m := range c.members {
			kink := &p.contacts[m.kink]
			if kink.mode, kink.weight = c.mode, c.weight; m.opposite {
				kink.weight = 1 - c.weight
			}
		}
	}
}

// verify checks the combination against the system at (t, z), and repairs it if need be. It reports whether it had to.
func (p *filippov) verify(t float64, z []float64, h float64) (repaired bool, err error) {
	if p.reproduces(p.point, t, z, h) {
		return false, nil
	}
	p.relearn(t, z)
	if p.reproduces(p.point, t, z, h) {
		return true, nil
	}
	if p.multilinear = len(p.colours) <= mostColours; p.multilinear && p.reproduces(p.point, t, z, h) {
		return true, nil
	}
	return true, p.chattering(fmt.Sprintf("a rate depends on a product of more than %d of the switches that the solution is on", mostColours))
}

func (p *filippov) relearn(t float64, z []float64) {
	p.measureBands(t, z)
	for _, c := range p.surfaces {
		p.learn(c, p.surfaces, t, z)
	}
	p.arrange(p.surfaces)
}

// sideOfHeld returns 1 for the positive piece, and −1 for the other.
func sideOfHeld(positive bool) float64 {
	if positive {
		return 1
	}
	return -1
}
