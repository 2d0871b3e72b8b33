package integrators

import (
	"errors"
	"math"
)

// explicitStepper is an explicit method that can tell when stability limits its step.
type explicitStepper interface {
	builtinStepper
	stiffness(s *Step) float64
}

const (
	// Below this tolerance, order 8 is cheaper than order 5.
	tightTolerance = 2e-7
	// The explicit steps from one look for stiffness to the next, and the looks that must find it.
	stiffnessInterval = 4
	stiffnessEvidence = 5
	// So many kinks in one step are taken for stiffness too.
	crowd = 8
	// The implicit steps over which the two kinds of method are first compared.
	trialSteps = 24
)

// auto changes between an explicit and an implicit method. It allocates each when it first uses it.
type auto struct {
	builtinStepper // the one in use
	f              *Field
	explicit       explicitStepper
	// The explicit method's evaluations per step, and the |h·λ| at which it becomes unstable.
	stages, boundary float64
	limited          float64 // the |h·λ| from which stability, and not accuracy, is taken to limit it
	rodas            *rodas
	bdf              *bdf
	laguerre         *laguerre
	affine           bool           // whether the system says that it is, and has not been found out
	slid             bool           // whether the solution has been on a switching surface
	next             builtinStepper // the one to use from the next step on
	step             *Step

	// passed says that the last proposal was within the tolerance. vetoedAt is the last step that
	// was, and was rejected all the same, as one over a nearby pole is. That is stiffness too.
	passed   bool
	vetoedAt int

	wait     int     // steps until the next look
	since    Stats   // the counts at the last look
	covered  float64 // the time covered since
	paid     bool    // whether the implicit method has been the cheaper since it took over
	patience float64 // doubles whenever it turns out not to pay

	// These count work, in explicit steps.
	evidence float64 // done at the limit of stability
	setUp    float64 // to start the implicit method
	credit   float64 // that it may still lose, while it damps what the explicit one stirred up

	expected work // by the forecast
	spectrum powerMethod
}

func newAuto(f *Field) *auto {
	a := &auto{f: f, patience: 1, affine: f.affine}
	if f.tol.accuracy() < tightTolerance {
		a.explicit, a.stages, a.boundary = newDop853(f), 12, 6.1
	} else {
		a.explicit, a.stages, a.boundary = newRungeKutta(f, &rk45), 6, 3.3
	}
	// At the loosest tolerances accuracy alone allows long steps. A barely damped mode holds order 5 near 1.
	if a.limited = 0.4 * a.boundary; a.stages == 6 && f.tol.accuracy() <= 1e-5 {
		a.limited = 0.9
	}
	a.builtinStepper, a.setUp = a.explicit, a.setUpSteps()
	return a
}

func (a *auto) Propose(s *Step) (float64, error) {
	first := a.step == nil
	if a.step = s; first && a.affine {
		a.lookAhead()
	}
	if a.f.sliding && !a.slid {
		a.slid, a.affine, a.setUp = true, false, max(a.setUp, a.setUpSteps())
		if a.builtinStepper == builtinStepper(a.laguerre) {
			a.change(a.implicit())
		}
	}
	if a.next != nil {
		a.builtinStepper, a.next, s.Start = a.next, nil, Fresh
	}
	if a.passed && s.Start == Retried {
		a.vetoedAt = a.f.stats.Steps
	}
	errNorm, err := a.builtinStepper.Propose(s)
	a.passed = errNorm <= 1
	if errors.Is(err, errTooDense) {
		a.setUp = math.Inf(1)
		a.change(a.explicit)
		return a.Propose(s)
	}
	if errors.Is(err, errNotAffine) {
		a.affine = false
		a.change(a.implicit())
		return a.Propose(s)
	}
	return errNorm, err
}

func (a *auto) resize(errNorm float64) float64 {
	ratio := a.builtinStepper.resize(errNorm)
	if errNorm <= 1 {
		a.covered += math.Abs(a.step.H)
		if a.wait--; a.wait <= 0 {
			if a.family() == explicitFamily {
				a.lookForStiffness()
			} else {
				a.compareMethods()
			}
		}
	}
	return ratio
}

