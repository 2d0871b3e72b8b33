package integrators

import "math"

const (
	// groupingShare is the share of the tolerance that passing kinks late may use up.
	groupingShare = 0.2
	// A kink that is crossed again within this many steps is an echo.
	echoSteps = 12
	// mostRepeats bounds the crossings in one group, beyond one for each kink.
	mostRepeats = 100
)

// group goes on from the crossing at theta to later ones, for as long as being on
// the wrong piece costs little. One restart then serves for them all.
func (p *pieces) group(theta float64) float64 {
	if p.stats.Steps-p.echoedAt > echoSteps {
		p.echoes = 0
	}
	// Passing kinks late can throw the solution to and fro over a narrow band that should hold it.
	// So echoes cut the allowance, and only now and then is a stall among them taken for creeping.
	allowed, creeping := groupingShare, p.stalls >= 2 && (p.echoes == 0 || p.stalls%8 == 0)
	if !creeping {
		allowed = math.Ldexp(allowed, -2*p.echoes)
	}
	defer p.sys.Hold(p.positive)
	for passed := 0; p.flip() > 0 && theta < 1 && passed < len(p.side)+mostRepeats && (!p.f.sliding || p.mayPass()); passed++ {
		p.read(p.beyond)
		// Most kinks matter at once, and a look a little way on says so cheaply.
		if near := theta + (1-theta)/64; !creeping && !(p.lateness(theta, near, near) <= allowed) {
			break
		}
		// The next kink is one of the piece beyond, whose switching functions may be others.
		p.holdAt(p.beyond, p.f.clamp(p.clock.time(theta)), p.point(theta))
		next, _ := p.next(theta, 1)
		if p.resolution != nil && !p.resolution.ratesResolved(p.resolution.over(theta, next)) {
			break
		}
		cost := p.cost(theta, next)
		if !creeping && (!(cost <= allowed) || p.echoes == 0 && p.returns()) {
			break
		}
		if !(cost <= allowed) {
			// The solution is creeping along a kink, so take what the tolerance allows.
			for range 40 {
				if next = theta + (next-theta)/4; p.cost(theta, next) <= allowed {
					clear(p.located)
					return next
				}
			}
			break
		}
		theta, allowed = next, allowed-cost
	}
	return theta
}

// mayPass reports whether the kinks reached so far may be passed late. While the
// solution slides, a jump may not: it may end that motion, or join it.
func (p *pieces) mayPass() bool {
	for k, reached := range p.reached {
		if reached && (p.sys.keptOn(k) || p.mayJump(k)) {
			return false
		}
	}
	return true
}

// returns reports whether the search has ended where a kink is crossed back. Each such
// pulse may be within the tolerance, but a train of them would be lost whole.
func (p *pieces) returns() bool {
	for k, value := range p.values {
		if p.reached[k] && p.side[k]*value < 0 {
			return true
		}
	}
	return false
}

// cost estimates the error of staying on the step's piece between two fractions.
func (p *pieces) cost(from, to float64) float64 {
	return (2*p.lateness(from, to, (from+to)/2) + p.lateness(from, to, to)) / 3
}

// lateness is the same estimate from the fields' difference at a single fraction.
func (p *pieces) lateness(from, to, theta float64) float64 {
	v := p.scratch(3)
	t, z := p.clock.time(theta), p.point(theta)
	p.sys.Hold(p.beyond)
	p.f.Rate(v[1], t, z)
	p.sys.Hold(p.positive)
	p.f.Rate(v[2], t, z)
	return (to - from) * math.Abs(p.step.H) * p.f.distance(v[1], v[2], z)
}
