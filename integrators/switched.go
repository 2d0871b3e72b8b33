package integrators

import "slices"

// switched is the [Piecewise] system that a run really integrates: the user's, with the bounds
// as further kinks, and with Filippov's field on the switching surfaces that the solution slides on.
//
// A switching function is positive while its mode is valid. That of a free bound is the
// clearance, and that of an active one is the rate towards the inside, which is negative.
// That of a surface that the solution stays on is positive until it must leave.
type switched struct {
	f *Field
	// sys has the first kinks. It is nil if there are none.
	sys    Piecewise
	kinks  int
	bounds bounds
	// active lists the bounds that hold their components, and pinned marks those components.
	active bounds
	pinned []bool
	// filippov is nil until the solution first returns to a kink that it has just crossed.
	filippov *filippov

	positive []bool // as last held, or nil
	rate     []float64
	modeRate Func // the method Rate, bound once so that no change of mode allocates
}

// boundSlack is the share of the tolerance by which a step may pass a bound, and only be projected
// back. A solution leaves a bound along it, and the error of the next step must not bring it back.
const boundSlack = 0.1

// newSwitched returns nil for a system with no kinks and no bounds.
func newSwitched(f *Field) *switched {
	s := &switched{f: f, bounds: f.domain.bounds}
	if sys, ok := f.sys.(Piecewise); ok && sys.Kinks() > 0 {
		s.sys, s.kinks = sys, sys.Kinks()
	}
	if s.Kinks() == 0 {
		return nil
	}
	if len(s.bounds) > 0 {
		s.pinned, s.rate = make([]bool, f.n), f.vector()
		if f.exact != nil {
			f.exact = s.jacobian
		}
	}
	s.modeRate, f.mode = s.Rate, s
	return s
}

func (s *switched) Kinks() int { return s.kinks + len(s.bounds) }

// mayJump reports whether the field may jump at any kink.
func (s *switched) mayJump() bool { return s.kinks > s.f.hooks.LinearKinks }

// onSurface reports whether the solution is being kept on some switching surface.
func (s *switched) onSurface() bool {
	return s.positive != nil && s.filippov != nil && len(s.filippov.surfaces) > 0
}

// keptOn reports whether it is being kept on that of kink k.
func (s *switched) keptOn(k int) bool {
	return s.onSurface() && k < s.kinks && s.filippov.contacts[k].mode != crossing
}

func (s *switched) Hold(positive []bool) {
	s.positive, s.active = positive, s.active[:0]
	clear(s.pinned)
	for k, b := range s.bounds {
		if positive != nil && !positive[s.kinks+k] {
			s.active, s.pinned[b.component] = append(s.active, b), true
		}
	}
	switch {
	case s.sys == nil:
	case positive == nil:
		s.sys.Hold(nil)
	case s.filippov != nil:
		s.filippov.hold(positive[:s.kinks])
	default:
		s.sys.Hold(positive[:s.kinks])
	}
	s.f.useMode()
}

func (s *switched) Rate(dst []float64, t float64, z []float64) {
	s.freeRate(dst, t, z)
	s.pin(dst)
}

// freeRate is Rate without the active bounds.
func (s *switched) freeRate(dst []float64, t float64, z []float64) {
	if s.onSurface() {
		s.filippov.rate(dst, t, z)
	} else {
		s.f.plain(dst, t, z)
	}
}

// pin sets the rates of the components that are on active bounds to zero.
func (s *switched) pin(rate []float64) {
	for _, b := range s.active {
		rate[b.component] = 0
	}
}

// jacobian is the system's own, within the bounds, with zeros in the rows of the pinned components.
func (s *switched) jacobian(dst *Matrix, t float64, z []float64) {
	s.f.sys.(Differentiable).Jacobian(dst, t, s.f.domain.project(z))
	entries := dst.terms().Entries()
	for k, e := range entries {
		if uint(e.Row) < uint(s.f.n) && s.pinned[e.Row] {
			entries[k].Value = 0
		}
	}
}

func (s *switched) Switching(dst []float64, t float64, z []float64) {
	if s.sys != nil {
		s.sys.Switching(dst[:s.kinks], t, z)
	}
	if s.filippov != nil && s.positive != nil {
		s.filippov.validity(dst, t, z)
	}
	if len(s.active) > 0 {
		s.f.stats.Evaluations++
		s.freeRate(s.rate, t, z)
	}
	for k, b := range s.bounds {
		value := b.clearance(z)
		switch {
		case s.positive == nil:
		case s.positive[s.kinks+k]:
			value += boundSlack * s.f.tol.of(b.component, b.at)
		default:
			value = s.f.sign * b.inward * s.rate[b.component]
		}
		dst[s.kinks+k] = value
	}
}

// slides reports whether the field is Filippov's.
func (s *switched) slides() bool {
	return s.onSurface() && slices.ContainsFunc(s.filippov.surfaces, func(c *surface) bool { return c.mode == sliding })
}