// lookForStiffness changes to the implicit method once stiffness has wasted about
// as much as the change will cost, provided that as much again is left to save.
func (a *auto) lookForStiffness() {
	s, now := a.step, *a.f.stats
	switches := now.Switches - a.since.Switches
	spent := float64(now.Evaluations-a.since.Evaluations) / a.stages
	if a.f.sliding { // its switches are no narrow bands, and its steps take many evaluations each
		switches, spent = 0, float64(now.Steps-a.since.Steps)
	}
	vetoed := a.vetoedAt > 0 && now.Steps-a.vetoedAt <= stiffnessInterval
	a.since, a.wait = now, 1
	if a.explicit.stiffness(s) < a.limited && switches < crowd && !vetoed {
		// An explicit method rattles in and out of a narrow stiff piece, so the steps outside prove nothing.
		if switches == 0 {
			a.evidence, a.wait = max(a.evidence-1/a.patience, 0), stiffnessInterval
		}
		return
	}
	// A mode that oscillates shows in only some looks, so once one has been seen, the steps between count too.
	if a.evidence++; switches >= crowd || a.patience > 1 {
		a.evidence += spent
	}
	a.changeIfWorthIt()
}

func (a *auto) changeIfWorthIt() {
	if a.worthChanging() && a.forecast() && a.worthChanging() {
		a.paid, a.credit = false, a.evidence/4
		a.change(a.implicit())
	}
}

func (a *auto) worthChanging() bool {
	price := a.patience * (stiffnessEvidence + a.setUp)
	return a.evidence >= price && math.Abs((a.f.end-a.step.T)/a.step.H) > 2*price
}

// implicit chooses Rodas unless the field is affine, or Jacobians and factorisations would be most of its work.
func (a *auto) implicit() builtinStepper {
	if a.affine {
		if a.laguerre == nil {
			a.laguerre = newLaguerre(a.f)
		}
		return a.laguerre
	}
	dear := a.setUp > 10 && !a.f.hasPattern() || a.expected.dear()
	if a.f.stats.Factorizations > 0 {
		dear = a.f.work().dear()
	}
	if dear && a.f.stats.Switches*50 <= a.f.stats.Steps {
		if a.bdf == nil {
			a.bdf = newBDF(a.f)
		}
		return a.bdf
	}
	if a.rodas == nil {
		a.rodas = newRodas(a.f)
	}
	return a.rodas
}

// compareMethods sets the implicit method's recent work against what the explicit one would have needed.
func (a *auto) compareMethods() {
	w, now := a.f.work(), *a.f.stats
	steps := float64(now.Steps - a.since.Steps)
	attempts := steps + float64(now.Rejected-a.since.Rejected)
	spent := float64(now.Jacobians-a.since.Jacobians)*w.jacobian + float64(now.Factorizations-a.since.Factorizations)*w.factor
	switch {
	case a.affine:
		spent += attempts * w.laguerreTerms()
		steps *= 24 / a.stages // its steps are that much longer at the same accuracy
	case a.family() == rosenbrockFamily:
		spent += attempts * w.rodasStages()
	default:
		spent += attempts * (2*(w.rate+w.solve) + 40*w.vector)
		steps /= 3 // its steps are that much shorter at the same accuracy
	}
	radius := a.spectrum.radius(a.f.n, a.f.jacobian.current.terms().MulVec)
	needed := max(steps, a.covered*radius/a.limited)
	gain := needed - spent/w.explicitStep(a.stages)
	if a.credit += min(gain, 0); gain >= 0 || a.credit > 0 {
		a.paid = a.paid || gain >= 0
		a.change(a.implicit())
		return
	}
	if !a.paid {
		a.patience = min(2*a.patience, 1<<20)
	}
	a.change(a.explicit)
}

// mostImplicit returns an implicit method that has been used, or else the explicit one.
func (a *auto) mostImplicit() builtinStepper {
	switch {
	case a.bdf != nil:
		return a.bdf
	case a.rodas != nil:
		return a.rodas
	case a.laguerre != nil:
		return a.laguerre
	}
	return a.explicit
}

// change starts a new period of observation, with the given method.
func (a *auto) change(to builtinStepper) {
	a.since, a.covered, a.evidence, a.wait = *a.f.stats, 0, 0, trialSteps
	switch to.family() {
	case explicitFamily:
		a.wait = stiffnessInterval
	case multistepFamily:
		a.wait = 4 * trialSteps
	}
	if to != a.builtinStepper {
		a.next = to
	}
}
