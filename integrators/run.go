package integrators

import (
	"math"
	"slices"
)

// run is the loop that owns time, acceptance, kinks, events, output and counting.
type run struct {
	settings *Settings
	f        *Field
	stats    *Stats
	stepper  builtinStepper
	clock    clock
	free     *freeClock // the clock again, unless the step is fixed
	budget   int

	t0, t  float64
	breaks []float64 // those not yet passed
	end    float64   // of the current stretch
	step   Step
	// refresh says that the field has been corrected, so that a rejected step leaves nothing to reuse.
	refresh bool

	bounds     bounds
	output     output
	events     *events
	pieces     *pieces
	resolution *resolution // nil unless the system is given by formulas
	zeros      *zeroGuard
	steady     steadiness
	health     health

	// warning is the system's hook, until it has given one, and tolerance is its argument.
	warning   func(t float64, z []float64, tolerance func(int) float64) string
	tolerance func(int) float64

	spare [][]float64
}

// span covers the span, one stretch between break times after another.
func (r *run) span() error {
	r.f.earliest, r.f.latest = r.t, r.t
	if err := r.output.begin(); err != nil {
		return err
	}
	for r.t != r.f.end && !r.ended() {
		r.enterStretch()
		if err := r.stretch(); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) ended() bool { return r.output.result.Status != Finished }

// enterStretch finds the end of the stretch, and confines the field to its inside.
func (r *run) enterStretch() {
	first, last := r.t, r.f.end
	if len(r.breaks) > 0 && r.breaks[0] == r.t {
		first, r.breaks = math.Nextafter(r.t, r.f.end), r.breaks[1:]
	}
	r.end = last
	if len(r.breaks) > 0 {
		r.end, last = r.breaks[0], math.Nextafter(r.breaks[0], r.t)
	}
	if last == r.t && first == r.end {
		// No time lies between these two breaks, so the field is the one that follows them.
		first = math.Nextafter(r.end, r.f.end)
		last = first
	}
	r.f.earliest, r.f.latest = min(first, last), max(first, last)
	r.clock.start(r.t, r.end)
}

func (r *run) stretch() error {
	if err := r.restart(); err != nil {
		return err
	}
	for r.clock.plan(&r.step) {
		if err := r.f.ctx.Err(); err != nil {
			return err
		}
		if attempts := r.stats.Steps + r.stats.Rejected; attempts >= r.budget {
			return r.outOfBudget()
		} else if attempts >= r.health.due {
			if err := r.review(); err != nil {
				return err
			}
		}
		if err := r.attempt(); err != nil || r.ended() {
			return err
		}
	}
	r.t = r.end
	return r.output.flush()
}

// restart begins anew from a state or a field that owes nothing to the last step.
func (r *run) restart() (err error) {
	s := &r.step
	s.Start, s.T, s.H = Fresh, r.t, r.end-r.t
	r.steady.since, r.health.growth = r.t, growth{}
	r.bounds.project(s.Z)
	if r.free == nil || s.H == 0 {
		return nil
	}
	if r.pieces != nil {
		r.pieces.release()
	}
	if r.free.size = r.settings.Step; r.free.size == 0 || r.stats.Steps > 0 {
		if r.free.size, err = firstStep(r.f, s, r.freshOrder(), r.scratch(2)); err != nil {
			return err
		}
	}
	if r.pieces != nil {
		return r.pieces.begin()
	}
	return nil
}

// freshOrder is the order of the error estimate in a step that has no history.
func (r *run) freshOrder() int {
	if r.stepper.family() == multistepFamily {
		return 2
	}
	return r.stepper.ErrorOrder()
}

// attempt proposes the planned step, and rejects it or takes as much of it as is valid.
func (r *run) attempt() error {
	s := &r.step
	s.interpolated = r.events != nil || r.output.needsInside() || r.pieces != nil && r.pieces.needsInside()
	errNorm, err := r.stepper.Propose(s)
	if err != nil {
		return err
	}
	if r.free == nil {
		return r.acceptIterate()
	}
	if !(errNorm <= 1) {
		return r.reject(errNorm, r.stepper.resize(errNorm))
	}
	ratio, moved, err := r.admit()
	if err != nil {
		return err
	}
	if ratio < 1 {
		return r.reject(errNorm, ratio)
	}
	reach := 1.0
	if r.pieces != nil {
		var trusted bool
		if reach, trusted = r.pieces.reach(); !trusted {
			return r.reject(errNorm, 0.8*reach)
		}
		if reach < 1 && errNorm*r.inflation(reach) > mostInflatedError {
			r.pieces.rewind()
			return r.reject(errNorm, min(max(2*reach, 0.01), (1+reach)/2, safety))
		}
	}
	if r.events != nil && !r.events.depart(reach) {
		if r.pieces != nil {
			r.pieces.rewind()
		}
		return r.reject(errNorm, 0.1*reach)
	}
	r.free.scale(r.stepper.resize(errNorm))
	r.stayAlert()
	if err := r.accept(reach); err != nil {
		return err
	}
	if moved {
		s.Start = Fresh
	}
	if r.free.stalled() && !r.free.landed && !r.ended() {
		return r.stalled(errNorm)
	}
	return nil
}

// acceptIterate takes a fixed step. With bounds, that is the projected iteration.
func (r *run) acceptIterate() error {
	if err := r.checkIterate(); err != nil {
		return err
	}
	r.bounds.project(r.step.Next)
	if r.events != nil {
		r.events.depart(1)
	}
	return r.accept(1)
}

func (r *run) reject(errNorm, ratio float64) error {
	r.stats.Rejected++
	r.free.scale(ratio)
	if r.step.Start = Retried; r.refresh {
		r.step.Start, r.refresh = Fresh, false
	}
	if math.IsNaN(errNorm) {
		r.meetUndefined()
	}
	if r.free.stalled() {
		return r.stalled(errNorm)
	}
	return nil
}

// accept takes the step up to the fraction reach, or to an event before that.
func (r *run) accept(reach float64) error {
	r.stats.Steps++
	var acted bool
	if r.events != nil {
		reach, acted = r.events.scan(reach)
	}
	t := r.clock.time(reach)
	if err := r.output.step(reach, t); err != nil {
		return err
	}
	if r.settings.SteadyRate > 0 && reach == 1 && !acted && r.isSteady(t) {
		r.output.result.Status = Steady
	}
	if r.f.sliding && r.pieces.sys.slides() {
		r.output.noteSliding(t)
	}
	r.advance(reach, t)
	if r.warning != nil {
		r.askWarning()
	}
	if r.settings.Progress != nil {
		r.settings.Progress(t)
	}
	switch {
	case acted:
		return r.events.act()
	case r.pieces != nil:
		return r.pieces.follow(reach)
	}
	return nil
}

func (r *run) advance(theta, t float64) {
	s := &r.step
	if s.Start = Continued; theta < 1 {
		copy(s.Next, r.point(theta))
		s.Start = Fresh
	}
	s.Z, s.Next = s.Next, s.Z
	r.bounds.project(s.Z)
	r.clock.advance(theta)
	r.t = t
}

// point returns the state a fraction theta of the way through the step. It is
// valid until the next call, and is the first scratch vector.
func (r *run) point(theta float64) []float64 {
	switch theta {
	case 0:
		return r.step.Z
	case 1:
		return r.step.Next
	}
	z := r.scratch(1)[0]
	r.stepper.Interpolate(z, &r.step, theta)
	return z
}

// scratch returns vectors that any part of the loop may overwrite.
func (r *run) scratch(count int) [][]float64 {
	if len(r.spare) < count {
		r.spare = slices.Concat(r.spare, vectors(count-len(r.spare), r.f.n))
	}
	return r.spare[:count]
}
