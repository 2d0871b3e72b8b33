package integrators

import (
	"context"
	"math"
	"slices"
)

// Integrate advances the system from the state z0 at time t0 to time t1, which
// may be earlier than t0, or equal to it. It does not change z0.
//
// If the run fails, Integrate returns the result so far and an [*Error]. If it
// cannot begin, the result is nil and the error is an [ErrInput].
func Integrate(ctx context.Context, sys System, z0 []float64, t0, t1 float64, s Settings) (*Result, error) {
	r, err := newRun(ctx, sys, z0, t0, t1, &s)
	if err != nil {
		return nil, err
	}
	if s.Verify {
		return r.verified()
	}
	return r.complete()
}

// complete makes the run, and returns its result.
func (r *run) complete() (*Result, error) {
	if r.pieces != nil {
		defer r.pieces.release()
	}
	err := r.f.attached(r.span)
	result := r.output.result
	result.Time, result.State = r.t, slices.Clone(r.step.Z)
	if err != nil {
		result.Status = Failed
		return result, locate(err, r.t, result.names)
	}
	return result, nil
}

func newRun(ctx context.Context, sys System, z0 []float64, t0, t1 float64, s *Settings) (*run, error) {
	if err := checkStart(sys, z0); err != nil {
		return nil, err
	}
	if err := s.check(t0, t1); err != nil {
		return nil, err
	}
	tol, err := newTolerance(s, len(z0))
	if err != nil {
		return nil, err
	}
	result := &Result{Status: Finished}
	r := &run{settings: s, t0: t0, t: t0, f: newField(ctx, sys, len(z0), tol, &result.Stats), stats: &result.Stats}
	r.f.end, r.f.sign = t1, direction(t0, t1)
	if r.bounds, err = newBounds(sys, s, z0); err != nil {
		return nil, err
	}
	if r.f.domain.bounds = r.bounds; len(r.bounds) > 0 {
		r.f.useDomain()
	}
	if result.names, err = componentNames(sys, s.Names, len(z0)); err != nil {
		return nil, err
	}
	if r.breaks, err = breakTimes(sys, s.BreakTimes, t0, t1); err != nil {
		return nil, err
	}
	if err := r.chooseMethod(); err != nil {
		return nil, err
	}
	states := vectors(2, len(z0))
	r.step.Z, r.step.Next = states[0], states[1]
	copy(r.step.Z, z0)
	r.output = output{run: r, result: result, times: s.At}
	r.addSafeguards()
	return r, nil
}

// addSafeguards sets up what looks inside each step.
func (r *run) addSafeguards() {
	if describe := r.f.hooks.Formulas; describe != nil {
		r.f.domain.formulas = describe()
		r.resolution = newResolution(r, r.f.domain.formulas)
	}
	if len(r.settings.Events) > 0 {
		r.events = newEvents(r)
	}
	if r.warning = r.f.hooks.Warning; r.warning != nil {
		r.tolerance = r.stepTolerance
	}
	if r.free == nil {
		return
	}
	if sys := newSwitched(r.f); sys != nil {
		r.pieces = newPieces(r, sys)
	}
	if !r.f.affine {
		r.zeros = newZeroGuard(r)
	}
}

// chooseMethod sets the stepper, and the clock and the budget that go with it.
func (r *run) chooseMethod() error {
	s, method := r.settings, r.settings.Method
	if method == nil {
		method = Auto
	}
	stepper, err := method.NewStepper(r.f)
	if err != nil {
		return err
	}
	if stepper == nil {
		return inputError("the method returned no stepper")
	}
	r.stepper = adopt(stepper)

	longest, sign, span := s.MaxStep, r.f.sign, math.Abs(r.f.end-r.t0)
	if longest == 0 {
		longest = math.Inf(1)
	}
	switch {
	case stepper.ErrorOrder() > 0:
		r.free = &freeClock{most: longest, sign: sign}
		r.clock = r.free
	case s.Step == 0:
		return inputError("this method takes fixed steps: set Step")
	case s.Step > longest:
		return inputError("the fixed Step %v is above MaxStep %v: lower it, or drop MaxStep", s.Step, s.MaxStep)
	default:
		longest, r.clock = s.Step, &gridClock{t0: r.t0, h: sign * s.Step}
	}
	if span/longest > 1e15 {
		return inputError("steps of %v would take over 1e15 to cover the span: raise Step or MaxStep", longest)
	}
	if r.budget = s.MaxSteps; r.budget == 0 {
		r.budget = int(min(defaultSteps+span/longest+10*float64(len(r.breaks)), math.MaxInt/2))
	}
	return nil
}

// breakTimes returns the distinct break times from t0 to t1, in that order.
func breakTimes(sys System, given []float64, t0, t1 float64) ([]float64, error) {
	times := slices.Clone(given)
	if scheduled, ok := sys.(Scheduled); ok {
		times = append(times, scheduled.BreakTimes()...)
	}
	if slices.ContainsFunc(times, math.IsNaN) {
		return nil, inputError("one of the system's break times is NaN")
	}
	times = slices.DeleteFunc(times, func(t float64) bool { return t < min(t0, t1) || t > max(t0, t1) })
	slices.Sort(times)
	if t1 < t0 {
		slices.Reverse(times)
	}
	return slices.Compact(times), nil
}
