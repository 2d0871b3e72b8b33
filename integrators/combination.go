package integrators

import (
	"math"
	"slices"
)

// mostColours bounds the surfaces that one rate may depend on other than through a sum, since it takes 2ⁿ pieces.
const mostColours = 8

// combination evaluates the convex combination of the pieces around some switching surfaces.
//
// If the field is a sum of one term for each surface, it takes the piece on which all are
// positive and each surface's jump. If not, it takes every piece. Either way, surfaces that change
// none of the same rates have one colour and are switched together, so a network takes few evaluations.
type combination struct {
	owner    *switched
	surfaces []*surface
	// sides is the piece on which every one of the surfaces is positive.
	sides       []bool
	multilinear bool

	// These list surfaces by their positions: those of each colour, those whose functions each
	// one disturbs, and groups that disturb none of the same.
	colours, coupling, uncoupled [][]int
	// These list kinks: the first of each surface, those of second order, and those whose side depends on a surface's.
	leaders, secondOrders, nested []int

	// pieces holds the rates with no colour switched, and then with each one or, if multilinear, with each set of them.
	pieces [][]float64
	// weights holds for each colour the weight of the surface that changes each rate, or 1.
	weights      [][]float64
	corner       []bool
	values, rate []float64
}

func newCombination(s *switched) combination {
	return combination{owner: s, sides: make([]bool, s.kinks), corner: make([]bool, s.kinks), values: make([]float64, s.kinks), rate: s.f.vector()}
}

// set puts the surface on one of its sides.
func (c *surface) set(sides []bool, positive bool) {
	for _, m := range c.members {
		sides[m.kink] = positive != m.opposite
	}
}

// addJump adds a multiple of ∂F/∂α to dst.
func (c *surface) addJump(dst []float64, scale float64) {
	for r, i := range c.rows {
		if !c.averaged(r) {
			dst[i] += scale * c.jump[r]
		}
	}
}

// arrange takes a new list of surfaces, whose footprints are known.
func (m *combination) arrange(surfaces []*surface) {
	m.surfaces, m.leaders, m.secondOrders, m.nested = surfaces, m.leaders[:0], m.secondOrders[:0], m.nested[:0]
	position := make(map[int]int, len(surfaces))
	rows := make([][]int, len(surfaces))
	for j, c := range surfaces {
		c.set(m.sides, true)
		c.jump = slices.Grow(c.jump[:0], len(c.rows))[:len(c.rows)]
		position[c.kink()], rows[j] = j, c.rows
		m.leaders, m.nested = append(m.leaders, c.kink()), append(m.nested, c.nested...)
		if c.secondOrder {
			m.secondOrders = append(m.secondOrders, c.kink())
		}
	}
	m.coupling = make([][]int, len(surfaces))
	for j, c := range surfaces {
		// Any jump may disturb ġ of a surface of second order.
		for _, k := range union(c.coupled, m.secondOrders) {
			if row, ok := position[k]; ok {
				m.coupling[j] = append(m.coupling[j], row)
			}
		}
	}
	m.colours, m.uncoupled = colour(rows, m.owner.f.n), colour(m.coupling, len(surfaces))
	m.multilinear = m.multilinear && len(m.colours) > 1 && len(m.colours) <= mostColours
	m.owner.sys.Hold(m.sides)
}

// union returns the distinct numbers in two lists, in order.
func union(a, b []int) []int {
	both := slices.Concat(a, b)
	slices.Sort(both)
	return slices.Compact(both)
}

// evaluateCorner writes the rates of the piece in corner. It leaves the system held there.
func (m *combination) evaluateCorner(dst []float64, t float64, z []float64) {
	sys := m.owner.sys
	sys.Hold(m.corner)
	for range m.nested {
		sys.Switching(m.values, t, z)
		changed := false
		for _, k := range m.nested {
			if value := m.values[k]; value != 0 && value > 0 != m.corner[k] {
				m.corner[k], changed = value > 0, true
			}
		}
		if !changed {
			break
		}
		sys.Hold(m.corner)
	}
	m.owner.f.stats.Evaluations++
	m.owner.f.plain(dst, t, z)
}

func (m *combination) pieceCount() int {
	if m.multilinear {
		return 1 << len(m.colours)
	}
	return 1 + len(m.colours)
}

// largestRate returns the greatest size of rate i among the pieces, which sets the rounding of their combination.
func (m *combination) largestRate(i int) (size float64) {
	for _, piece := range m.pieces[:m.pieceCount()] {
		size = max(size, math.Abs(piece[i]))
	}
	return size
}

// evaluatePieces evaluates all the pieces that [combination.combine] needs.
func (m *combination) evaluatePieces(t float64, z []float64) {
	count := m.pieceCount()
	for len(m.pieces) < count {
		m.pieces = append(m.pieces, m.owner.f.vector())
	}
	for p, piece := range m.pieces[:count] {
		copy(m.corner, m.sides)
		for colour, group := range m.colours {
			if m.multilinear && p>>colour&1 == 1 || !m.multilinear && p == colour+1 {
				for _, j := range group {
					m.surfaces[j].set(m.corner, false)
				}
			}
		}
		m.evaluateCorner(piece, t, z)
	}
	m.owner.sys.Hold(m.sides)
}

