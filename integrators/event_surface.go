package integrators

import "math"

// This file keeps an event from firing again while the solution slides along the zero of its function.

// interpolantDrift is how many of its bands a function that is zero on a sliding surface may stray inside a step.
const interpolantDrift = 64

// band returns how much function k changes when z moves by as much as a sliding solution may drift.
func (e *events) band(k int, t float64, z []float64) (band float64) {
	when, moved := e.list[k].When, e.scratch(2)[1]
	value := when(t, z)
	for seed := range bandDirections {
		e.f.displace(moved, z, contactBands, seed)
		band = max(band, math.Abs(when(t, moved)-value))
	}
	return band
}

// noteValues records the functions' values before the state is moved onto a surface.
func (e *events) noteValues() {
	for k, event := range e.list {
		e.trial[k] = event.When(e.t, e.step.Z)
	}
}

// joinSurfaces takes each function that has just crossed zero to be zero still, since the move onto
// the surfaces may have taken it back.
func (e *events) joinSurfaces() {
	for k, event := range e.list {
		if d := &e.departures[k]; d.near {
			value := event.When(e.t, e.step.Z)
			if noise := e.band(k, e.t, e.step.Z) + 2*math.Abs(value-e.trial[k]); math.Abs(value) <= noise {
				e.side[k], d.noise = 0, noise
			}
		}
	}
}

// followSurfaces leaves each function unwatched during the step that the sliding motion keeps at zero.
func (e *events) followSurfaces() {
	s := &e.step
	for k, event := range e.list {
		d := &e.departures[k]
		if !d.near && e.side[k] != 0 {
			continue
		}
		band := max(e.band(k, e.t, s.Z), e.band(k, s.T+s.H, s.Next))
		d.near = math.Abs(event.When(e.t, s.Z)) <= band
		switch {
		case d.near && e.f.sliding && math.Abs(e.changeAlongField(k)) <= band:
			e.side[k], d.noise, d.onSurface = 0, interpolantDrift*band, true
		case d.onSurface:
			d.noise, d.onSurface = band, false
		}
	}
}

// changeAlongField returns the step's length times the derivative of function k at its start.
func (e *events) changeAlongField(k int) float64 {
	const share = 1e-4 // of the step, on each side of a central difference
	v, h := e.scratch(2), share*e.step.H
	point, rate := v[0], v[1]
	e.f.Rate(rate, e.t, e.step.Z)
	advance(point, e.step.Z, h, rate)
	ahead := e.list[k].When(e.t+h, point)
	advance(point, e.step.Z, -h, rate)
	return (ahead - e.list[k].When(e.t-h, point)) / (2 * share)
}
