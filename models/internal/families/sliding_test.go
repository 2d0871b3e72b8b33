package families

import (
	"fmt"
	"math"
	"strings"
)

var slidingFamilies = []family{
	{"relay", relay}, {"Coulomb friction", coulomb}, {"stick and slip", stickSlip}, {"sign consensus", signConsensus},
	{"lasso", lasso}, {"exact penalty", exactPenalty}, {"circle", circle}, {"twisting", twisting},
	{"super-twisting", superTwisting}, {"spiral", spiral}, {"minimax", minimax}, {"Filippov's weight", filippovWeight},
	{"time-optimal", timeOptimal}, {"terminal", terminal}, {"super-twisting overcome", superTwistingOvercome},
	{"dead band", deadBand}, {"events while sliding", eventsWhileSliding}, {"Stribeck friction", stribeck},
}

// relay makes x follow a sine. The integral of the relay's output is then known too.
func relay(d draw) (p problem) {
	frequency, start := d.decades(-1, 1), d.between(0.5, 3)
	gain, clock := frequency*d.between(1.1, 5), d.clock(&p)
	p.state("x", start, "-%v*sign(x - sin(%v*%s))", gain, frequency, clock)
	p.state("u", 0, "%v*sign(sin(%v*%s) - x)", gain, frequency, clock)
	p.until = (start+1)/gain + d.between(1, 30)/frequency
	end := math.Sin(frequency * p.until)
	p.want, p.size, p.slides = map[string]float64{"x": end, "u": end - start}, start+1, true
	return p
}

// coulomb is a spring with dry friction. Each half swing is 2F shorter, until the spring is too weak to move it.
func coulomb(d draw) (p problem) {
	friction, x := d.between(0.1, 1), d.between(1.5, 8)
	p.state("x", x, "v")
	p.state("v", 0, []string{"-x - %v*sign(v)", "-x - %v*v/abs(v)"}[d.IntN(2)], friction)
	p.size, p.slides = x, true
	for ; math.Abs(x) > friction; x = 2*math.Copysign(friction, x) - x {
		p.until += math.Pi
	}
	p.until, p.growth = p.until+d.between(1, 100), p.until/math.Pi
	p.want = map[string]float64{"x": x, "v": 0}
	return p
}

// stickSlip pushes a block by A·sin(t) + b against a friction of 1. It slips forward once in each period.
func stickSlip(d draw) (p problem) {
	bias := d.between(0.3, 0.6)
	amplitude := (1 - bias) * (1 + d.decades(-3, -0.7))
	p.state("x", 0, "v")
	p.state("v", 0, "%v*sin(%s) + %v - sign(v)", amplitude, d.clock(&p), bias)
	from := math.Asin((1 - bias) / amplitude)
	speed := func(t float64) float64 { return amplitude*(math.Cos(from)-math.Cos(t)) + (bias-1)*(t-from) }
	low, to := math.Pi-from, 2*math.Pi
	for range 60 {
		if middle := (low + to) / 2; speed(middle) > 0 {
			low = middle
		} else {
			to = middle
		}
	}
	slip := amplitude*((to-from)*math.Cos(from)-math.Sin(to)+math.Sin(from)) + (bias-1)*(to-from)*(to-from)/2
	periods := float64(1 + d.IntN(20))
	p.until, p.size, p.growth, p.slides = 2*math.Pi*periods, slip*periods, periods, true
	p.want = map[string]float64{"x": slip * periods, "v": 0}
	return p
}

// consensus adds agents on a random connected graph, each moved by link(neighbour − own). They conserve their mean.
func consensus(d draw, p *problem, link string) {
	agents := 3 + d.IntN(8)
	rates := make([][]string, agents)
	for i := 1; i < agents; i++ {
		parent := d.IntN(i)
		for j := range i {
			if weight := float64(1 + d.IntN(3)); j == parent || d.IntN(4) == 0 {
				rates[i] = append(rates[i], fmt.Sprint(weight, "*", strings.ReplaceAll(link, "U", fmt.Sprintf("(x%d - x%d)", j, i))))
				rates[j] = append(rates[j], fmt.Sprint(weight, "*", strings.ReplaceAll(link, "U", fmt.Sprintf("(x%d - x%d)", i, j))))
			}
		}
	}
	mean, whole := 0.0, d.chance()
	for i, terms := range rates {
		start := d.between(-3, 3)
		if whole { // so that some agents start together, and some meet at once
			start = math.Round(start)
		}
		p.state(fmt.Sprint("x", i), start, "%s", strings.Join(terms, " + "))
		mean += start / float64(agents)
	}
	p.want, p.size = map[string]float64{}, 3
	for i := range agents {
		p.want[fmt.Sprint("x", i)] = mean
	}
}

func signConsensus(d draw) (p problem) {
	consensus(d, &p, "sign(U)")
	p.until = d.between(40, 100)
	return p
}

