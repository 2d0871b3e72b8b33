package integrators

import (
	"math"
	"slices"
)

// mostRetreats bounds the retries of a step that misses the rebound from an event.
const mostRetreats = 12

// departure follows an event's function from zero until it has clearly taken a side.
type departure struct {
	// noise is, for a function that has just crossed, the size below which it still counts as zero.
	noise float64
	// Up to the fraction until of this step, the function is given the value that it has there.
	until, value float64
	// beyond is the side that the function crossed to, if the event then turned it back.
	beyond float64
	// near says that it has not been clear of zero, at the start of a step, since it crossed.
	near bool
	// onSurface says that a sliding motion keeps it at zero.
	onSurface bool
}

func sideOf(value, noise float64) float64 {
	switch {
	case value > noise:
		return 1
	case value < -noise:
		return -1
	}
	return 0
}

// depart finds each function's side at the start of a step that is valid up to the
// fraction reach. It returns false if the step must be retried shorter.
func (e *events) depart(reach float64) bool {
	e.enter(e.step.H)
	for k := range e.departures {
		e.departures[k].until = 0
	}
	if !e.known {
		e.evaluate(e.values, 0)
		for k, value := range e.values {
			e.side[k] = sideOf(value, e.departures[k].noise)
		}
		e.known, e.fired = true, e.fired[:0]
	}
	if e.pieces != nil && e.pieces.sys.mayJump() {
		e.followSurfaces()
	}
	e.leaveZero(0, reach)
	for k := range e.departures {
		if beyond := e.departures[k].beyond; beyond != 0 && e.side[k] == beyond {
			if e.retreats++; e.retreats <= mostRetreats && e.free != nil {
				e.known = false
				return false
			}
			e.fail(k, ErrChattering, accumulationAdvice)
		}
	}
	for k, side := range e.side {
		if side != 0 {
			e.departures[k].noise, e.departures[k].beyond = 0, 0
		}
	}
	return true
}

// rebounds reports whether the field itself leads function k back to the side that
// it came from. Steps can miss or garble a rebound that is smaller
// than the tolerance, and so let a ball fall through the floor.
func (e *events) rebounds(k int) bool {
	v, d := e.scratch(2), &e.departures[k]
	z, rate := v[0], v[1]
	e.f.Rate(rate, e.t, e.step.Z)
	horizon := math.Copysign(max(math.Abs(e.step.H), math.Abs(e.t-e.t0)), e.step.H)
	for share := 0x1p-44; share <= 1; share *= 16 {
		h := share * horizon
		advance(z, e.step.Z, h, rate)
		if side := sideOf(e.list[k].When(e.f.clamp(e.t+h), z), d.noise); side != 0 {
			return side != d.beyond
		}
	}
	return false
}

// leaveZero gives each function that is at zero the side to which it first moves.
// One that lingers at zero is left unwatched until the next step.
func (e *events) leaveZero(from, to float64) {
	for ahead := 0x1p-44; ahead <= 1 && slices.Contains(e.side, 0); ahead *= 2 {
		if ahead < 0x1p-8 {
			ahead *= 8
		}
		theta := from + ahead*(to-from)
		e.evaluate(e.trial, theta)
		for k, value := range e.trial {
			d := &e.departures[k]
			if e.side[k] != 0 || math.IsNaN(e.values[k]) {
				continue
			}
			if e.side[k] = sideOf(value, d.noise); math.IsNaN(value) {
				e.side[k], value = 1, 1
			}
			if e.side[k] != 0 {
				d.until, d.value, e.values[k] = theta, value, value
			}
		}
	}
}
