package integrators

import (
	"cmp"
	"math"
	"slices"
)

// group sorts kinks into surfaces. Those whose gradients are parallel, and whose zeros are together, have the same one.
func (p *filippov) group(kinks []int, at arrival) (surfaces []*surface) {
	if len(kinks) == 0 {
		return nil
	}
	if len(kinks) == 1 {
		return []*surface{{members: []member{{kink: kinks[0]}}}}
	}
	normals := p.normals(kinks, at)
	slices.SortStableFunc(normals, func(a, b normal) int { return cmp.Compare(a.unit[0], b.unit[0]) })
	for i := range normals {
		a := &normals[i]
		if a.taken {
			continue
		}
		c := &surface{members: []member{a.member}}
		for j := i + 1; j < len(normals) && normals[j].unit[0]-a.unit[0] < parallel; j++ {
			b := &normals[j]
			if !b.taken && a.coincides(b) {
				c.members, b.taken = append(c.members, b.member), true
			}
		}
		slices.SortFunc(c.members, func(a, b member) int { return a.kink - b.kink })
		reversed := c.members[0].opposite
		for m := range c.members {
			c.members[m].opposite = c.members[m].opposite != reversed
		}
		surfaces = append(surfaces, c)
	}
	slices.SortFunc(surfaces, func(a, b *surface) int { return a.kink() - b.kink() })
	return surfaces
}

// normal is the direction of a kink's gradient, as seen along three irregular directions. It is NaN if there is none.
type normal struct {
	member
	unit [3]float64
	// distance is that of the state from the surface, on the same scale, and rounding is its error.
	distance, rounding float64
	taken              bool
}

// parallel is the angle within which two gradients are.
const parallel = 1e-8

// coincides reports whether two kinks have one surface. The two edges of a band do not, however narrow it is.
func (a *normal) coincides(b *normal) bool {
	const curvature = 1e-6 // of the distance
	return math.Abs(a.unit[1]-b.unit[1])+math.Abs(a.unit[2]-b.unit[2]) < 2*parallel &&
		math.Abs(a.distance-b.distance) <= a.rounding+b.rounding+curvature*math.Abs(a.distance)
}

func (p *filippov) normals(kinks []int, at arrival) []normal {
	normals := make([]normal, len(kinks))
	for d := range 3 {
		for i, v := range at.z {
			p.direction[i] = irregular(d, i) * p.f.tol.of(i, v)
		}
		dt := irregular(d, len(at.z)) * at.h * p.f.tol.accuracy()
		p.switchingSlopes(p.slopes, kinks, at.t, at.z, dt, p.direction)
		for j, k := range kinks {
			normals[j].unit[d] = p.slopes[k]
		}
	}
	for j, k := range kinks {
		n := &normals[j]
		n.member = member{kink: k, opposite: n.unit[0] < 0}
		length := math.Copysign(math.Hypot(math.Hypot(n.unit[0], n.unit[1]), n.unit[2]), n.unit[0])
		for d := range n.unit {
			n.unit[d] /= length
		}
		n.distance, n.rounding = p.values[k]/length, p.rounding(k)/math.Abs(length)
	}
	return normals
}
