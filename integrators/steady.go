package integrators

import "math"

// steadiness is the state of the steady-state stop.
type steadiness struct {
	since    float64 // the time from which every step has been calm
	calm     int     // the number of those steps
	moved    bool    // whether any step has not been calm
	quiet    int     // explicit steps in a row that moved little more than the tolerance
	stable   float64 // a step well inside the explicit method's region of stability
	spectrum powerMethod
	// disturbed says that something is known to be still to come, at the time until.
	disturbed bool
	until     float64
}

// isSteady reports whether the run is at rest after the step that ends at t.
//
// It goes by the distance covered rather than by ‖F‖, which rounding keeps above
// a floor. The calm must last, so that a turning point is not taken for rest.
func (r *run) isSteady(t float64) bool {
	st := &r.steady
	r.dampJitter()
	share := 0.05
	if st.calm++; !r.isCalm() {
		st.since, st.calm, st.moved, share = t, 0, true, 1
	}
	if r.free != nil && st.moved && r.end == r.f.end {
		// Steps that grew freely would carry the run far past the time at which it came to rest.
		r.free.size = min(r.free.size, max(share*math.Abs(t-r.t0), math.Abs(r.step.H)*share))
	}
	lasted := math.Abs(t - st.since)
	if !st.moved && !r.f.autonomous && lasted < 0.01*math.Abs(r.f.end-r.t0) {
		return false
	}
	if st.calm < 3 || r.end != r.f.end || lasted < 0.05*math.Abs(t-r.t0) || st.disturbed && (st.until-t)*r.f.sign >= 0 {
		return false
	}
	st.until, st.disturbed = r.nextDisturbance(t, r.step.Next)
	return !st.disturbed
}

func (r *run) isCalm() bool {
	s := &r.step
	allowed, blurred := r.settings.SteadyRate*math.Abs(s.H), false
	for i, z := range s.Next {
		if math.Abs(z-s.Z[i]) > allowed {
			return false
		}
		blurred = blurred || epsilon*math.Abs(z) > allowed
	}
	if !blurred {
		return true
	}
	// So short a step could lose a faster motion to rounding.
	rate := r.scratch(1)[0]
	r.f.Rate(rate, s.T+s.H, s.Next)
	return maxAbs(rate) <= r.settings.SteadyRate
}

// dampJitter shortens an explicit method's steps near rest. Left alone they grow to
// the edge of stability, where the state jitters by about the tolerance for ever.
func (r *run) dampJitter() {
	st, s := &r.steady, &r.step
	if r.free == nil || r.stepper.family() == rosenbrockFamily || r.stepper.family() == multistepFamily ||
		r.f.distance(s.Next, s.Z, s.Z) > 100 {
		st.quiet = 0
		return
	}
	if st.quiet%64 == 0 {
		size, _ := st.spectrum.dominantMode(r.f, s.T, s.Z, r.scratch(2))
		st.stable = 1.5 / size
	}
	st.quiet++
	r.free.size = min(r.free.size, st.stable)
}
