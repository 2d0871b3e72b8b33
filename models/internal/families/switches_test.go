package families

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

var switchFamilies = []family{{"recurring", recurring}, {"recurring again", recurring}, {"nested", nested}, {"relay oscillator", relayOscillator}}

// recurring integrates a periodic input over whole periods. It may be switched on only late in the span.
func recurring(d draw) (p problem) {
	period, cycles, level := d.decades(-2, 2), 5+d.IntN(60), d.between(-0.99, 0.99)
	duty, sharpness, power := math.Acos(level)/math.Pi, d.decades(1, 3), 2*(3+d.IntN(30))
	inputs := []shape{
		{fmt.Sprintf("(1 + sign(sin(U) - %v))/2", level), duty, false},
		{fmt.Sprintf("max(0, cos(U) - %v)", level), math.Sin(math.Pi*duty)/math.Pi - level*duty, false},
		{"abs(sin(U))", 2 / math.Pi, false},
		{"(1 + sign(sin(U)))*(1 + sign(sin(3*U)))/4", 1.0 / 3, false},
		{"(1 + sign(abs(sin(U)) - 0.5))/2", 2.0 / 3, false},
		{fmt.Sprintf("exp(%v*(sin(U) - 1))", sharpness), periodicMean(func(u float64) float64 { return math.Exp(sharpness * (math.Sin(u) - 1)) }), true},
		{fmt.Sprintf("sin(U)^%d", power), periodicMean(func(u float64) float64 { return math.Pow(math.Sin(u), float64(power)) }), true},
	}
	input, clock := inputs[d.IntN(len(inputs))], d.clock(&p)
	rate := strings.ReplaceAll(input.formula, "U", fmt.Sprintf("(%v*%s + %v)", 2*math.Pi/period, clock, d.between(0, 7)))
	wait := 0.0
	if d.chance() {
		wait = period * d.between(10, 100)
		rate = fmt.Sprintf("(%s)*(1 + sign(%s - %v))/2", rate, clock, wait)
	}
	p.state("q", 0, "(%s)/%v", rate, period*input.area*float64(cycles))
	p.until, p.needsFormula = wait+period*float64(cycles), input.smooth
	p.want, p.size, p.growth = map[string]float64{"q": 1}, 1, float64(cycles)/10 // every period makes the same error
	return p
}

// periodicMean is the trapezoidal rule, which is exact to rounding for a smooth function of period 2π.
func periodicMean(f func(float64) float64) (mean float64) {
	const points = 4096
	for k := range points {
		mean += f(2*math.Pi*float64(k)/points) / points
	}
	return mean
}

// polyline is a piecewise linear function with its formula. It is linear between its knots.
type polyline struct {
	formula string
	at      func(float64) float64
	knots   []float64
}

// combine returns a function of a and b that has a kink wherever they are equal.
func combine(name string, choose func(a, b float64) float64, a, b polyline) polyline {
	knots := slices.Concat(a.knots, b.knots)
	slices.Sort(knots)
	for k := range len(knots) - 1 {
		left, right := a.at(knots[k])-b.at(knots[k]), a.at(knots[k+1])-b.at(knots[k+1])
		if left*right < 0 {
			knots = append(knots, knots[k]+(knots[k+1]-knots[k])*left/(left-right))
		}
	}
	slices.Sort(knots)
	return polyline{name, func(t float64) float64 { return choose(a.at(t), b.at(t)) }, knots}
}

func randomPolyline(d draw, clock string, until float64, depth int) polyline {
	if depth == 0 {
		slope, root := d.decades(0, 3)/until*float64(1-2*d.IntN(2)), until*d.Float64()
		return polyline{fmt.Sprintf("%v*(%s - %v)", slope, clock, root), func(t float64) float64 { return slope * (t - root) }, []float64{0, until}}
	}
	a := randomPolyline(d, clock, until, depth-1)
	switch d.IntN(3) {
	case 0:
		height := d.between(0, 2)
		zero := polyline{at: func(float64) float64 { return 0 }}
		return combine(fmt.Sprintf("(%v - abs(%s))", height, a.formula), func(a, _ float64) float64 { return height - math.Abs(a) }, a, zero)
	case 1:
		b := randomPolyline(d, clock, until, d.IntN(depth))
		return combine(fmt.Sprintf("max(%s, %s)", a.formula, b.formula), math.Max, a, b)
	}
	b := randomPolyline(d, clock, until, d.IntN(depth))
	return combine(fmt.Sprintf("min(%s, %s)", a.formula, b.formula), math.Min, a, b)
}

// nested integrates the positive part of a random nest of abs, min and max, exactly by the trapezoidal rule.
func nested(d draw) (p problem) {
	p.until = d.decades(0, 4)
	inner := randomPolyline(d, d.clock(&p), p.until, 2+d.IntN(4))
	f := combine(fmt.Sprintf("max(%s, 0)", inner.formula), math.Max, inner, polyline{at: func(float64) float64 { return 0 }})
	area := 0.0
	for k := range len(f.knots) - 1 {
		area += (f.knots[k+1] - f.knots[k]) * (f.at(f.knots[k]) + f.at(f.knots[k+1])) / 2
	}
	scale := 1 / max(area, 1e-4*p.until)
	p.state("q", 0, "%v*%s", scale, f.formula)
	p.want, p.size = map[string]float64{"q": scale * area}, 1
	return p
}

// relayOscillator is x″ = −a·sign(x), which is back at its start after each period.
func relayOscillator(d draw) (p problem) {
	a, start, periods := d.decades(-1, 1), d.decades(-0.5, 0.5), float64(1+d.IntN(12))
	p.state("x", start, "v")
	p.state("v", 0, "-%v*sign(x)", a)
	p.until, p.size, p.growth = periods*4*math.Sqrt(2*start/a), start+math.Sqrt(a*start), periods
	p.want = map[string]float64{"x": start}
	return p
}
