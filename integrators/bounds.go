package integrators

import (
	"math"
	"slices"
)

// bound is one side of a component's range.
type bound struct {
	component int
	at        float64
	inward    float64 // +1 for a lower bound, −1 for an upper one
}

// bounds lists the finite bounds of a run.
type bounds []bound

// newBounds gathers those of the settings and of a [Bounded] system, and checks the start against them.
func newBounds(sys System, s *Settings, z0 []float64) (bounds, error) {
	lowers, uppers := [][]float64{s.Min}, [][]float64{s.Max}
	if bounded, ok := sys.(Bounded); ok {
		lower, upper := bounded.Bounds()
		lowers, uppers = append(lowers, lower), append(uppers, upper)
	}
	lower, err := tightest("Min", 1, lowers, len(z0))
	if err != nil {
		return nil, err
	}
	upper, err := tightest("Max", -1, uppers, len(z0))
	if err != nil {
		return nil, err
	}
	all := slices.Concat(lower, upper)
	for _, b := range all {
		if b.clearance(z0) < 0 {
			return nil, inputError("component %d starts at %v, beyond its bound %v: change the start or the bound", b.component, z0[b.component], b.at)
		}
	}
	return all, nil
}

// tightest returns, for each component, the innermost finite bound in the lists.
func tightest(name string, inward float64, lists [][]float64, n int) (found bounds, err error) {
	lists = slices.DeleteFunc(lists, func(list []float64) bool { return len(list) == 0 })
	for _, list := range lists {
		if len(list) != 1 && len(list) != n {
			return nil, inputError("%s has %d values: give 1, or one for each of the %d components", name, len(list), n)
		}
		if slices.ContainsFunc(list, math.IsNaN) {
			return nil, inputError("%s has a NaN: give an infinite value for a component with no bound", name)
		}
	}
	for i := 0; i < n && len(lists) > 0; i++ {
		innermost := math.Inf(-1)
		for _, list := range lists {
			innermost = max(innermost, inward*pick(list, i))
		}
		if !math.IsInf(innermost, -1) {
			found = append(found, bound{i, inward * innermost, inward})
		}
	}
	return found, nil
}

// clearance is how far inside the bound z is.
func (b bound) clearance(z []float64) float64 { return b.inward * (z[b.component] - b.at) }

// project moves z to the nearest point within the bounds.
func (all bounds) project(z []float64) {
	for _, b := range all {
		if b.clearance(z) < 0 {
			z[b.component] = b.at
		}
	}
}

// projected returns z if it is within the bounds, and otherwise its projection, in scratch.
func (all bounds) projected(scratch, z []float64) []float64 {
	for _, b := range all {
		if b.clearance(z) < 0 {
			copy(scratch, z)
			all.project(scratch)
			return scratch
		}
	}
	return z
}
