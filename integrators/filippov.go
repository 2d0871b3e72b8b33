package integrators

import (
	"math"

	"github.com/saddleflow/saddleflow/internal/lcp"
)

// filippov continues a solution along the switching surfaces that the field points into from
// both sides (Filippov, Differential Equations with Discontinuous Righthand Sides, 1988, §4).
//
// On one surface g = 0 the field is αF₊ + (1 − α)F₋, with the weight α for which ġ = 0. The
// solution leaves when α reaches 0 or 1. Each further surface has a weight of its own, and the
// combination is multilinear in them (Alexander and Seidman, Houston J. Math. 24, 1998). Where
// the jump does not reach ġ, as in the twisting controller, α makes g̈ = 0 instead.
type filippov struct {
	*switched
	combination
	contacts []contact // by kink
	// offset lists the kinks whose contacts have one.
	offset []int

	// The variables of problem are the surfaces' weights, and its w is their ġ or g̈.
	problem lcp.Problem
	// band is how much each switching function can change within the tolerance, and size
	// is that of its terms. The second pair is the same for ġ.
	band, size, rateBand, rateSize []float64
	first, second                  *differencer

	values, slopes, otherSlopes []float64 // by kink
	residual, allowed           []float64 // by surface
	direction, point, midRate   []float64 // by component
}

// mode is how a solution stands to a switching surface.
type mode int

const (
	crossing mode = iota // it is on one side
	sliding              // it stays on the surface, by a weight that varies
	resting              // it stays on the surface whatever the weight is, as ẋ = 0 does on x = 0
)

// contact is what is known of one kink.
type contact struct {
	mode   mode
	weight float64 // of the positive piece
	// offset is taken from the switching function of a solution that has just left the
	// surface, or runs along it, so that rounding does not put it on the wrong side.
	offset float64
	// returns counts the times that the solution has come back over a jump without having got clear of it.
	returns int
	// grazing says that it has slid at second order, and has not crossed in the ordinary way since.
	grazing bool
	// footprint is that of the surface whose first kink this is, if it has been found.
	footprint *footprint
}

// surface is a switching surface on which the field jumps.
type surface struct {
	// members are the kinks that it is the surface of, such as those of sign(a − b) and
	// sign(b − a). The first gives it its function and its positive side.
	members []member
	*footprint
	mode        mode
	secondOrder bool
	// tangent says that the first members are a kink inside the function of the others: see [filippov.mergeTangents].
	tangent bool
	// weight is α at the start of the step, and latest is α at the last evaluation.
	weight, latest float64
	// returned says, while a mode is chosen, that the solution has crossed its margin.
	returned bool
	// ahead is, while a mode is chosen, the side of a surface that the solution has not yet reached, or 0.
	ahead float64
	level float64   // of the function, when it came to rest or at the start of a sliding step
	jump  []float64 // ∂F/∂α, in the footprint's rows
}

type member struct {
	kink     int
	opposite bool
}

func (c *surface) kink() int { return c.members[0].kink }

const (
	// A band is measured along this many directions, so that terms are unlikely to cancel along all.
	bandDirections = 3
	// weightSlack is how far outside [0, 1] a weight may be before the solution leaves.
	weightSlack = 1e-9
	// weightIterations bounds Newton's method for weights that the field is not linear in.
	weightIterations = 12
)

func newFilippov(s *switched) *filippov {
	byKink, byComponent := vectors(7, s.kinks), vectors(3, s.f.n)
	p := &filippov{
		switched: s, combination: newCombination(s), contacts: make([]contact, s.kinks),
		band: byKink[0], size: byKink[1], rateBand: byKink[2], rateSize: byKink[3],
		values: byKink[4], slopes: byKink[5], otherSlopes: byKink[6],
		direction: byComponent[0], point: byComponent[1], midRate: byComponent[2],
	}
	p.first, p.second = newDifferencer(s.f, s.sys.Switching, p.size), newDifferencer(s.f, p.normalRates, p.rateSize)
	return p
}

// hold takes the sides of the kinks that the solution is not being kept on.
func (p *filippov) hold(positive []bool) {
	for k, side := range positive {
		if p.contacts[k].mode == crossing {
			p.sides[k] = side
		}
	}
	p.sys.Hold(p.sides)
}

// rounding is that of kink k's function.
func (p *filippov) rounding(k int) float64 { return 8 * epsilon * p.size[k] }

// margin is how far a solution that runs along a surface may be to the wrong side of it. On a stiff
// piece even a small one is a large force, so it grows from rounding only as it proves too small.
func (p *filippov) margin(k int) float64 {
	return max(min(math.Ldexp(p.rounding(k), 3*p.contacts[k].returns), p.band[k]), p.rounding(k))
}

