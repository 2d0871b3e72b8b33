package integrators

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleflow/saddleflow/internal/bernstein"
)

// trajectory keeps each step's interpolant as its values at Chebyshev points, a
// form that serves for every stepper.
type trajectory struct {
	t0, sign float64
	bounds   bounds
	arcs     []arc
	store    arena
}

type arc struct {
	from, to float64
	states   [][]float64
}

// add keeps the run's step up to the fraction reach, which is at time t.
func (d *trajectory) add(r *run, reach, t float64) {
	if t == r.t {
		return
	}
	degree := max(r.stepper.ErrorOrder(), 4)
	states := make([][]float64, degree+1)
	for j := range states {
		states[j] = d.store.clone(r.point(reach * bernstein.ChebyshevPoint(j, degree)))
	}
	d.arcs = append(d.arcs, arc{r.t, t, states})
}

// at evaluates the arc that holds t by the barycentric formula, and reports whether there is one.
func (d *trajectory) at(dst []float64, t float64) bool {
	i := sort.Search(len(d.arcs), func(i int) bool { return (d.arcs[i].to-t)*d.sign >= 0 })
	if i == len(d.arcs) {
		return false
	}
	a := d.arcs[i]
	theta, degree := max(0, (t-a.from)/(a.to-a.from)), len(a.states)-1
	clear(dst)
	total := 0.0
	for j, z := range a.states {
		offset := theta - bernstein.ChebyshevPoint(j, degree)
		if math.Abs(offset) < epsilon*epsilon {
			copy(dst, z)
			return true
		}
		weight := float64(1-2*(j%2)) / offset
		if j == 0 || j == degree {
			weight /= 2
		}
		floats.AddScaled(dst, weight, z)
		total += weight
	}
	floats.Scale(1/total, dst)
	return true
}
