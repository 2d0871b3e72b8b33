package families

import (
	"fmt"
	"math"
	"strings"
)

// A shape is a pulse of height about 1 around u = 0, with its integral over all u.
type shape struct {
	formula string
	area    float64
	smooth  bool
}

var shapes = []shape{
	{"max(0, 1 - abs(U))", 1, false},
	{"max(0, min(1 + U, 1 - U))", 1, false},
	{"min(1, max(0, 2 - abs(U)))", 3, false},
	{"(sign(U + 1) - sign(U - 1))/2", 2, false},
	{"(1 + sign(1 - abs(U)))/2", 2, false},
	{"(1 + sign(U))*(1 - sign(U - 1))/4", 1, false},
	{"max(0, 1 - U^2)", 4.0 / 3, false},
	{"max(0, 1 - abs(abs(U) - 3))", 2, false},
	{"max(0, 1 - sqrt(U^2))", 1, true},
	{"exp(-U^2)", math.SqrtPi, true},
	{"exp(-abs(U))", 2, true},
	{"(tanh(U + 1) - tanh(U - 1))/2", 2, true},
	{"1/cosh(U)^2", 2, true},
	{"1/(1 + U^4)^2", 3 * math.Pi / (4 * math.Sqrt2), true},
	{"1/(1 + exp(-U - 2)) - 1/(1 + exp(2 - U))", 4, true},
	{"max(0, exp(-U^2) - 0.5)", math.SqrtPi*math.Erf(math.Sqrt(math.Ln2)) - math.Sqrt(math.Ln2), true},
	{"(1 + sign(U + 50))/2*exp(-U^2)", math.SqrtPi, true},
}

var pulseFamilies = []family{{"pulses", pulses}, {"pulses again", pulses}, {"pulse through a lag", laggedPulse}, {"event in a pulse", pulseEvent}}

// addPulses returns the formula of some pulses anywhere in a long span, and their integral.
func addPulses(d draw, p *problem) (rate string, total float64) {
	p.until = d.decades(1, 5)
	clock := d.clock(p)
	var terms []string
	for range 1 + d.IntN(3) {
		s := shapes[d.IntN(len(shapes))]
		width, area := p.until*d.decades(-5.5, -2.5), d.between(0.5, 2)
		u := fmt.Sprintf("((%s - %v)/%v)", clock, p.until*d.between(0.2, 0.8), width)
		terms = append(terms, fmt.Sprintf("%v*(%s)", area/s.area/width, strings.ReplaceAll(s.formula, "U", u)))
		total, p.needsFormula = total+area, p.needsFormula || s.smooth
	}
	p.size = total
	return strings.Join(terms, " + "), total
}

func pulses(d draw) (p problem) {
	rate, total := addPulses(d, &p)
	p.state("q", 0, "%s", rate)
	p.want = map[string]float64{"q": total}
	return p
}

// laggedPulse passes them through a stiff compartment, which has emptied by the end.
func laggedPulse(d draw) (p problem) {
	rate, total := addPulses(d, &p)
	k := d.decades(3, 7) / p.until
	p.state("y", 0, "%s - %v*y", rate, k)
	p.state("q", 0, "%v*y", k)
	p.want, p.stiff = map[string]float64{"q": total, "y": 0}, true
	return p
}

// pulseEvent counts the two crossings of a narrow pulse that nothing but an event sees.
func pulseEvent(d draw) (p problem) {
	p.until = d.decades(1, 5)
	s := shapes[[]int{0, 6, 8, 9, 10, 11, 12}[d.IntN(7)]]
	u := fmt.Sprintf("((%s - %v)/%v)", d.clock(&p), p.until*d.between(0.2, 0.8), p.until*d.decades(-6, -3))
	p.state("n", 0, "0")
	p.more = fmt.Sprintf("events: [{when: %q, set: {n: n + 1}}]\n", strings.ReplaceAll(s.formula, "U", u)+" - 0.3")
	p.want, p.size, p.needsFormula = map[string]float64{"n": 2}, 1, true
	return p
}
