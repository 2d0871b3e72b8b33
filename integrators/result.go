package integrators

import (
	"math"
	"slices"
)

// Result is what a run produced, up to the time at which it ended or failed.
type Result struct {
	// T and Z are the output times and the states there. They are empty if there was an observer.
	T []float64
	Z [][]float64
	// Time and State are the last reached, whether or not they were output.
	Time  float64
	State []float64
	// Events lists those that fired, earliest first.
	Events []Firing
	// Sliding lists the times at which the solution slid along a switching surface, in order.
	Sliding []Period
	// Warnings are reasons to distrust a run that did not fail.
	Warnings []string
	// Verification is nil unless Settings.Verify asked for it.
	Verification *Verification
	Status       Status
	Stats        Stats

	names nameList
	dense *trajectory
}

// Period is a stretch of a run. In a backward run, From is the later time.
type Period struct{ From, To float64 }

// Status says how a run ended.
type Status string

// The ways in which a run can end.
const (
	Finished Status = "finished" // at the end of the span
	Stopped  Status = "stopped"  // at an [Event] with Stop set
	Steady   Status = "steady"   // at rest, by Settings.SteadyRate or [Settle]
	Failed   Status = "failed"   // with an [Error]
)

// index returns the position of the named component, or −1.
func (r *Result) index(name string) int {
	if r.names == nil {
		return -1
	}
	if i := slices.Index(r.names.Names(), name); i < len(r.State) {
		return i
	}
	return -1
}

// Last returns the named component of r.State, or NaN if none has that name.
// The names are those of Settings.Names, or of a [Named] system.
func (r *Result) Last(name string) float64 {
	i := r.index(name)
	if i < 0 {
		return math.NaN()
	}
	return r.State[i]
}

// Series returns the named component at each of the times r.T, or nil if none has that name.
func (r *Result) Series(name string) []float64 {
	i := r.index(name)
	if i < 0 {
		return nil
	}
	series := make([]float64, len(r.Z))
	for k, z := range r.Z {
		series[k] = z[i]
	}
	return series
}

// At writes to dst the state at any time that the run covered. It needs
// Settings.Dense. Where an event changed the state, it gives the state before.
func (r *Result) At(dst []float64, t float64) error {
	switch {
	case r.dense == nil:
		return inputError("the run kept no interpolants: set Dense")
	case len(dst) != len(r.State):
		return inputError("dst has %d values, and the state has %d", len(dst), len(r.State))
	case !(t >= min(r.dense.t0, r.Time) && t <= max(r.dense.t0, r.Time)):
		return inputError("the time %v is outside the run, which went from %v to %v", t, r.dense.t0, r.Time)
	}
	if !r.dense.at(dst, t) {
		copy(dst, r.State)
	}
	r.dense.bounds.project(dst)
	return nil
}
