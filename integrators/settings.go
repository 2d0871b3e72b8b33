package integrators

import (
	"cmp"
	"math"

	"github.com/saddleflow/saddleflow/internal/vec"
)

// Settings control a run. The zero value chooses the method, keeps about six
// digits and outputs every step.
type Settings struct {
	// Method advances the state. Nil is [Auto].
	Method Method

	// RelTol and AbsTol bound each step's error in every component by
	// AbsTol + RelTol·|z|. Zero means the default, 1e-6 and 1e-9.
	RelTol, AbsTol float64
	// RelTols and AbsTols replace RelTol and AbsTol. Each has one value, or one
	// per component, taken literally: this is how to ask for 0.
	RelTols, AbsTols []float64

	// Min and Max bound the components. Each is empty, or has one value, or one per component,
	// which is infinite for no bound. A component that reaches its bound stays there until its
	// rate points back inside, and the field is never evaluated beyond it.
	Min, Max []float64

	// Step is the step of a fixed-step method, which needs it, or the first step
	// of an adaptive one. It is positive in either direction of time.
	Step float64
	// MaxStep bounds the length of a step. Zero means no bound for an [Autonomous]
	// system. Any other then has its steps grow to at most 1/16 of the span.
	MaxStep float64
	// MaxSteps bounds the number of steps, accepted or rejected. Zero means a
	// million more than a fixed Step, MaxStep and the break times call for.
	MaxSteps int

	// At lists the output times, in the order that the run reaches them. Without
	// them the output is the start and every step.
	At []float64
	// BreakTimes lists times at which the field jumps, in any order, in addition to
	// those of a [Scheduled] system. Those outside the span are ignored.
	BreakTimes []float64
	// Events are watched for throughout the run.
	Events []Event
	// SteadyRate, if positive, ends the run once every component changes more
	// slowly than this, per unit of time, and nothing is still to come: no break
	// time, no event, and no change of the field with time.
	SteadyRate float64

	// Verify estimates the error of the whole run, for [Result.Verification]. The run is made
	// again by another method, with tolerances a hundred times tighter, so an event's Apply is
	// called again too, and must change nothing but z.
	Verify bool

	// Names has a name for each component, for [Result.Last], [Result.Series] and
	// errors. They replace those of a [Named] system.
	Names []string
	// Dense keeps every step's interpolant, for [Result.At].
	Dense bool
	// Observer receives each output in place of Result.T and Result.Z, so a run
	// takes constant memory. It must not change or keep z. An error ends the run.
	Observer func(t float64, z []float64) error
	// Progress is called with the time reached after each accepted step.
	Progress func(t float64)
}

const (
	defaultRelTol = 1e-6
	defaultAbsTol = 1e-9
	defaultSteps  = 1_000_000

	epsilon = 0x1p-52
	// No tolerance goes below what float64 can tell apart.
	leastRelTol = 4 * epsilon
	leastAbsTol = 1e-300
)

func finite(x float64) bool { return x-x == 0 }

func checkStart(sys System, z0 []float64) error {
	if f, isFunc := sys.(Func); sys == nil || isFunc && f == nil {
		return inputError("the system is nil")
	}
	if len(z0) == 0 {
		return inputError("the state is empty: give a starting value for each component")
	}
	if i := vec.FirstNotFinite(z0); i >= 0 {
		return inputError("component %d of the state is %v: give a finite value", i, z0[i])
	}
	return nil
}

// check refuses settings that make no sense for the span from t0 to t1.
func (s *Settings) check(t0, t1 float64) error {
	if !finite(t1 - t0) {
		return inputError("the span from %v to %v is not finite", t0, t1)
	}
	if i := vec.FirstNotFinite(s.BreakTimes); i >= 0 {
		return inputError("BreakTimes[%d] is %v: give a finite time", i, s.BreakTimes[i])
	}
	for i, event := range s.Events {
		if err := event.check(i); err != nil {
			return err
		}
	}
	return cmp.Or(
		checkSize("Step", s.Step), checkSize("SteadyRate", s.SteadyRate),
		checkSize("MaxStep", min(s.MaxStep, math.MaxFloat64)), checkSize("MaxSteps", float64(s.MaxSteps)),
		checkOutputTimes(s.At, t0, t1),
	)
}

func checkSize(name string, value float64) error {
	if value < 0 || !finite(value) {
		return inputError("%s is %v: give a finite value that is not negative", name, value)
	}
	return nil
}

func checkOutputTimes(times []float64, t0, t1 float64) error {
	for i, t := range times {
		if !(t >= min(t0, t1) && t <= max(t0, t1)) {
			return inputError("the output time %v (At[%d]) is outside the span from %v to %v", t, i, t0, t1)
		}
		if i > 0 && (t-times[i-1])*direction(t0, t1) < 0 {
			return inputError("the output time %v (At[%d]) follows %v: list them in order from %v to %v", t, i, times[i-1], t0, t1)
		}
	}
	return nil
}

// direction is 1 for a span that runs forward, and −1 for one that runs backward.
func direction(t0, t1 float64) float64 {
	if t1 < t0 {
		return -1
	}
	return 1
}

// tolerance holds the error allowed in each component. Each slice has one value, or n.
type tolerance struct{ abs, rel []float64 }

func newTolerance(s *Settings, n int) (tolerance, error) {
	abs, absErr := toleranceValues("AbsTol", cmp.Or(s.AbsTol, defaultAbsTol), s.AbsTols, n)
	rel, relErr := toleranceValues("RelTol", cmp.Or(s.RelTol, defaultRelTol), s.RelTols, n)
	if err := cmp.Or(absErr, relErr); err != nil {
		return tolerance{}, err
	}
	for i := range max(len(abs), len(rel)) {
		if pick(abs, i) == 0 && pick(rel, i) == 0 {
			return tolerance{}, inputError("both tolerances of component %d are 0: make AbsTols or RelTols positive", i)
		}
		if pick(rel, i) >= 1 {
			return tolerance{}, inputError("RelTol is %v, which allows any answer: give a value below 1", pick(rel, i))
		}
	}
	for i := range abs {
		abs[i] = max(abs[i], leastAbsTol)
	}
	for i := range rel {
		rel[i] = max(rel[i], leastRelTol)
	}
	return tolerance{abs, rel}, nil
}

func toleranceValues(name string, scalar float64, list []float64, n int) ([]float64, error) {
	if len(list) == 0 {
		return []float64{scalar}, checkSize(name, scalar)
	}
	if len(list) != 1 && len(list) != n {
		return nil, inputError("%ss has %d values: give 1, or one for each of the %d components", name, len(list), n)
	}
	for _, v := range list {
		if err := checkSize(name+"s", v); err != nil {
			return nil, err
		}
	}
	return append([]float64(nil), list...), nil
}

func pick(values []float64, i int) float64 {
	if len(values) == 1 {
		return values[0]
	}
	return values[i]
}

// of returns the error allowed in component i when its value is z.
func (t tolerance) of(i int, z float64) float64 { return pick(t.abs, i) + pick(t.rel, i)*math.Abs(z) }

// accuracy is the relative accuracy asked for, as one figure. It takes a
// component without a relative tolerance to be of size 1.
func (t tolerance) accuracy() float64 {
	least := 1.0
	for i := range max(len(t.abs), len(t.rel)) {
		if rel := pick(t.rel, i); rel > leastRelTol {
			least = min(least, rel)
		} else {
			least = min(least, max(rel, pick(t.abs, i)))
		}
	}
	return least
}
