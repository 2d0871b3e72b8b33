package integrators

import "github.com/saddleflow/saddleflow/internal/hooks"

// admit looks for what a step's error estimate cannot see. It returns 1 if the step may stand,
// and otherwise the fraction of it to try instead. It also says if it has moved the step's end.
func (r *run) admit() (ratio float64, moved bool, err error) {
	if r.f.sliding {
		if ratio, err = r.pieces.sys.filippov.admit(&r.step); ratio < 1 || err != nil {
			r.refresh = true
			return ratio, false, err
		}
		// An event restarts the run from the interpolant, which may stray further than the step's end.
		for _, theta := range [...]float64{0.25, 0.5, 0.75} {
			if r.events != nil && !r.pieces.sys.filippov.staysOn(r.f.clamp(r.clock.time(theta)), r.point(theta)) {
				return 0.5, false, nil
			}
		}
	}
	if r.resolution != nil {
		if ratio = r.resolution.admit(); ratio < 1 {
			return ratio, false, nil
		}
	}
	if r.zeros != nil && len(r.zeros.watched) > 0 {
		ratio, moved = r.zeros.admit()
		return ratio, moved, nil
	}
	return 1, false, nil
}

// mostInflatedError is the error, in the tolerances of the part of a step that is kept, that the whole step may have.
const mostInflatedError = 10

// inflation returns how much wider the step's tolerance is than that of its part up to the
// fraction reach. Beyond its kink a piece may run off to values that would excuse any error.
func (r *run) inflation(reach float64) float64 {
	s, tolerances := &r.step, r.scratch(2)[1]
	for i, z := range s.Next {
		tolerances[i] = r.f.tol.of(i, z)
	}
	return r.f.norm(tolerances, s.Z, r.point(reach))
}

// meetUndefined widens the field's domain as far as is safe, after a step in which it was NaN.
func (r *run) meetUndefined() {
	r.health.undefined++
	if !r.f.domain.lenient {
		r.f.domain.lenient = true
		r.f.useDomain()
	}
	// A piece may be undefined beyond its kink, as √z is. Formulas see to that themselves.
	if p := r.pieces; p != nil && p.held && p.sys.kinks > 0 && r.resolution == nil && !r.f.sliding {
		p.takeFreeStep()
		r.step.Start = Fresh
	}
}

// stepTolerance is the error that a step may make in a component. A fixed step is an iteration in its own right, and only rounds.
func (r *run) stepTolerance(i int) float64 {
	if r.free == nil {
		return hooks.Rounding(r.step.Z[i])
	}
	return r.f.tol.of(i, r.step.Z[i])
}

func (r *run) askWarning() {
	if text := r.warning(r.f.clamp(r.t), r.step.Z, r.tolerance); text != "" {
		result := r.output.result
		result.Warnings, r.warning = append(result.Warnings, text), nil
	}
}
