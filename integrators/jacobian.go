package integrators

import (
	"context"
	"math"
	"slices"
)

// JacobianAt sets dst to the system's Jacobian at (t, z), resizing it if need be.
//
// A system that is not [Differentiable] gets central differences, coloured if it
// is [Sparse] and held on one piece if it is [Piecewise]. Each component moves in
// proportion to its size, or to 0.001 if it is smaller than that.
func JacobianAt(dst *Matrix, sys System, t float64, z []float64) error {
	if err := checkStart(sys, z); err != nil {
		return err
	}
	if dst == nil || !finite(t) {
		return inputError("JacobianAt needs a matrix to write to and a finite time")
	}
	f := newField(context.Background(), sys, len(z), tolerance{}, new(Stats))
	err := f.attached(func() error { return f.linearizeClosely(t, z) })
	*dst = f.jacobian.current
	if err != nil {
		return locate(err, t, namesOf(sys))
	}
	return nil
}

// linearization holds the latest Jacobian and the one before it.
type linearization struct {
	current, previous Matrix
	changed           bool // whether the two differ
	// differences has the system's pattern, and slidingDifferences that of Filippov's field.
	differences, slidingDifferences *differences
}

// Linearize takes the Jacobian at the start of the step, for [Field.Factor].
func (f *Field) Linearize(s *Step) error { return f.linearize(s.T, s.Z, nil, s.H) }

// linearize takes the Jacobian at (t, z) for a step of length h. The rate there may be nil.
func (f *Field) linearize(t float64, z, rate []float64, h float64) error {
	return f.takeJacobian(t, z, func(d *differences) error {
		if f.sliding { // the weights' rounding would swamp one-sided differences
			return d.central(&f.jacobian.current, t, z)
		}
		return d.forward(&f.jacobian.current, t, z, rate, h)
	})
}

// linearizeClosely spends twice the evaluations of linearize for three more digits.
func (f *Field) linearizeClosely(t float64, z []float64) error {
	return f.takeJacobian(t, z, func(d *differences) error {
		piece := newActivePiece(f.sys, t)
		piece.holdAt(z)
		defer piece.release()
		return d.central(&f.jacobian.current, t, z)
	})
}

// takeJacobian asks the system for its Jacobian. It falls back on differences if
// there is none, or if it is not finite, as that of 1 − √z is not at 0.
func (f *Field) takeJacobian(t float64, z []float64, byDifferences func(*differences) error) error {
	j := &f.jacobian
	j.current, j.previous = j.previous, j.current
	j.current.terms().Reset(f.n)
	f.stats.Jacobians++
	known := f.hasJacobian()
	if known {
		f.exact(&j.current, f.clamp(t), z)
		if j.changed = !j.same(); !j.changed {
			return nil
		}
	}
	factored := f.factored
	f.factored = math.NaN()
	if row, err := j.current.firstNotFinite(); err != nil || known && row < 0 {
		return err
	}

	d, err := f.differences()
	if err != nil {
		return err
	}
	j.current.Reset()
	if err := byDifferences(d); err != nil {
		return err
	}
	if j.changed = !j.same(); !j.changed {
		f.factored = factored
	}
	if row, _ := j.current.firstNotFinite(); row >= 0 {
		return fault(ErrNotFinite, row, "its rate has no finite derivative here")
	}
	return nil
}

// hasJacobian reports whether the Jacobian of the present mode is known exactly.
func (f *Field) hasJacobian() bool { return f.exact != nil && !f.sliding }

// differences returns the finite differences of the present mode, which it sets up on first use.
func (f *Field) differences() (d *differences, err error) {
	kept, pattern := &f.jacobian.differences, f.pattern
	if f.sliding {
		kept, pattern = &f.jacobian.slidingDifferences, nil
	}
	if *kept == nil {
		if d, err = newDifferences(f, pattern); err != nil {
			return nil, err
		}
		*kept = d
	}
	return *kept, nil
}

func (j *linearization) same() bool {
	return j.current.terms().Size() == j.previous.terms().Size() &&
		slices.Equal(j.current.terms().Entries(), j.previous.terms().Entries())
}

// firstNotFinite returns the row of the first term that is not finite, or −1. A
// term outside the matrix is an error.
func (m *Matrix) firstNotFinite() (int, error) {
	n := uint(m.terms().Size())
	for _, e := range m.terms().Entries() {
		if uint(e.Row) >= n || uint(e.Col) >= n {
			return -1, inputError("the Jacobian has a term at (%d, %d), outside the %d components", e.Row, e.Col, n)
		}
		if !finite(e.Value) {
			return e.Row, nil
		}
	}
	return -1, nil
}

// diagonal writes the matrix's diagonal to dst.
func (m *Matrix) diagonal(dst []float64) {
	clear(dst)
	for _, e := range m.terms().Entries() {
		if e.Row == e.Col {
			dst[e.Row] += e.Value
		}
	}
}
