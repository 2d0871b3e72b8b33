package families

import (
	"fmt"
	"math"
	"strings"
)

var balanceFamilies = []family{
	{"cascade", cascade}, {"ignition", ignition}, {"root consensus", rootConsensus}, {"connected tanks", connectedTanks}, {"hard stop", hardStop},
}

// cascade passes a unit mass down a chain of empty compartments, at fractional powers of their contents.
func cascade(d draw) (p problem) {
	stages := 3 + d.IntN(4)
	inflow, names := "0", make([]string, stages+1)
	for i := range stages {
		names[i] = fmt.Sprint("y", i)
		outflow := fmt.Sprintf("%v*%s^%v/(1 + %[2]s^%[3]v)", d.decades(-0.5, 0.5), names[i], d.between(1.1, 3.5))
		p.state(names[i], float64(1-min(i, 1)), "%s - %s", inflow, outflow)
		inflow = outflow
	}
	names[stages] = "out"
	p.state("out", 0, "%s", inflow)
	p.want, p.size, p.until = map[string]float64{strings.Join(names, " + "): 1}, 1, d.decades(0, 2)
	return p
}

// ignition burns its fuel all at once after a long wait, faster than floats near that time can tell.
func ignition(d draw) (p problem) {
	start, heat, factor := d.between(400, 450), d.between(1500, 2500), d.decades(14, 17)
	p.state("c", 1, "-%v*exp(-20000/T)*c", factor)
	p.state("T", start, "%v*exp(-20000/T)*c", factor*heat)
	p.want, p.size, p.until, p.stiff = map[string]float64{"c": 0, "T": start + heat}, start+heat, 1e7, true
	return p
}

// rootConsensus agrees in a finite time, where its field has an infinite slope.
func rootConsensus(d draw) (p problem) {
	consensus(d, &p, []string{"sign(U)*sqrt(abs(U))", fmt.Sprintf("sign(U)*abs(U)^%v", d.between(0.3, 0.8))}[d.IntN(2)])
	p.until, p.stiff = d.between(150, 300), true
	return p
}

// connectedTanks level out through an orifice. The difference of their levels falls as a parabola.
func connectedTanks(d draw) (p problem) {
	high, low, k, share := d.between(2, 5), d.between(0, 1), d.decades(-1, 0), d.between(0.3, 3)
	flow := []string{"%v*sqrt(a - b)", "%v*sqrt(max(a - b, 0))", "%v*sign(a - b)*sqrt(abs(a - b))"}[d.IntN(3)]
	p.state("a", high, "-"+flow, k)
	p.state("b", low, flow, k)
	gap := (high - low) * math.Pow(max(1-share, 0), 2)
	p.until, p.size, p.stiff, p.needsFormula = share*math.Sqrt(high-low)/k, high, true, true
	p.want = map[string]float64{"a": (high + low + gap) / 2, "a + b": high + low}
	return p
}

// hardStop drops a mass on a stop, which holds it until the force turns at a known time.
func hardStop(d draw) (p problem) {
	height, release, after := d.between(0.1, 1), d.between(3, 30), d.between(0.5, 3)
	force := fmt.Sprintf("max(-1, %s - %v)", d.clock(&p), release)
	p.state("z", height, "v")
	p.state("v", 0, "(1 + sign(z))/2*%s + (1 - sign(z))/2*max(0, %[1]s)", force)
	p.more = "events: [{when: z, direction: down, set: {z: 0, v: 0}}]\n"
	p.until, p.size = release+after, 5
	p.want = map[string]float64{"z": after * after * after / 6, "v": after * after / 2}
	return p
}
