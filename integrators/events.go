package integrators

import (
	"fmt"
	"math"
	"slices"

	"github.com/saddleflow/saddleflow/internal/vec"
)

// events finds a run's events and acts on them.
type events struct {
	*run
	watch
	list []Event
	// known says that the watch's values and sides hold for the start of the step.
	known      bool
	departures []departure
	retreats   int   // retries of the steps since the latest Apply
	fired      []int // at the latest crossing
	rhythms    []rhythm
	crossings  int
	failure    *Error
}

func newEvents(r *run) *events {
	list := r.settings.Events
	e := &events{run: r, list: list, departures: make([]departure, len(list)), rhythms: make([]rhythm, len(list))}
	e.watch = newWatch(len(list), e.evaluateAt)
	e.touching, e.wary, e.precision = true, true, 2*epsilon
	if r.resolution != nil {
		e.resolved = func(from, to float64) bool { return r.resolution.formulas.EventsResolved(r.resolution.over(from, to)) }
	}
	return e
}

func (e *events) evaluateAt(dst []float64, theta float64) {
	t, z := e.clock.time(theta), e.point(theta)
	for k, event := range e.list {
		if d := &e.departures[k]; theta < d.until {
			dst[k] = d.value
		} else {
			dst[k] = event.When(t, z)
		}
	}
}

// scan records the events in the step, up to the fraction reach. If one calls for
// action it returns that one's fraction, and true.
func (e *events) scan(reach float64) (float64, bool) {
	for theta := 0.0; ; {
		if e.failure != nil || e.undefined() {
			return theta, true
		}
		var found bool
		if theta, found = e.next(theta, reach); !found {
			if theta < reach { // the search gave out, and the run starts afresh from there
				e.fired = e.fired[:0]
			}
			return theta, theta < reach
		}
		theta = e.gather(theta, reach)
		if e.record(theta) {
			return theta, true
		}
		e.leaveZero(theta, reach)
	}
}

func (e *events) undefined() bool {
	k := slices.IndexFunc(e.values, math.IsNaN)
	if k >= 0 {
		e.fail(k, ErrNotFinite, "the event's function is NaN")
	}
	return k >= 0
}

func (e *events) fail(k int, cause error, advice string) {
	e.failure = fault(cause, -1, advice)
	if e.failure.Name = e.list[k].Name; e.failure.Name == "" {
		e.failure.Name = fmt.Sprintf("event %d", k)
	}
}

// gather moves past the crossings that only rounding separates from the one at theta.
func (e *events) gather(theta, reach float64) float64 {
	if len(e.list) == 1 {
		return theta
	}
	blur := 16 * epsilon * max(1, min(math.Abs((e.t-e.t0)/e.step.H), 1e4))
	later := min(theta+blur, reach)
	e.evaluate(e.trial, later)
	more := false
	for k, value := range e.trial {
		now, then := e.left(k, e.values[k]), e.left(k, value)
		if math.IsNaN(value) || now && !then {
			return theta
		}
		more = more || then && !now
	}
	if !more {
		return theta
	}
	copy(e.values, e.trial)
	return later
}

// record notes the events that fire at theta, and reports whether any calls for action.
func (e *events) record(theta float64) (acts bool) {
	e.fired = e.fired[:0]
	result := e.output.result
	for k, value := range e.values {
		if !e.left(k, value) || math.IsNaN(value) {
			continue
		}
		event := e.list[k]
		d := departure{noise: 2 * min(max(math.Abs(value), math.Abs(e.low[k])), e.zeroWidth(k))}
		if event.firesFrom(e.side[k]) {
			result.Events = append(result.Events, Firing{event.Name, e.clock.time(theta), slices.Clone(e.point(theta))})
			e.fired = append(e.fired, k)
			if acts = acts || event.Stop; event.Apply != nil {
				acts, d.beyond, e.retreats = true, -e.side[k], 0
			}
		}
		d.near = true
		e.side[k], e.departures[k] = sideOf(value, 0), d
		if e.crossings++; e.crossings > e.budget {
			e.fail(k, ErrBudget, "the event crossed zero more often than MaxSteps allows: raise MaxSteps")
			return true
		}
	}
	return acts
}

// zeroWidth bounds what counts as zero, so that a function that jumps across it is not mistaken for one that is on it.
func (e *events) zeroWidth(k int) float64 {
	return 1e-6 * math.Abs(e.sampled[watchDegree][k]-e.sampled[1][k])
}

// act applies the events that have just fired, and stops or restarts the run.
func (e *events) act() error {
	if e.failure != nil {
		return e.failure
	}
	applied, z := false, e.step.Z
	for _, k := range e.fired {
		event := e.list[k]
		if event.Stop {
			e.output.result.Status = Stopped
		}
		if event.Apply == nil {
			continue
		}
		if r := &e.rhythms[k]; r.accumulates(e.t) || r.count > 2 && e.rebounds(k) {
			e.fail(k, ErrChattering, accumulationAdvice)
			return e.failure
		}
		copy(e.step.Next, z)
		event.Apply(e.t, z)
		if i := vec.FirstNotFinite(z); i >= 0 {
			copy(z, e.step.Next)
			e.fail(k, ErrNotFinite, fmt.Sprintf("the event's Apply made component %d not finite", i))
			return e.failure
		}
		applied = true
	}
	for _, k := range e.fired {
		if d := &e.departures[k]; d.beyond != 0 && !e.rebounds(k) {
			d.beyond = 0
		}
	}
	if applied && e.output.everyStep() {
		if err := e.output.emit(e.t, z); err != nil {
			return err
		}
	}
	if e.known = false; e.ended() {
		return nil
	}
	return e.restart()
}
