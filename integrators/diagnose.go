package integrators

import (
	"fmt"
	"math"

	"github.com/saddleflow/saddleflow/internal/vec"
)

const (
	rateAdvice    = "its rate is NaN or infinite at this state or just beyond: check the start, and the domain of the formula"
	slidingAdvice = "the field points from both sides into a jump that it does not declare: " +
		"declare it as Piecewise or write it as a formula, and the solution will slide along it"
	stiffAdvice        = "set Method to auto, rodas or bdf"
	accumulationAdvice = "the event fires ever faster, so time cannot pass this point: stop the run before it"
	blowUpAdvice       = "end the span sooner, or stop it with an event"

	// reviewInterval is the number of attempted steps from one look at a run's progress to the next.
	reviewInterval = 128
	// mostRefinements bounds the restarts of the clock at one time. Each follows a transient, or a blow-up, 15 more decades down.
	mostRefinements = 2
)

// health is what a run remembers in order to notice that it is failing, and to say why.
type health struct {
	due       int     // the attempt at which the next review falls
	time      float64 // at the last review
	rejected  int     // at the last review
	undefined int     // steps rejected since, because they were not finite
	// refinements counts the restarts of the clock at the time refinedAt.
	refinements int
	refinedAt   float64
	growth      growth
	first       []float64 // the first iterate of a fixed-step method
	spectrum    powerMethod
}

// review ends a run that is making no headway, long before its budget would.
func (r *run) review() error {
	h, attempts := &r.health, r.stats.Steps+r.stats.Rejected
	toGo := reviewInterval * math.Abs((r.end-r.t)/(r.t-h.time))
	rejected, undefined := r.stats.Rejected-h.rejected, h.undefined
	h.due, h.time, h.rejected, h.undefined = attempts+reviewInterval, r.t, r.stats.Rejected, 0
	if r.pieces != nil && r.pieces.isTrapped(toGo) {
		return r.pieces.sys.filippov.chattering(endlessSwitches)
	}
	if attempts == 0 || r.free == nil || toGo < 1e4 && rejected < reviewInterval/4 {
		return nil
	}
	if undefined > reviewInterval/4 && undefined < reviewInterval*7/8 && toGo > 1e3*defaultSteps {
		return fault(ErrNotFinite, r.undefinedComponent(), rateAdvice)
	}
	if r.pieces != nil {
		if changed, err := r.pieces.reconsider(); changed || err != nil {
			return err
		}
	}
	if i := r.undeclaredSliding(); i >= 0 {
		return fault(ErrChattering, i, slidingAdvice)
	}
	return nil
}

func (r *run) outOfBudget() error {
	if r.free != nil {
		if i := r.undeclaredSliding(); i >= 0 {
			return fault(because(ErrBudget, ErrChattering), i, slidingAdvice)
		}
		if r.unstable(r.step.Z, 0.5) {
			return fault(because(ErrBudget, ErrStiff), -1, stiffAdvice+", or raise MaxSteps")
		}
	}
	return fault(ErrBudget, -1, fmt.Sprintf("raise MaxSteps above %d, or ask for longer steps", r.budget))
}

// unstable reports whether an explicit step from z has |h·λ| above limit for a mode that decays.
func (r *run) unstable(z []float64, limit float64) bool {
	if family := r.stepper.family(); family != explicitFamily {
		return false
	}
	if _, chooses := r.stepper.(*auto); chooses {
		return false
	}
	size, cosine := r.health.spectrum.dominantMode(r.f, r.t, z, r.scratch(2))
	return size*math.Abs(r.step.H) > limit && cosine*math.Copysign(1, r.step.H) < -0.3
}

// stalled explains why the step has shrunk to nothing, given the last one's error. It
// returns nil if the run can go on, because only the clock was too coarse.
func (r *run) stalled(errNorm float64) error {
	if !math.IsNaN(errNorm) && r.refineClock() {
		return nil
	}
	z, rate := r.step.Z, r.scratch(1)[0]
	r.f.Rate(rate, r.t, z)
	if i := vec.FirstNotFinite(rate); i >= 0 {
		return fault(ErrNotFinite, i, rateAdvice)
	}
	fastest, speed := 0, 0.0
	for i, v := range rate {
		if v = math.Abs(v) / r.f.tol.of(i, z[i]); v > speed {
			fastest, speed = i, v
		}
	}
	// A component blows up if it would double in a tiny fraction of the time so far.
	outward := rate[fastest] * math.Copysign(1, z[fastest]) * r.free.sign
	if size := math.Abs(z[fastest]); size > 1e290 || outward*math.Abs(r.t-r.t0) > 1e8*size && size > r.f.tol.of(fastest, 0) {
		return fault(ErrBlowUp, fastest, blowUpAdvice)
	}
	if !finite(errNorm) {
		if i := r.undefinedComponent(); i >= 0 {
			return fault(ErrNotFinite, i, rateAdvice)
		}
	}
	if i := r.undeclaredSliding(); i >= 0 {
		return fault(ErrChattering, i, slidingAdvice)
	}
	return fault(ErrStepSize, fastest, "the solution may be singular here; if it is not, loosen RelTol and AbsTol")
}

