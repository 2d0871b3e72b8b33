package families

import (
	"fmt"
	"math"
)

var saturationFamilies = []family{
	{"Monod", monod}, {"Michaelis–Menten", michaelisMenten}, {"Hill", hill}, {"clipped feedback", clippedFeedback},
	{"draining tank", drainingTank}, {"bounded state", boundedState}, {"edge of a domain", domainEdge},
}

// monod runs a culture until well after its substrate is gone.
func monod(d draw) (p problem) {
	substrate, cells, yield, half := d.decades(0, 3), d.decades(-1, 0), d.between(0.2, 0.8), d.decades(-7, -1)
	p.state("s", substrate, "-x*s/(%v + s)", half)
	p.state("x", cells, "%v*x*s/(%v + s)", yield, half)
	p.until = (math.Log(1+yield*substrate/cells)/yield*(1+half) + 40) * d.between(1, 2)
	p.want, p.size, p.stiff = map[string]float64{"s": 0, "x": cells + yield*substrate}, substrate, true
	return p
}

// michaelisMenten eliminates a dose at a rate that saturates, down to a floor that may not be 0.
func michaelisMenten(d draw) (p problem) {
	dose, speed, half, floor := d.decades(0, 2), d.decades(-1, 1), d.decades(-5, -1), 0.0
	if d.chance() {
		floor, p.needsFormula = d.between(-2, 2), true
	}
	p.state("s", floor+dose, "-%v*(s - %v)/(%v + (s - %[2]v))", speed, floor, half)
	p.until = (dose + 40*half) / speed * d.between(1.1, 5)
	p.want, p.size, p.stiff = map[string]float64{"s": floor}, dose+math.Abs(floor), true
	return p
}

// hill is s′ = −s²/(K² + s²), which has no pole. It takes the time s₀ − s + K²(1/s − 1/s₀) to reach s.
func hill(d draw) (p problem) {
	start, half := d.decades(0, 2), d.decades(-4, -1)
	p.state("s", start, "-s^2/(%v + s^2)", half*half)
	p.until = start * d.between(1.2, 5)
	b := p.until - start + half*half/start
	p.want, p.size, p.stiff = map[string]float64{"s": 2 * half * half / (b + math.Sqrt(b*b+4*half*half))}, start, true
	return p
}

// clippedFeedback is y′ = −clip(k·y): a ramp, and then a decay.
func clippedFeedback(d draw) (p problem) {
	gain, start, after := d.decades(0, 6), d.between(2, 20), d.between(0, 3)
	formulas := []string{"-max(-1, min(1, %v*y))", "-(abs(%v*y + 1) - abs(%[1]v*y - 1))/2"}
	p.state("y", start, formulas[d.IntN(2)], gain)
	if p.until, p.want = start+(after-1)/gain, map[string]float64{"y": math.Exp(-after) / gain}; d.chance() {
		p.until, p.want["y"], p.stiff = start+50, 0, true
	}
	p.size = start
	return p
}

// drainingTank is h′ = −k·hᵖ with p < 1, which empties in a finite time.
func drainingTank(d draw) (p problem) {
	level, k, power := d.decades(-1, 1), d.decades(-1, 1), 0.5
	if d.chance() {
		power = d.between(0.3, 0.9)
	}
	p.state("h", level, "-%v*h^%v", k, power)
	p.state("out", 0, "%v*h^%v", k, power)
	share := d.between(0.3, 3)
	p.until = share * math.Pow(level, 1-power) / (k * (1 - power))
	left := level * math.Pow(max(1-share, 0), 1/(1-power))
	p.want, p.size = map[string]float64{"h": left, "out": level - left}, level
	return p
}

// boundedState is y′ = sin(ωt) between two bounds that are closer than its swing. Each whole period ends at the lower.
func boundedState(d draw) (p problem) {
	frequency, low := d.decades(-1, 1), d.between(-1, 1)
	high, phase := low+d.between(0.2, 1.8)/frequency, d.between(0, math.Pi)
	p.states += fmt.Sprintf("  y: {start: %v, min: %[1]v, max: %v, rate: sin(%v*%s)}\n", low, high, frequency, d.clock(&p))
	p.until = (2*math.Pi*float64(1+d.IntN(20)) + phase) / frequency
	p.want, p.size = map[string]float64{"y": min(low+(1-math.Cos(phase))/frequency, high)}, 1+1/frequency
	return p
}

// domainEdge is y′ = k·√(1 − y²), which reaches 1 and stays.
func domainEdge(d draw) (p problem) {
	k, phase := d.decades(-1, 1), d.between(0.5, 5)
	p.state("y", 0, "%v*sqrt(1 - y^2)", k)
	p.until, p.size, p.needsFormula = phase/k, 1, true
	p.want = map[string]float64{"y": math.Sin(min(phase, math.Pi/2))}
	return p
}
