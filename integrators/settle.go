package integrators

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	settleSteps  = 2000
	settleGrowth = 3
	// A rate counts as zero if moving each component by this share of its size, and
	// this share of its absolute tolerance, could explain it.
	floorShare, floorAbsShare = 16 * epsilon, 1e-6
	// A state also rests if it stays within the tolerance while the step grows this much.
	calmGrowth = 1e12
)

// Settle finds where the field, frozen at time t, comes to rest from z0. It takes
// backward Euler steps of growing length, which damp oscillations and do not follow
// them, and which keep every linear quantity that the field conserves.
//
// The state is at rest when it no longer moves by the tolerance and its rate is as
// small as rounding allows, or else is below Settings.SteadyRate. Result.State is
// that state. If none is found, it is the last one tried and the error is an
// [*Error] with the cause [ErrNoRest].
//
// Settle steers away from saddles, but proves nothing about stability: it finds the
// centre of a limit cycle, for one. Of several equilibria it may find another than
// the solution would reach. To be sure, use [Integrate] with SteadyRate.
//
// Of the settings it takes the tolerances, Names, SteadyRate, MaxSteps (by default
// 2,000) and Step, the first step. Growth on a time scale below Step is not followed, so
// a long Step finds the nearest equilibrium, stable or not, as Newton's method does.
func Settle(ctx context.Context, sys System, z0 []float64, t float64, s Settings) (*Result, error) {
	if err := cmp.Or(checkStart(sys, z0), s.checkForSettle(), s.check(t, t)); err != nil {
		return nil, err
	}
	tol, err := newTolerance(&s, len(z0))
	if err != nil {
		return nil, err
	}
	result := &Result{Time: t, Status: Steady}
	if result.names, err = componentNames(sys, s.Names, len(z0)); err != nil {
		return nil, err
	}
	limits, err := newBounds(sys, &s, z0)
	if err != nil {
		return nil, err
	}
	f := newField(ctx, sys, len(z0), tol, &result.Stats)
	search := settling{backwardEuler: newBackwardEuler(f, t, z0), settings: &s}
	defer search.piece.release()
	if err = f.attached(search.run); err == nil {
		err = search.checkBounds(limits)
	}
	if result.State = slices.Clone(search.Z); err != nil {
		result.Status = Failed
		return result, locate(err, t, result.names)
	}
	return result, nil
}

func (s *Settings) checkForSettle() error {
	if s.Method != nil && s.Method != Method(Auto) || s.MaxStep != 0 || len(s.At)+len(s.BreakTimes)+len(s.Events) > 0 ||
		len(s.Min)+len(s.Max) > 0 || s.Verify || s.Dense || s.Observer != nil || s.Progress != nil {
		return inputError("Settle follows no trajectory: of the settings, give only the tolerances, SteadyRate, Step, MaxSteps and Names")
	}
	return nil
}

// settling chooses the steps of [Settle], and decides when they have ended.
type settling struct {
	*backwardEuler
	settings *Settings
	anchor   []float64 // the state has stayed within the tolerance of this one
	calmFrom float64   // since the step had this length
}

func (s *settling) run() error {
	if err := s.begin(); err != nil {
		return err
	}
	s.H = cmp.Or(s.settings.Step, s.firstStep())
	s.anchor, s.calmFrom = slices.Clone(s.Z), s.H
	stats, budget := s.f.stats, cmp.Or(s.settings.MaxSteps, settleSteps)
	for growth := float64(settleGrowth); stats.Steps+stats.Rejected < budget; {
		if rate := maxAbs(s.startRate); rate <= s.settings.SteadyRate {
			return nil
		}
		if !(s.H > 1e-250 && s.H < 1e250 && maxAbs(s.Z) < 1e250) {
			return s.restless(ErrNoRest, "it runs away, or is held at a discontinuity")
		}
		iterations, err := s.solve()
		if err != nil {
			return err
		}
		if iterations == 0 || s.H > s.settings.Step && s.outrunsGrowth() {
			stats.Rejected++
			s.H, growth = s.H/4, 1
			continue
		}
		stats.Steps++
		if rests, err := s.judge(); rests || err != nil {
			return err
		}
		// A step that is long enough grows no more, since it multiplies the rounding in conserved quantities.
		if iterations <= newtonIterations/2 && s.f.Norm(s.rate, &s.Step) > 0.01*s.f.Norm(s.startRate, &s.Step) {
			s.H *= growth
		}
		growth = min(1.5*growth, settleGrowth)
		s.accept()
	}
	return s.restless(fmt.Errorf("%w before %w", ErrNoRest, ErrBudget), "if it should rest, raise MaxSteps or set SteadyRate")
}