// refineClock restarts the clock at the present time, so that it can follow a transient that is
// faster than the spacing of floats near t, such as an ignition. It does not if the field itself
// changes between one float and the next, or if the clock has been refined here before.
func (r *run) refineClock() bool {
	const samePlace, steadyRate = 1e-9, 1e-3
	h := &r.health
	if math.Abs(r.t-h.refinedAt) > samePlace*math.Abs(r.t-r.t0) {
		h.refinedAt, h.refinements = r.t, 0
	}
	if h.refinements++; h.refinements > mostRefinements {
		return false
	}
	v, z := r.scratch(2), r.step.Z
	r.f.Rate(v[0], r.t, z)
	r.f.Rate(v[1], r.t+r.f.sign*8*epsilon*math.Abs(r.t), z)
	if !(r.f.distance(v[0], v[1], z) <= steadyRate*r.f.norm(v[0], z, z)) {
		return false
	}
	r.free.start(r.t, r.end)
	return !r.free.stalled()
}

// undefinedComponent returns the first component whose rate is not finite in a step
// from the current state, or −1. It tries ever longer steps.
func (r *run) undefinedComponent() int {
	component, rate := -1, r.f.rate
	defer func() { r.f.rate = rate }()
	r.f.rate = func(dst []float64, t float64, z []float64) {
		if rate(dst, t, z); component < 0 {
			component = vec.FirstNotFinite(dst)
		}
	}
	s := r.step
	for range 6 {
		s.Start, s.T = Fresh, r.t
		if _, err := r.stepper.Propose(&s); err != nil || component >= 0 {
			break
		}
		s.H *= 8
	}
	return component
}

// undeclaredSliding returns a component whose rate jumps just ahead, within the piece that is held, in
// such a way that the field leads back to the jump from both sides. It returns −1 if there is none.
func (r *run) undeclaredSliding() int {
	if r.pieces != nil && !r.pieces.held {
		return -1 // a declared jump is seen to once the pieces are held again
	}
	f, z, v := r.f, r.step.Z, r.scratch(5)
	point, rate, before, after, middle := v[0], v[1], v[2], v[3], v[4]
	probe := func(dst []float64, ahead float64) {
		advance(point, z, ahead, rate)
		f.Rate(dst, r.t+ahead, point)
	}
	f.Rate(rate, r.t, z)
	copy(before, rate)
	reach := r.free.sign * min(max(4*math.Abs(r.step.H), 10/f.norm(rate, z, z)), math.Abs(r.end-r.t))
	probe(after, reach)

	// A smooth field's change shrinks with the interval, and a jump does not.
	whole, near, far := f.distance(before, after, z), 0.0, reach
	for range 24 {
		probe(middle, (near+far)/2)
		first, second := f.distance(before, middle, z), f.distance(middle, after, z)
		if !(max(first, second) > whole/5) {
			return -1
		}
		if first > second {
			far, after, middle = (near+far)/2, middle, after
		} else {
			near, before, middle = (near+far)/2, middle, before
		}
	}
	far += reach * 0x1p-20
	probe(after, far)
	// A stiff field may relax to its old rate over one of these distances, but not over both.
	for _, back := range [...]float64{reach * 0x1p-8, reach * 0x1p-5} {
		advance(point, point, back, after)
		f.Rate(middle, r.t+far+back, point)
		if !(f.distance(middle, before, z) < 0.5*f.distance(middle, after, z)) {
			return -1
		}
	}
	// A jump in time alone, as in a square wave, is not undone by moving the state against it.
	probe(after, far)
	advance(middle, after, -1, before)
	advance(point, point, reach*0x1p-8, middle)
	if f.Rate(middle, r.t+far, point); !(f.distance(middle, before, z) < 0.5*f.distance(middle, after, z)) {
		return -1
	}
	worst, jump := -1, 0.0
	for i := range z {
		if size := math.Abs(after[i]-before[i]) / f.tol.of(i, z[i]); size > jump {
			worst, jump = i, size
		}
	}
	return worst
}
