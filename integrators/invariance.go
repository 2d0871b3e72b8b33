package integrators

import "math"

// zeroGuard keeps a step from carrying a component through zero where the field does not.
//
// A rate such as −s/(K + s) is nearly constant on both sides of a narrow gap at s = 0, which
// the solution never passes, and no error estimate sees the gap. So the first time that a
// component changes sign, its rate is evaluated at zero, and must point the same way.
type zeroGuard struct {
	*run
	// watched lists the components that have not yet been seen to cross zero for good reason.
	watched []signedComponent
}

type signedComponent struct {
	index int
	// sign is that of its first value above the absolute tolerance, or 0 until then.
	sign float64
}

// crossingShare is the share of a step's mean rate that the rate at zero must reach.
const crossingShare = 0.5

func newZeroGuard(r *run) *zeroGuard {
	g := &zeroGuard{run: r, watched: make([]signedComponent, r.f.n)}
	for i := range g.watched {
		g.watched[i].index = i
	}
	return g
}

// advances reports whether the step takes the component beyond zero, or further beyond.
func (c signedComponent) advances(s *Step) bool {
	end := c.sign * s.Next[c.index]
	return end < 0 && end < c.sign*s.Z[c.index]
}

// admit returns 1 if the step may stand, and otherwise the fraction of it to try instead. It
// may move a component that is beyond zero by less than the tolerance back to zero, and says so.
func (g *zeroGuard) admit() (ratio float64, moved bool) {
	s, suspect := &g.step, false
	for k := range g.watched {
		c := &g.watched[k]
		if c.sign == 0 {
			c.sign = sideOf(s.Z[c.index], pick(g.f.tol.abs, c.index))
		}
		suspect = suspect || c.advances(s)
	}
	if !suspect {
		return 1, false
	}
	if ratio, suspect = g.probe(); ratio < 1 || !suspect {
		return ratio, false
	}
	return 1, g.stopRunaways()
}

// probe evaluates the field at zero, and stops watching the components that it carries across.
// It reports whether any of the others is beyond zero.
func (g *zeroGuard) probe() (ratio float64, beyond bool) {
	s, v := &g.step, g.scratch(2)
	point, rate := v[0], v[1]
	copy(point, s.Next)
	for _, c := range g.watched {
		if c.advances(s) {
			point[c.index] = 0
		}
	}
	g.f.Rate(rate, s.T+s.H, point)
	ratio = 1
	kept := g.watched[:0]
	for _, c := range g.watched {
		if i := c.index; c.advances(s) {
			share := s.H * rate[i] / (s.Next[i] - s.Z[i])
			if share >= crossingShare || math.IsNaN(share) {
				continue
			}
			if math.Abs(s.Next[i]) > g.f.tol.of(i, 0) {
				ratio = min(ratio, max(safety*s.Z[i]/(s.Z[i]-s.Next[i]), mostShrink))
			}
			beyond = beyond || share <= 0
		}
		kept = append(kept, c)
	}
	g.watched = kept
	return ratio, beyond
}

// stopRunaways puts back on zero each component that the field would not have let through, and now drives further.
func (g *zeroGuard) stopRunaways() (moved bool) {
	s, v := &g.step, g.scratch(2)
	rate, atZero := v[0], v[1] // the second is as the probe left it
	g.f.Rate(rate, s.T+s.H, s.Next)
	for _, c := range g.watched {
		if i := c.index; c.advances(s) && c.sign*s.H*atZero[i] >= 0 && c.sign*s.H*rate[i] < 0 {
			s.Next[i], moved = 0, true
		}
	}
	return moved
}