// checkBounds refuses an equilibrium that the solution of a [Bounded] system could not reach.
func (s *settling) checkBounds(limits bounds) error {
	for _, b := range limits {
		if b.clearance(s.Z) < -s.f.tol.of(b.component, b.at) {
			return fault(ErrNoRest, b.component, "the equilibrium is beyond its bound: use Integrate with SteadyRate")
		}
	}
	limits.project(s.Z)
	return nil
}

// firstStep is short beside the field's fastest time scale.
func (s *settling) firstStep() float64 {
	rows := s.scratch
	clear(rows)
	for _, e := range s.f.jacobian.current.terms().Entries() {
		rows[e.Row] += math.Abs(e.Value)
	}
	speed := max(maxAbs(rows), 10*s.f.tol.accuracy()*s.f.norm(s.startRate, s.Z, s.Z))
	return 0.3 / min(max(speed, 1e-100), 1e100)
}

// judge reports whether the step just solved ends at rest. It takes that step if so.
func (s *settling) judge() (bool, error) {
	move, excess := s.f.distance(s.Next, s.Z, s.Next), s.excess()
	if s.f.distance(s.Next, s.anchor, s.Next) > 1 {
		copy(s.anchor, s.Next)
		s.calmFrom = s.H
	}
	if move <= 1 && excess <= 1 || s.H > calmGrowth*s.calmFrom {
		s.accept()
		return true, nil
	}
	// A drift must be caught before the state is so large that rounding hides it.
	if excess > 1 && excess < 1e3 && maxAbs(s.rate) > 0.9*maxAbs(s.startRate) && s.H*maxAbs(s.rate) > 0.01*maxAbs(s.Next) {
		return false, s.restless(ErrNoRest, "it drifts without end")
	}
	return false, nil
}

// excess returns the largest rate at the end of the step, in units of its rounding floor.
func (s *settling) excess() float64 {
	floor := s.scratch
	clear(floor)
	for _, e := range s.f.jacobian.current.terms().Entries() {
		floor[e.Row] += math.Abs(e.Value) * (floorShare*math.Abs(s.Next[e.Col]) + floorAbsShare*pick(s.f.tol.abs, e.Col))
	}
	worst := 0.0
	for i, rate := range s.rate {
		if rate != 0 {
			worst = max(worst, math.Abs(rate)/floor[i])
		}
	}
	return worst
}

// outrunsGrowth reports whether the step is too long for a mode that grows at a rate λ.
// The step multiplies that mode by μ = 1/(1 − hλ), so beyond hλ = 1 it would lead
// to the equilibrium that the solution is leaving.
func (s *settling) outrunsGrowth() bool {
	v, image := s.change, s.scratch
	advance(v, s.Next, -1, s.Z)
	// A component that feeds on itself may still be too small to show among the modes.
	s.f.jacobian.current.diagonal(image)
	for i, slope := range image {
		if s.H*slope > 1 && v[i]*s.startRate[i] < 0 && math.Abs(v[i]) > s.f.tol.of(i, s.Next[i]) {
			return true
		}
	}
	size := s.f.Norm(v, &s.Step)
	if size <= 1 {
		return false
	}
	for range 4 {
		advance(image, nil, 1/size, v)
		advance(v, nil, 1/s.H, image)
		s.f.Solve(v)
		size = s.f.Norm(v, &s.Step)
	}
	// If the power method has found a mode with μ < 0, then v = −size·image.
	advance(image, image, 1/size, v)
	return s.f.Norm(image, &s.Step) < 0.3
}

// restless returns an error that names the component that moves fastest.
func (s *settling) restless(cause error, advice string) error {
	fastest := 0
	for i, rate := range s.startRate {
		if math.Abs(rate) > math.Abs(s.startRate[fastest]) {
			fastest = i
		}
	}
	return fault(cause, fastest, fmt.Sprintf("its rate is still %.3g: %s", s.startRate[fastest], advice))
}

// undefined reports whether err says only that the field or its Jacobian is not finite somewhere.
func undefined(err error) bool { return errors.Is(err, ErrNotFinite) }
