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
	// crossed says that it has crossed zero in the latest step.
	crossed bool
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
		e.departures[k].until, e.departures[k].crossed = 0, false
	}
	if !e.known {
		e.evaluate(e.values, 0)
		for k, value := range e.values {
			e.side[k] = sideOf(value, e.departures[k].noise)
		}
		e.known, e.fired = true, e.fired[:0]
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

// joinSurfaces takes the functions that crossed zero in the last step to be zero still, if the
// solution has begun to slide within the tolerance of that.
func (e *events) joinSurfaces() {
	for k := range e.departures {
		if e.departures[k].crossed {
			e.linger(k, e.t, e.step.Z)
		}
	}
}

// linger counts function k as zero until it is further from that than a sliding solution may
// drift. An event on the surface itself then fires once, on arrival.
func (e *events) linger(k int, t float64, z []float64) {
	when, moved, band := e.list[k].When, e.scratch(2)[1], 0.0
	value := when(t, z)
	for seed := range bandDirections {
		e.f.displace(moved, z, contactBands, seed)
		band = max(band, math.Abs(when(t, moved)-value))
	}
	if math.Abs(value) <= band {
		e.side[k], e.departures[k].noise = 0, band
	}
}
