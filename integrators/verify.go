package integrators

import (
	"fmt"
	"math"
	"slices"
)

// Verification compares a run with a more accurate one by another method. Their difference
// estimates the error of the first, which tolerances bound only for one step at a time.
//
// The two are compared at the end, and at the times of Settings.At, or at up to 100 of them.
type Verification struct {
	// Method and RelTol are those of the second run.
	Method Builtin
	RelTol float64
	// Errors has the largest difference in each component.
	Errors []float64
	// Digits is the number of leading digits on which the runs agree in every component. A
	// component smaller than AbsTol/RelTol counts as being of that size.
	Digits int
	// Component and Time say where they agree least.
	Component int
	Time      float64
}

const (
	// tightening is the factor on the tolerances of the second run, and leastSecondRelTol is the least RelTol that it is given.
	tightening, leastSecondRelTol = 1e-2, 1e-14
	mostComparisons               = 100
	mostDigits                    = 15
)

// snapshots keeps some of a run's outputs.
type snapshots struct {
	stride, seen int
	times        []float64
	states       [][]float64
}

func (s *snapshots) add(t float64, z []float64) {
	if s.seen++; s.seen%s.stride == 0 {
		s.times, s.states = append(s.times, t), append(s.states, slices.Clone(z))
	}
}

// verified makes the run and, if it succeeds, the second one.
func (r *run) verified() (*Result, error) {
	start, kept := slices.Clone(r.step.Z), snapshots{stride: 1 + len(r.settings.At)/(mostComparisons+1)}
	if !r.output.everyStep() {
		r.output.record = kept.add
	}
	result, err := r.complete()
	if err != nil {
		return result, err
	}
	// A run that an event has stopped is followed to the second run's own stop.
	end := result.Time
	if result.Status == Stopped {
		end = r.f.end
	}
	second := r.secondSettings()
	second.At = append(slices.Clone(kept.times), end)
	reference, err := Integrate(r.f.ctx, r.f.sys, start, r.t0, end, second)
	if err != nil {
		return result, fmt.Errorf("the run finished, but the one by %s that should verify it failed: %w", second.Method, err)
	}
	v := &Verification{Method: second.Method.(Builtin), RelTol: slices.Min(second.RelTols), Errors: make([]float64, r.f.n), Time: result.Time}
	worst := v.compare(r.f.tol, result.Time, result.State, reference.State, 0)
	for k := range min(len(kept.times), len(reference.T)) {
		worst = v.compare(r.f.tol, kept.times[k], kept.states[k], reference.Z[k], worst)
	}
	if result.Status == Stopped {
		worst = max(worst, math.Abs((result.Time-reference.Time)/(result.Time-r.t0)))
	}
	v.Digits = int(min(max(-math.Log10(worst), 0), mostDigits))
	result.Verification = v
	if first, second := len(result.Events), len(reference.Events); first != second {
		result.Warnings = append(result.Warnings, fmt.Sprintf("the run has %d events, and the one that verifies it %d: tighten RelTol and AbsTol", first, second))
	}
	if v.Digits == 0 {
		result.Warnings = append(result.Warnings, "the run and the one that verifies it agree on no digit: tighten RelTol and AbsTol, or shorten the span")
	}
	return result, nil
}

// compare takes in two states at one time. It returns the largest relative difference so far, given that before.
func (v *Verification) compare(tol tolerance, t float64, z, reference []float64, worst float64) float64 {
	for i, want := range reference {
		difference := math.Abs(z[i] - want)
		v.Errors[i] = max(v.Errors[i], difference)
		size := max(math.Abs(want), pick(tol.abs, i)/max(pick(tol.rel, i), tol.accuracy()))
		if difference > worst*size {
			worst, v.Component, v.Time = difference/size, i, t
		}
	}
	return worst
}

// secondSettings are those of the second run. Its method shares no formula with the one that ended the first.
func (r *run) secondSettings() Settings {
	s := Settings{Min: r.settings.Min, Max: r.settings.Max, BreakTimes: r.settings.BreakTimes, Events: r.settings.Events, Names: r.settings.Names}
	for _, abs := range r.f.tol.abs {
		s.AbsTols = append(s.AbsTols, tightening*abs)
	}
	for _, rel := range r.f.tol.rel {
		s.RelTols = append(s.RelTols, max(tightening*rel, min(rel, leastSecondRelTol)))
	}
	s.MaxStep, s.MaxSteps = r.settings.MaxStep, min(r.budget, math.MaxInt/20)*10
	stepper := r.stepper
	if a, ok := stepper.(*auto); ok {
		stepper = a.mostImplicit()
	}
	_, isDop853 := stepper.(*dop853)
	switch family := stepper.family(); {
	case r.free == nil:
		s.Method = Auto
	case family == rosenbrockFamily:
		s.Method = BDF
	case family != explicitFamily:
		s.Method = Rodas
	case isDop853:
		s.Method = RK45
	default:
		s.Method = DOP853
	}
	return s
}
