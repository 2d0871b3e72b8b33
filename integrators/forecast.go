package integrators

import "math"

const (
	// So many explicit steps at the limit of stability are stiffness beyond doubt.
	obviousSteps = 500
	// From this size a factorisation is priced before it is made, and beyond this work per solve (about 2 GB) it never is.
	forecastSize, mostSolveWork = 500, 1e8
)

// lookAhead spares an affine system the wait for evidence: it will stay as stiff as it starts, at
// least up to a kink. So the explicit steps that the span would take count as if half were taken.
func (a *auto) lookAhead() {
	s := a.step
	radius, _ := a.spectrum.dominantMode(a.f, s.T, s.Z, [][]float64{s.Next, a.f.vector()})
	a.evidence = radius * math.Abs(a.f.end-s.T) / a.boundary / 2
	if a.evidence > obviousSteps {
		a.changeIfWorthIt()
	}
	a.evidence, a.credit = 0, 0
}

// setUpSteps guesses, in explicit steps, what it costs to start an implicit method.
func (a *auto) setUpSteps() float64 {
	n := float64(a.f.n)
	if a.f.hasPattern() {
		return math.Sqrt(n) / 4
	}
	return 2 * n / a.stages
}

// forecast replaces that guess, for a large system, by what its factors would cost: on
// a random graph they are nearly full. It reports whether they can be had at all.
func (a *auto) forecast() bool {
	f, s := a.f, a.step
	if f.n < forecastSize || a.expected != (work{}) {
		return true
	}
	var factor, solve float64
	err := f.Linearize(s)
	if err == nil {
		factor, solve, err = f.lu.Forecast(f.ctx, f.jacobian.current.terms())
	}
	if undefined(err) {
		return true
	}
	if err != nil || solve > mostSolveWork {
		a.setUp = math.Inf(1)
		return false
	}
	a.expected = f.workWith(factor, solve)
	a.setUp = max(a.setUp, trialSteps*a.expected.factor/a.expected.explicitStep(a.stages))
	return true
}
