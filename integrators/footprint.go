package integrators

import (
	"math"
	"slices"
)

// footprint is what changes from one side of a switching surface to the other. It is found by
// evaluating both sides, so a system need declare nothing but its pieces.
type footprint struct {
	kinks int // that share the surface
	// rows lists the rates that differ, and kinds says how.
	rows  []int
	kinds []contrast
	// coupled lists the kinks whose functions depend on those components, and nested those
	// whose functions themselves jump.
	coupled, nested []int
	// cusp is nil unless no rate jumps and some are steep. It is then the pieces' difference near the surface, in rows.
	cusp []float64
}

// contrast is how a rate differs between the two sides of a surface.
type contrast int8

const (
	meeting contrast = iota // the pieces meet on the surface
	steep                   // they meet with an infinite slope, as those of √|g|·sign g do
	jumping
)

// continuous reports whether steps can follow the field across the surface, however close to it they stay.
func (f *footprint) continuous() bool { return f.cusp == nil && !slices.Contains(f.kinds, jumping) }

// averaged reports whether row r takes the mean of the two sides, whatever the weight. A steep term
// beside a jump does: on the surface it is zero, but it would turn a drift of ε into a rate of √ε.
func (f *footprint) averaged(r int) bool { return f.cusp == nil && f.kinds[r] == steep }

// steadyJump is the share by which a jump may vary near the state. The difference between
// two pieces that meet grows in proportion to the distance from their surface, and so varies more.
const steadyJump = 0.25

// nearbyShare is the share of its size by which the state moves to test that.
const nearbyShare = 1e-10

// learn finds the surface's footprint at (t, z), and adds to it what was known. The others are
// the surfaces that the solution is also on. It needs the bands.
func (p *filippov) learn(c *surface, others []*surface, t float64, z []float64) {
	known, k := c.footprint, c.kink()
	c.footprint = &footprint{kinks: len(c.members), nested: p.nestedIn(c, t, z)}
	p.contacts[k].footprint = c.footprint
	nested := p.nested
	p.nested = c.nested
	defer func() { p.nested = nested }()

	// Two pieces are compared on the surface itself, with the other kinks as they are there. A
	// tolerance away, beyond the other edge of a narrow band, even pieces that meet would differ.
	present, nearby := slices.Clone(p.sides), p.f.vector()
	defer func() { copy(p.sides, present); p.sys.Hold(p.sides) }()
	// A small term that meets on the surface may show only at the state itself, which has drifted from it.
	drifted := p.f.vector()
	p.jumpAt(drifted, c, nil, t, z)
	z, seed := p.nearestOn(k, t, z)
	p.sys.Switching(p.slopes, t, z)
	for other, value := range p.slopes {
		if math.Abs(value) > p.rounding(other) && p.contacts[other].mode == crossing {
			p.sides[other] = value > 0
		}
	}

	// The state then moves by little, but by enough to change the function by much more than its value.
	tolerances := nearbyShare / p.f.tol.accuracy()
	if p.band[k] > 0 {
		tolerances = max(tolerances, 16*math.Abs(p.slopes[k])/p.band[k])
	}
	jump, variation := p.direction, p.midRate
	p.jumpAt(jump, c, nil, t, z)
	clear(variation)
	for other, side := range [...]float64{1, -1} {
		p.f.displace(p.point, z, side*tolerances, seed+other)
		p.jumpAt(nearby, c, nil, t, p.point)
		for i, v := range nearby {
			if change := math.Abs(v - jump[i]); change > variation[i] {
				variation[i] = change
			}
		}
	}
	// In a product of two switches, one may have no effect on this side of the other.
	if clear(nearby); len(others) > 1 {
		p.jumpAt(nearby, c, others, t, z)
	}
	for i, v := range jump {
		if v != 0 || variation[i] != 0 || nearby[i] != 0 || drifted[i] != 0 || known.has(i) {
			kind := meeting
			if variation[i] < steadyJump*math.Abs(v) {
				kind = jumping
			}
			c.rows, c.kinds = append(c.rows, i), append(c.kinds, kind)
		}
	}
	if slices.Contains(c.kinds, meeting) {
		p.findCusp(c, t, z, tolerances, seed)
	}
	if c.coupled = p.dependingOn(c.rows, t, z); known != nil {
		c.coupled = union(c.coupled, known.coupled)
	}
}