// lasso is the gradient flow of Σ (x − b)²/2 + λ|x|, which ends at the soft threshold of b.
func lasso(d draw) (p problem) {
	weight := d.between(0.5, 2)
	p.want, p.size, p.until = map[string]float64{}, 3, 40
	for i := range 2 + d.IntN(8) {
		name, b := fmt.Sprint("x", i), d.between(-3, 3)
		p.state(name, math.Round(d.between(-3, 3)), "%v - %s - %v*sign(%[2]s)", b, name, weight)
		p.want[name] = math.Copysign(max(math.Abs(b)-weight, 0), b)
	}
	return p
}

// exactPenalty finds the point nearest (a, b) with x + y ≤ 1 and y ≥ 0, which is on one face or in the corner.
func exactPenalty(d draw) (p problem) {
	a, b := d.between(1.5, 3), d.between(0, 2)
	p.state("x", d.between(-3, 3), "%v - x - 5*(1 + sign(x + y - 1))", a)
	p.state("y", d.between(-3, 3), "%v - y - 5*(1 + sign(x + y - 1)) + 5*(1 - sign(y))", b)
	y := max((1+b-a)/2, 0)
	p.want, p.size, p.until, p.slides = map[string]float64{"x": 1 - y, "y": y}, 3, 40, true
	return p
}

// circle turns at a constant rate while it is pulled onto a circle, and slides round it.
func circle(d draw) (p problem) {
	radius, rate := d.decades(-0.5, 0.5), d.decades(-0.5, 0.5)
	p.state("x", radius*d.between(0.5, 2), "-%v*y - x*sign(x^2 + y^2 - %v)", rate, radius*radius)
	p.state("y", 0, "%v*x - y*sign(x^2 + y^2 - %v)", rate, radius*radius)
	p.until = 1 + d.between(1, 20)/rate
	p.want = map[string]float64{"x": radius * math.Cos(rate*p.until), "y": radius * math.Sin(rate*p.until)}
	p.size, p.growth, p.slides = radius, rate*p.until/4, true
	return p
}

// twisting reaches its target in a finite time, through infinitely many switches (Levant, 1993).
func twisting(d draw) (p problem) {
	minor, target := d.between(0.5, 1.5), float64(d.IntN(2))*d.between(-3, 3)
	major, disturbance := minor*d.between(1.8, 3), float64(d.IntN(2))*0.3*minor
	p.state("x", target+d.between(-2, 2), "v")
	p.state("v", d.between(-1, 1), "-%v*sign(x - %v) - %v*sign(v) + %v*sin(t)", major, target, minor, disturbance)
	p.want, p.size, p.until, p.slides = map[string]float64{"x": target, "v": 0}, 3, 60, true
	return p
}

// superTwisting cancels a disturbance exactly, with a continuous control (Levant, 1998).
func superTwisting(d draw) (p problem) {
	amplitude := d.between(0, 0.5)
	p.state("x", d.between(-2, 2), "-%v*sqrt(abs(x))*sign(x) + w + %v*sin(t)", d.between(1.5, 3), amplitude)
	p.state("w", 0, "-%v*sign(x)", d.between(1.1, 2))
	p.until = d.between(20, 30)
	p.want, p.size, p.slides = map[string]float64{"x": 0, "w": -amplitude * math.Sin(p.until)}, 2, true
	return p
}

// spiral winds into the line x = y = 0, and then moves along it with the two weights that hold it there.
func spiral(d draw) (p problem) {
	turn, push := d.between(1.2, 3), d.between(-0.3, 0.3)
	p.state("x", d.between(0.5, 1), "-sign(x) + %v*sign(y) + %v", turn, push)
	p.state("y", d.between(-1, 1), "-%v*sign(x) - sign(y)", turn)
	p.state("clock", 0, "1")
	p.want, p.size, p.until, p.slides = map[string]float64{"x": 0, "y": 0}, 1, d.between(20, 50), true
	return p
}

// minimax descends the greatest of three squared distances. It ends at the centre of a triangle, where all three are equal.
func minimax(d draw) (p problem) {
	x, y, turn := d.between(-1, 1), d.between(-1, 1), d.between(0, 7)
	var dx, dy, f [3]string
	for k := range f {
		sin, cos := math.Sincos(turn + 2*math.Pi*float64(k)/3 + d.between(-0.3, 0.3))
		dx[k], dy[k] = fmt.Sprintf("(x - %v)", x+cos), fmt.Sprintf("(y - %v)", y+sin)
		f[k] = fmt.Sprintf("(%s^2 + %s^2)", dx[k], dy[k])
	}
	first, second := fmt.Sprintf("sign(%s - %s)", f[0], f[1]), fmt.Sprintf("sign(max(%s, %s) - %s)", f[0], f[1], f[2])
	const gradient = "-(1 + %[2]s)*((1 + %[1]s)*%[3]s + (1 - %[1]s)*%[4]s)/4 - (1 - %[2]s)*%[5]s/2"
	p.state("x", d.between(-3, 3), gradient, first, second, dx[0], dx[1], dx[2])
	p.state("y", d.between(-3, 3), gradient, first, second, dy[0], dy[1], dy[2])
	p.want, p.size, p.until, p.slides = map[string]float64{"x": x, "y": y}, 3, 20, true
	return p
}

