package integrators

import (
	"math"
	"slices"
)

// This file decides when [pieces] asks [filippov] to choose a mode. That takes many evaluations,
// and most crossings need none.

// mostStalls bounds the cuts in a row, at a jump, that make no progress.
const mostStalls = 200

const endlessSwitches = "the switches here come ever faster, and lead to no sliding motion of first or second order"

// isTrapped reports, at a review, whether the solution has long been crossing a jump that it cannot
// slide along, at a pace that leaves the given number of steps to go.
func (p *pieces) isTrapped(toGo float64) bool {
	const hopeless, manyRefusals, mostReviews = 5 * defaultSteps, reviewInterval / 16, 8
	if p.trapped++; toGo < hopeless || p.refusals < manyRefusals {
		p.trapped = 0
	}
	p.refusals = 0
	return p.trapped >= mostReviews
}

// filippov returns what follows sliding motions, which most runs never need.
func (p *pieces) filippov() *filippov {
	if p.sys.filippov == nil {
		p.sys.filippov = newFilippov(p.sys)
		p.sys.Hold(p.positive)
	}
	return p.sys.filippov
}

// chooseMode decides whether the solution slides, and reports whether the field jumps where it is.
func (p *pieces) chooseMode(fresh bool) (jumps bool, err error) {
	at := arrival{t: p.f.clamp(p.t), h: p.free.size, z: p.step.Z, crossed: p.isLocated, recent: p.isRecent, piledUp: p.isPiledUp, fresh: fresh}
	copy(p.beyond, p.positive)
	if p.events != nil {
		p.events.noteValues()
	}
	jumps, err = p.filippov().choose(p.positive[:p.sys.kinks], at)
	p.bounds.project(p.step.Z)
	if jumps && !p.sys.slides() && !slices.ContainsFunc(p.sys.filippov.contacts, func(c contact) bool { return c.grazing }) {
		p.refusals++
	}
	if p.hold(); p.events != nil && p.f.sliding {
		p.events.joinSurfaces()
	}
	for k, positive := range p.positive {
		if h := &p.histories[k]; positive != p.beyond[k] && h.step != p.stats.Steps {
			h.add(p.stats.Steps, p.t)
		}
	}
	return jumps, err
}

// staysNear reports whether the step, which is cut at theta, goes back over a surface that it has
// just crossed, without having been more than the tolerance away from it.
func (p *pieces) staysNear(theta float64) bool {
	measured := false
	if f := p.sys.filippov; f != nil && len(f.offset) > 0 {
		f.measureBands(p.f.clamp(p.clock.time(theta/2)), p.point(theta/2))
		measured = true
		f.forgetReturns()
	}
	for k := p.f.hooks.LinearKinks; k < p.sys.kinks; k++ {
		if !p.left(k, p.values[k]) || !p.isRecent(k) || !p.mayJump(k) {
			continue
		}
		f := p.filippov()
		if !measured {
			f.measureBands(p.f.clamp(p.clock.time(theta/2)), p.point(theta/2))
			measured = true
		}
		if math.Abs(f.values[k]) <= f.band[k] {
			return true
		}
	}
	return false
}

// pushedBack reports whether the new piece points straight back into a surface that has just been crossed.
func (p *pieces) pushedBack() bool {
	const share = 1e-6 // of the step, that it looks ahead
	v, t, ahead := p.scratch(2), p.f.clamp(p.t), share*p.step.H
	point, rate := v[0], v[1]
	p.f.Rate(rate, t, p.step.Z)
	advance(point, p.step.Z, ahead, rate)
	p.sys.Switching(p.trial, p.f.clamp(t+ahead), point)
	for k, located := range p.located {
		if located && p.mayJump(k) && p.side[k]*(p.trial[k]-p.values[k]) < 0 {
			return true
		}
	}
	return false
}

// eventOnSurface reports whether an event has just restarted the run at a surface on which the field may jump.
func (p *pieces) eventOnSurface() bool {
	if p.events == nil || len(p.events.fired) == 0 {
		return false
	}
	f := p.filippov()
	f.measureBands(p.f.clamp(p.t), p.step.Z)
	for k, value := range f.values {
		if p.mayJump(k) && math.Abs(value) <= max(touchingShare*f.band[k], 2*f.rounding(k)) {
			return true
		}
	}
	return false
}

// reconsider chooses the mode again for a run that is making no headway, if it is within the
// tolerance of a surface that could take it in. It reports whether it has.
func (p *pieces) reconsider() (bool, error) {
	if !p.held || !p.sys.mayJump() {
		return false, nil
	}
	f, near := p.filippov(), false
	f.measureBands(p.f.clamp(p.t), p.step.Z)
	for k, value := range f.values {
		if math.Abs(value) <= f.band[k] && f.contacts[k].mode == crossing && p.mayJump(k) {
			near, p.histories[k].step = true, p.stats.Steps
		}
	}
	if !near {
		return false, nil
	}
	clear(p.located)
	p.step.Start = Fresh
	return p.chooseMode(false)
}

// mayJump reports whether the field may jump at a kink that the step has just crossed back over.
func (p *pieces) mayJump(k int) bool {
	f := p.sys.filippov
	return k >= p.f.hooks.LinearKinks && k < p.sys.kinks && (f == nil || f.contacts[k].footprint == nil || !f.contacts[k].footprint.continuous())
}

// forgetContinuity has a kink that the run is stalling at examined again now and then, since another switch may have turned a jump on.
func (p *pieces) forgetContinuity(k int) {
	const interval = 4
	if p.stalls > 0 && p.stalls%interval == 0 && k < p.sys.kinks && p.sys.filippov != nil && !p.mayJump(k) {
		p.sys.filippov.contacts[k].footprint = nil
	}
}