// rate writes the sliding field.
func (p *filippov) rate(dst []float64, t float64, z []float64) {
	p.f.stats.Evaluations-- // the caller has counted one
	p.evaluatePieces(t, z)
	for _, c := range p.surfaces {
		c.latest = c.weight
	}
	for range weightIterations {
		p.combine(dst)
		p.linearize(dst, t, z)
		// If the weights have no effect here they stay, and the drift from the surface is judged later.
		if !p.problem.Correction(p.f.ctx, p.problem.W) {
			return
		}
		for j, c := range p.surfaces {
			c.latest += p.problem.W[j]
		}
		if !p.multilinear || maxAbs(p.problem.W) < math.Sqrt(epsilon) {
			break
		}
	}
	p.combine(dst)
}

// linearize sets up the problem in the weights, given the field for their latest values.
func (p *filippov) linearize(rate []float64, t float64, z []float64) {
	p.problem.Reset(len(p.surfaces))
	copy(p.direction, rate)
	p.conditions(t, z, 1)
	for j, c := range p.surfaces {
		p.problem.X[j], p.problem.W[j], p.problem.Basic[j] = c.latest, p.inRunDirection(c), c.mode == sliding
	}
	// Surfaces that disturb none of the same functions share one derivative.
	for _, group := range p.uncoupled {
		clear(p.direction)
		for _, j := range group {
			p.surfaces[j].addJump(p.direction, 1)
		}
		p.conditions(t, z, 0)
		for _, j := range group {
			for _, row := range p.coupling[j] {
				p.problem.M.Add(row, j, p.inRunDirection(p.surfaces[row]))
			}
		}
	}
}

// conditions writes to slopes the derivative along (dt, direction) of each surface's g or, if it is of second order, of its ġ.
func (p *filippov) conditions(t float64, z []float64, dt float64) {
	p.pin(p.direction)
	p.switchingSlopes(p.slopes, p.leaders, t, z, dt, p.direction)
	if len(p.secondOrders) > 0 {
		p.second.along(p.slopes, p.secondOrders, t, z, dt, p.direction)
	}
}

// inRunDirection returns the surface's slope, as a backward run sees it.
func (p *filippov) inRunDirection(c *surface) float64 {
	if c.secondOrder {
		return p.slopes[c.kink()]
	}
	return p.f.sign * p.slopes[c.kink()]
}

// switchingSlopes writes the derivatives of the wanted switching functions along (dt, dz).
func (p *filippov) switchingSlopes(dst []float64, wanted []int, t float64, z []float64, dt float64, dz []float64) {
	if formulas := p.f.domain.formulas; formulas != nil {
		formulas.SwitchingSlopes(dst, t, z, dt, dz)
	} else {
		p.first.along(dst, wanted, t, z, dt, dz)
	}
}

// normalRates writes ġ for the surfaces of second order. It is the same on both sides of them,
// but for a term such as √|g|·sign g. The mean of the two sides is free of that, and smooth.
func (p *filippov) normalRates(dst []float64, t float64, z []float64) {
	p.meanAcrossSecondOrders(p.midRate, t, z)
	p.pin(p.midRate)
	p.switchingSlopes(dst, p.secondOrders, t, z, 1, p.midRate)
}

// validity turns the system's switching functions into those of the present mode.
func (p *filippov) validity(dst []float64, t float64, z []float64) {
	for _, k := range p.offset {
		dst[k] -= p.contacts[k].offset
	}
	if p.slides() {
		p.f.stats.Evaluations++
		p.rate(p.point, t, z)
	}
	for _, c := range p.surfaces {
		value := (c.latest + weightSlack) * (1 + weightSlack - c.latest)
		if c.mode == resting {
			value = p.margin(c.kink()) - math.Abs(dst[c.kink()]-c.level)
		}
		for _, m := range c.members {
			dst[m.kink] = value
		}
	}
}

// measureBands finds how much each switching function changes when z moves by the tolerance.
func (p *filippov) measureBands(t float64, z []float64) {
	p.measure(p.sys.Switching, p.values, p.band, p.size, t, z)
}

// measure writes some functions' values, their changes within the tolerance, and the size of their terms.
func (p *filippov) measure(function Func, values, band, size []float64, t float64, z []float64) {
	function(values, t, z)
	clear(band)
	for seed := range bandDirections {
		p.f.displace(p.point, z, 1, seed)
		function(p.otherSlopes, t, p.point)
		for k, value := range p.otherSlopes {
			if change := math.Abs(value - values[k]); change > band[k] {
				band[k] = change
			}
		}
	}
	advance(size, nil, 1/p.f.tol.accuracy(), band)
}
