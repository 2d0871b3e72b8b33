package integrators

import (
	"math"
	"slices"

	"github.com/saddleflow/saddleflow/internal/hooks"
)

// domain evaluates a system only where it is defined: within its bounds and, once a step has
// met a NaN, at the edge of its domain in place of a point that is outside by less than the tolerance.
//
// A state that starts at 0 and grows like t³ is negative in some stage of every step, however
// short, and so a fractional power of it is NaN there.
type domain struct {
	f        *Field
	bounds   bounds
	formulas hooks.Formulas // nil unless the system is given by formulas
	lenient  bool           // whether a NaN has been met

	inside, scratch []float64
}

func (d *domain) project(z []float64) []float64 {
	if d.inside == nil {
		d.inside, d.scratch = d.f.vector(), d.f.vector()
	}
	return d.bounds.projected(d.inside, z)
}

func (d *domain) rate(dst []float64, t float64, z []float64) {
	z = d.project(z)
	d.f.sys.Rate(dst, t, z)
	if !d.lenient || !slices.ContainsFunc(dst, math.IsNaN) {
		return
	}
	if d.formulas != nil {
		for i, v := range z {
			d.scratch[i] = d.f.tol.of(i, v)
		}
		d.f.stats.Evaluations++
		d.formulas.RateAtDomainEdge(dst, t, z, d.scratch)
		return
	}
	// Of any other system, the only edge that can be guessed is that of a quantity that is never negative.
	moved := false
	for i, v := range z {
		if d.scratch[i] = v; v < 0 && -v <= d.f.tol.of(i, v) {
			d.scratch[i], moved = 0, true
		}
	}
	if moved {
		d.f.stats.Evaluations++
		d.f.sys.Rate(dst, t, d.scratch)
	}
}
