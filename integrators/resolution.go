package integrators

import (
	"math"

	"github.com/saddleflow/saddleflow/internal/bernstein"
	"github.com/saddleflow/saddleflow/internal/hooks"
	"github.com/saddleflow/saddleflow/internal/vec"
)

const (
	// harmlessRemainder is the error, in tolerances, below which what a step may have missed is not looked for.
	harmlessRemainder = 0.1
	// mostDefect is the error, in tolerances, that the interpolant's defect may stand for.
	mostDefect = 4
	// mostArcs bounds the arcs into which one step is divided. Closing in on a pole takes about a hundred.
	mostArcs = 600
	// shortestArc is the fraction of a step below which an arc is not divided.
	shortestArc = 4 * epsilon
)

// resolution checks that a step has not passed over a peak, a pole or a period of a system's formulas.
//
// The stages of a step sample the field, and so can miss any of those. Interval arithmetic on
// the formulas shows where one may lie. There the interpolant u is divided until it is resolved,
// and its defect F(t, u) − u′ shows whether the step is wrong (Enright, SIAM J. Numer. Anal. 26, 1989).
type resolution struct {
	*run
	formulas hooks.Formulas

	// The arc runs between these fractions of the step. It is sampled on demand, by sample.
	from, to float64
	arc      hooks.Arc
	sampled  bool
	sample   func() *hooks.Arc

	remainders, defect, point []float64
}

func newResolution(r *run, formulas hooks.Formulas) *resolution {
	c := &resolution{run: r, formulas: formulas}
	c.sample = c.sampleArc
	v := vectors(3+len(c.arc.Z), r.f.n)
	c.remainders, c.defect, c.point = v[0], v[1], v[2]
	copy(c.arc.Z[:], v[3:])
	return c
}

// over returns the sampler of the arc between two fractions of the step.
func (c *resolution) over(from, to float64) func() *hooks.Arc {
	c.from, c.to, c.sampled = from, to, false
	return c.sample
}

func (c *resolution) sampleArc() *hooks.Arc {
	if !c.sampled {
		for j, theta := range bernstein.Points(c.from, c.to) {
			c.arc.T[j] = c.f.clamp(c.clock.time(theta))
			copy(c.arc.Z[j], c.run.point(theta))
			c.bounds.project(c.arc.Z[j])
		}
		c.sampled = true
	}
	return &c.arc
}

// ratesResolved reports whether samples of the arc miss nothing in the rates that matters over a step.
func (c *resolution) ratesResolved(arc func() *hooks.Arc) bool {
	return c.formulas.RateRemainders(c.remainders, arc) ||
		math.Abs(c.step.H)*c.f.norm(c.remainders, c.step.Z, c.arc.Z[0]) <= harmlessRemainder
}

// admit returns 1 if the step may stand, and otherwise the fraction of it to try instead.
func (c *resolution) admit() float64 {
	from, width, shortest := 0.0, 1.0, shortestArc
	for range mostArcs {
		to := min(from+width, 1)
		resolved := c.ratesResolved(c.over(from, to))
		if resolved && width == 1 && from == 0 {
			return c.confirmEstimate()
		}
		if !c.obeysField(from, to, resolved) {
			return min(max((from+to)/2, from, mostShrink/2), 0.5+from/4)
		}
		if !resolved && to-from > shortest {
			width = (to - from) / 2
			continue
		}
		if to == 1 {
			return 1
		}
		if !resolved { // a removable singularity is as wide as the rounding of its argument
			shortest *= 4
		}
		from, width = to, 2*(to-from)
	}
	return max(safety*from, mostShrink/2)
}

// confirmEstimate is admit for a step whose formulas are resolved. DOP853 squares a difference that can
// vanish by chance, and then passes one step in some millions that is wrong by thousands of tolerances.
func (c *resolution) confirmEstimate() float64 {
	const offCentre, grossDefect = 0.3, 100
	if c.sampled && c.stepper.ErrorOrder() > 5 && c.stepper.family() == explicitFamily && c.defectAt(offCentre) > grossDefect {
		return 0.5
	}
	return 1
}

// obeysField tests the defect in the middle of an arc and, if it will not be divided, near its ends too.
func (c *resolution) obeysField(from, to float64, whole bool) bool {
	shares := []float64{0.5, 0.1, 0.9}
	if !whole {
		shares = shares[:1]
	}
	for _, share := range shares {
		// A NaN, as sin(x)/x gives at 0, says nothing either way.
		if c.defectAt(from+share*(to-from)) > mostDefect {
			return false
		}
	}
	return true
}

// defectAt returns the error, in tolerances, that the defect at a fraction of the step would cause over all of it.
func (c *resolution) defectAt(theta float64) float64 {
	// u′ is by central differences of order 4, whose rounding is about ε·|u|/spacing.
	const spacing = 0x1p-9
	s := &c.step
	z := c.run.point(theta)
	c.f.Rate(c.defect, c.clock.time(theta), z)
	for _, term := range [...]struct{ offset, weight float64 }{{-2, 1}, {-1, -8}, {1, 8}, {2, -1}} {
		c.stepper.Interpolate(c.point, s, theta+term.offset*spacing)
		advance(c.point, c.point, -1, s.Z)
		advance(c.defect, c.defect, -term.weight/(12*spacing*s.H), c.point)
	}
	rounding := 4 * epsilon / spacing / c.f.tol.accuracy()
	if family := c.stepper.family(); vec.AllFinite(c.defect) && (family == rosenbrockFamily || family == multistepFamily) {
		// A stiff component answers a defect by far less than h times it.
		c.f.Solve(c.defect)
		return c.f.norm(c.defect, s.Z, z) - rounding
	}
	return math.Abs(s.H)*c.f.norm(c.defect, s.Z, z) - rounding
}