// filippovWeight slides with α = (1 + b)/2, while y′ is not linear in the switch. Filippov's y′ is
// αe + (1 − α)/e, where putting the mean of the switch into the formula would give exp(b).
func filippovWeight(d draw) (p problem) {
	bias, start := d.between(-0.9, 0.9), d.between(0.1, 1)
	p.state("x", start, "%v - sign(x)", bias)
	p.state("y", 0, "%s", []string{"exp(sign(x))", "cosh(1) + sinh(1)*max(-1, min(1, 5*sign(x)))"}[d.IntN(2)])
	arrival, rest, weight := start/(1-bias), d.between(1, 10), (1+bias)/2
	p.until, p.size, p.slides = arrival+rest, 3*(arrival+rest), true
	p.want = map[string]float64{"x": 0, "y": arrival*math.E + rest*(weight*math.E+(1-weight)/math.E)}
	return p
}

// timeOptimal slides along a parabola into the origin, where the control loses its hold on the switching function.
func timeOptimal(d draw) (p problem) {
	p.state("x", d.between(-2, 2), "v")
	p.state("v", d.between(-1, 1), "-sign(x + %v*v*abs(v))", d.between(0.3, 2))
	p.want, p.size, p.until = map[string]float64{"x": 0, "v": 0}, 2, 40
	return p
}

// terminal reaches the origin in a finite time along x + |v|^p·sign v = 0, and stays there against a disturbance (Feng, Yu and Man, 2002).
func terminal(d draw) (p problem) {
	power, target := d.between(1.2, 1.8), float64(d.IntN(2))*d.between(-3, 3)
	p.state("x", target+d.between(-2, 2), "v")
	p.state("v", d.between(-1, 1), "-3*sign(x - %v + abs(v)^%v*sign(v)) - %v*sign(v)*abs(v)^%v + %v*sin(t)",
		target, power, float64(d.IntN(2))/power, 2-power, float64(d.IntN(2))*0.5)
	p.want, p.size, p.until, p.slides = map[string]float64{"x": target, "v": 0}, 3, 20, true
	return p
}

// superTwistingOvercome slides until the disturbance a·t² grows faster than w can follow, at t₁ = k/2a. From
// there w falls at the rate k, and x is positive.
func superTwistingOvercome(d draw) (p problem) {
	gain, release := d.between(1.1, 2), d.between(12, 20)
	a := gain / (2 * release)
	p.state("x", d.between(-1, 1), "w - 2*sqrt(abs(x))*sign(x) + %v*t^2", a)
	p.state("w", 0, "-%v*sign(x)", gain)
	p.until = release + d.between(2, 10)
	p.want, p.size = map[string]float64{"w": -a*release*release - gain*(p.until-release)}, 30
	p.notLipschitz = true
	return p
}

// deadBand holds a temperature between a heater's relay and a cooler's, against a load sin t. The band may be narrower than
// the tolerance. In each period the heater supplies the integral 2 of the load's negative half, less the band's width.
func deadBand(d draw) (p problem) {
	level, width, periods := d.between(0, 300), d.decades(-5, -0.5), float64(1+d.IntN(5))
	p.state("x", level, "sin(t) + (1 - sign(x - %v)) - (1 + sign(x - %v))", level, level+width)
	p.state("heat", 0, "1 - sign(x - %v)", level)
	p.until = 2 * math.Pi * periods
	p.want, p.size, p.slides = map[string]float64{"heat": periods * (2 - width)}, level+2*periods, true
	return p
}

// eventsWhileSliding counts the arrival on the surface x = sin t, and the times that x then passes −½.
func eventsWhileSliding(d draw) (p problem) {
	periods := float64(1 + d.IntN(4))
	p.state("x", d.between(0.5, 2), "-%v*sign(x - sin(t))", d.between(1.5, 4))
	p.state("arrivals", 0, "0")
	p.state("passes", 0, "0")
	p.more = "events:\n- {when: x - sin(t), set: {arrivals: arrivals + 1}}\n- {when: x + 0.5, set: {passes: passes + 1}}\n"
	p.until = 2*math.Pi*periods + 1
	p.want, p.size, p.slides = map[string]float64{"arrivals": 1, "passes": 2 * periods}, 1, true
	return p
}

// stribeck is friction that rises towards rest with an infinite slope. The block sticks.
func stribeck(d draw) (p problem) {
	p.state("v", d.between(-2, 2), "0.5 - (1 + 0.5*exp(-(abs(v)/%v)^%v))*sign(v)", d.decades(-2, 0), d.between(0.4, 1))
	p.want, p.size, p.until, p.slides = map[string]float64{"v": 0}, 2, 10, true
	return p
}