// combine writes the field for the surfaces' latest weights, and sets their jumps.
func (m *combination) combine(dst []float64) {
	m.interpolate(dst)
	for _, c := range m.surfaces {
		for r, i := range c.rows {
			if c.averaged(r) {
				dst[i] += (0.5 - c.latest) * c.jump[r]
			}
		}
	}
	// A rate that the weights cancel is exactly zero, so that a state on a surface stays exactly there.
	for _, c := range m.surfaces {
		for r, i := range c.rows {
			if c.mode == sliding && math.Abs(dst[i]) < cancelled*math.Abs(c.jump[r]) {
				dst[i] = 0
			}
		}
	}
}

// cancelled is the share of a jump below which a rate is only the rounding of its weight.
const cancelled = 64 * epsilon

func (m *combination) interpolate(dst []float64) {
	if m.multilinear {
		m.interpolateMultilinear(dst)
		return
	}
	copy(dst, m.pieces[0])
	for colour, group := range m.colours {
		for _, j := range group {
			c := m.surfaces[j]
			for r, i := range c.rows {
				c.jump[r] = m.pieces[0][i] - m.pieces[1+colour][i]
				dst[i] -= (1 - c.latest) * c.jump[r]
			}
		}
	}
}

func (m *combination) interpolateMultilinear(dst []float64) {
	for len(m.weights) < len(m.colours) {
		m.weights = append(m.weights, m.owner.f.vector())
	}
	for colour, group := range m.colours {
		for i := range dst {
			m.weights[colour][i] = 1
		}
		for _, j := range group {
			for _, i := range m.surfaces[j].rows {
				m.weights[colour][i] = m.surfaces[j].latest
			}
		}
	}
	for i := range dst {
		dst[i] = m.blend(i, -1)
	}
	for colour, group := range m.colours {
		for _, j := range group {
			for r, i := range m.surfaces[j].rows {
				m.surfaces[j].jump[r] = m.blend(i, colour)
			}
		}
	}
}

// blend returns rate i of the multilinear combination, or its derivative in the weight of one colour.
func (m *combination) blend(i, derivative int) float64 {
	var values [1 << mostColours]float64
	for p := range 1 << len(m.colours) {
		values[p] = m.pieces[p][i]
	}
	for colour := len(m.colours) - 1; colour >= 0; colour-- {
		for p := range 1 << colour {
			if jump := values[p] - values[p+1<<colour]; colour == derivative {
				values[p] = jump
			} else {
				values[p] -= (1 - m.weights[colour][i]) * jump
			}
		}
	}
	return values[0]
}

// holdOpposite holds the system on the piece where every surface is negative.
func (m *combination) holdOpposite() {
	copy(m.corner, m.sides)
	for _, c := range m.surfaces {
		c.set(m.corner, false)
	}
	m.owner.sys.Hold(m.corner)
}

// meanAcrossSecondOrders writes the mean of the fields on the two sides of the surfaces of second order.
func (m *combination) meanAcrossSecondOrders(dst []float64, t float64, z []float64) {
	copy(m.corner, m.sides)
	m.evaluateCorner(dst, t, z)
	for _, c := range m.surfaces {
		c.set(m.corner, !c.secondOrder)
	}
	m.evaluateCorner(m.rate, t, z)
	m.owner.sys.Hold(m.sides)
	for i, other := range m.rate {
		dst[i] = (dst[i] + other) / 2
	}
}

// reproduces reports whether the combination gives the system's own rates on three of the pieces
// that it does not evaluate, closely enough for a step of length h. It does not if a footprint is
// too small, or if the field is no sum.
func (m *combination) reproduces(predicted []float64, t float64, z []float64, h float64) bool {
	const ofTolerance, ofJump = 0.01, 1e-6 // the error allowed
	f := m.owner.f
	m.evaluatePieces(t, z)
	defer m.owner.sys.Hold(m.sides)
	for _, threshold := range [...]float64{0, 1, -1} { // all negative, an irregular choice, and its opposite
		copy(m.corner, m.sides)
		for j, c := range m.surfaces {
			positive := threshold*irregular(f.stats.Steps, j) > 0
			if c.latest = 0; positive {
				c.latest = 1
			}
			c.set(m.corner, positive)
		}
		m.interpolate(predicted)
		m.evaluateCorner(m.rate, t, z)
		for i, rate := range m.rate {
			rounding := 1e3 * epsilon * (math.Abs(rate) + m.largestRate(i))
			jump := math.Abs(rate-m.pieces[0][i]) + math.Abs(predicted[i]-m.pieces[0][i])
			if math.Abs(rate-predicted[i]) > max(min(ofTolerance*f.tol.of(i, z[i])/math.Abs(h), ofJump*jump), rounding) {
				return false
			}
		}
	}
	return true
}