// findCusp compares the pieces at two distances from a point z of the surface, and marks the rates
// whose difference grows more slowly than the distance.
func (p *filippov) findCusp(c *surface, t float64, z []float64, tolerances float64, seed int) {
	const ratio, steepPower = 64, 0.95
	near, far := p.direction, p.midRate
	for _, side := range [...]float64{1, -1} { // a piece may exist on one side only
		p.f.displace(p.point, z, side*tolerances, seed)
		p.jumpAt(near, c, nil, t, p.point)
		p.f.displace(p.point, z, side*tolerances*ratio, seed)
		p.jumpAt(far, c, nil, t, p.point)
		for r, i := range c.rows {
			growth := far[i] / near[i]
			if c.kinds[r] == meeting && growth > 1 && growth < math.Pow(ratio, steepPower) {
				c.kinds[r] = steep
			}
		}
		if slices.Contains(c.kinds, steep) {
			break
		}
	}
	if slices.Contains(c.kinds, steep) && !slices.Contains(c.kinds, jumping) {
		for _, i := range c.rows {
			c.cusp = append(c.cusp, near[i])
		}
	}
}

// nearestOn returns a point of kink k's surface that is within a few tolerances of z, or else z.
// It also returns the seed of a direction that leads away from the surface.
func (p *filippov) nearestOn(k int, t float64, z []float64) ([]float64, int) {
	const mostSteps, farthest = 8, 16 // of the secant method, and in tolerances
	// Of a few directions, it takes the one along which the function changes most.
	point, seed, change := p.f.vector(), 0, 0.0
	for trial := range bandDirections {
		p.f.displace(point, z, 1, trial)
		if p.sys.Switching(p.slopes, t, point); math.Abs(p.slopes[k]-p.values[k]) > math.Abs(change) {
			seed, change = trial, p.slopes[k]-p.values[k]
		}
	}
	distance, value := 0.0, p.values[k]
	copy(point, z)
	for step := 0; step < mostSteps && math.Abs(value) > p.rounding(k); step++ {
		move := -value / change
		if distance += move; !(math.Abs(distance) <= farthest) {
			return z, seed
		}
		p.f.displace(point, z, distance, seed)
		p.sys.Switching(p.slopes, t, point)
		value, change = p.slopes[k], (p.slopes[k]-value)/move
	}
	return point, seed
}

func (f *footprint) has(row int) bool {
	if f == nil {
		return false
	}
	_, found := slices.BinarySearch(f.rows, row)
	return found
}

// jumpAt writes F₊ − F₋ for a surface, with some others switched from their present sides.
func (p *filippov) jumpAt(dst []float64, c *surface, switched []*surface, t float64, z []float64) {
	copy(p.corner, p.sides)
	for _, other := range switched {
		other.set(p.corner, !p.sides[other.kink()])
	}
	c.set(p.corner, true)
	p.evaluateCorner(dst, t, z)
	c.set(p.corner, false)
	p.evaluateCorner(p.combination.rate, t, z)
	p.sys.Hold(p.sides)
	for i, other := range p.combination.rate {
		// A difference in the last digits is the rounding of two ways to write one value.
		if dst[i] -= other; math.Abs(dst[i]) <= 4*epsilon*math.Abs(other) {
			dst[i] = 0
		}
	}
}

// nestedIn lists the kinks whose functions jump across the surface, as that of abs(y + sign(x)) does.
func (p *filippov) nestedIn(c *surface, t float64, z []float64) (kinks []int) {
	const beyondDrift = 16 // bands
	copy(p.corner, p.sides)
	c.set(p.corner, !p.sides[c.kink()])
	defer p.sys.Hold(p.sides)
	// A kink that changes its side may in turn change the functions around it.
	for settled := false; !settled; {
		p.sys.Hold(p.corner)
		p.sys.Switching(p.slopes, t, z)
		settled = true
		for k, value := range p.slopes {
			if math.Abs(value-p.values[k]) > beyondDrift*p.band[k] && !slices.Contains(kinks, k) {
				kinks, p.corner[k], settled = append(kinks, k), value > 0, false
			}
		}
	}
	return kinks
}

// dependingOn lists the kinks whose functions change with some components. It compares two
// points near z, since at z itself a product may hide one of its factors.
func (p *filippov) dependingOn(components []int, t float64, z []float64) (kinks []int) {
	const share = 1e-3
	for i, v := range z {
		p.point[i] = v + share*irregular(0, i)*max(math.Abs(v), share)
	}
	p.sys.Switching(p.slopes, t, p.point)
	for _, i := range components {
		p.point[i] += share * irregular(1, i) * max(math.Abs(z[i]), 1)
	}
	p.sys.Switching(p.otherSlopes, t, p.point)
	for k, value := range p.slopes {
		if value != p.otherSlopes[k] {
			kinks = append(kinks, k)
		}
	}
	return kinks
}
