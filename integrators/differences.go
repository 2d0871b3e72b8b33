package integrators

import (
	"math"
	"slices"

	"github.com/saddleflow/saddleflow/internal/vec"
)

// mostDifferences bounds the terms of a Jacobian by differences, to about 2 GB.
const mostDifferences = 40_000_000

var errTooDense = inputError("the Jacobian has over %d nonzeros: use an explicit Method", mostDifferences)

// differences approximates a Jacobian by finite differences. Columns that share
// no row are moved together (Curtis, Powell and Reid, 1974).
type differences struct {
	f *Field
	// rows lists each column's rows in order. Unless the system declared them, they
	// are those that have ever been nonzero, so that the pattern soon stops changing.
	rows     [][]int
	declared bool
	groups   [][]int

	moves, base, above, below, high, low []float64
}

// newDifferences takes the pattern of the Jacobian, or nil if it is not known.
func newDifferences(f *Field, pattern Sparse) (*differences, error) {
	v := vectors(6, f.n)
	d := &differences{f: f, rows: make([][]int, f.n), moves: v[0], base: v[1], above: v[2], below: v[3], high: v[4], low: v[5]}
	if pattern == nil {
		for j := range f.n {
			d.groups = append(d.groups, []int{j})
		}
		return d, nil
	}
	var err error
	pattern.Sparsity(func(i, j int) {
		if min(i, j) < 0 || max(i, j) >= f.n {
			err = inputError("the sparsity pattern has a term at (%d, %d), outside the %d components", i, j, f.n)
			return
		}
		d.rows[j] = append(d.rows[j], i)
	})
	for j, rows := range d.rows {
		slices.Sort(rows)
		d.rows[j] = slices.Compact(rows)
	}
	d.declared, d.groups = true, colour(d.rows, f.n)
	return d, err
}

// colour puts each column in the first group where it shares no row with another.
// It takes each column's rows, and the number of rows.
func colour(rows [][]int, height int) [][]int {
	var groups [][]int
	taken := make([][]int, height) // for each row, the groups that have a column in it
	var barred []int               // for each group, 1 + the last column that could not join it
	full := make([]int, height)    // for each row, a group below which all are taken
	for j, column := range rows {
		g := 0
		for _, i := range column {
			g = max(g, full[i])
			for _, other := range taken[i] {
				barred[other] = j + 1
			}
		}
		for g < len(groups) && barred[g] == j+1 {
			g++
		}
		if g == len(groups) {
			groups, barred = append(groups, nil), append(barred, 0)
		}
		groups[g] = append(groups[g], j)
		for _, i := range column {
			// Counting in place of listing keeps a dense row from costing n².
			if g == full[i] {
				full[i]++
			} else {
				taken[i] = append(taken[i], g)
			}
		}
	}
	return groups
}

// forward uses one evaluation per group. A component moves by √ε times its size,
// or times the distance that it covers in a step of length h if that is more.
func (d *differences) forward(dst *Matrix, t float64, z, rate []float64, h float64) error {
	if rate == nil {
		rate = d.base
		d.f.Rate(rate, t, z)
	}
	largest := maxAbs(z)
	if largest == 0 {
		largest = 1
	}
	for j, v := range z {
		size := max(math.Abs(v), min(math.Abs(h*rate[j]), largest))
		move := max(0x1p-26*size, 1e-3*min(pick(d.f.tol.abs, j), 1e-5*largest))
		if size == 0 && move < leastAbsTol {
			move = 0x1p-26 * largest
		}
		d.moves[j] = math.Copysign(max(move, leastAbsTol), v)
	}
	return d.fill(dst, t, z, rate, false)
}

// central uses two evaluations per group, and moves a component by ∛ε times its size.
func (d *differences) central(dst *Matrix, t float64, z []float64) error {
	d.f.Rate(d.base, t, z)
	for j, v := range z {
		d.moves[j] = 0x1p-17 * max(math.Abs(v), 1e-3)
	}
	return d.fill(dst, t, z, d.base, true)
}

func (d *differences) fill(dst *Matrix, t float64, z, rate []float64, central bool) error {
	if i := vec.FirstNotFinite(rate); i >= 0 {
		return fault(ErrNotFinite, i, rateAdvice)
	}
	copy(d.high, z)
	copy(d.low, z)
	for _, group := range d.groups {
		if err := d.f.ctx.Err(); err != nil {
			return err
		}
		for _, j := range group {
			d.high[j], d.low[j] = z[j]+d.moves[j], z[j]-d.moves[j]
		}
		// Where the field is undefined on one side, the other side serves alone.
		high, above, low, below := d.high, d.above, z, rate
		d.f.Rate(above, t, high)
		defined := vec.FirstNotFinite(above) < 0
		if central || !defined {
			d.f.Rate(d.below, t, d.low)
			if vec.FirstNotFinite(d.below) < 0 {
				low, below = d.low, d.below
				if !defined {
					high, above = z, rate
				}
			}
		}
		if !central && defined {
			d.straighten(group, t, z, rate)
		}
		for _, j := range group {
			d.addColumn(dst, j, above, below, high[j]-low[j])
			d.high[j], d.low[j] = z[j], z[j]
		}
		if len(dst.terms().Entries()) > mostDifferences {
			return errTooDense
		}
	}
	return nil
}

// straighten takes the curvature out of d.above, by a second move twice as long,
// if some component is so far below its tolerance that its move is not small beside
// it. The slope of a term such as z² would otherwise be wrong many times over.
func (d *differences) straighten(group []int, t float64, z, rate []float64) {
	if !slices.ContainsFunc(group, func(j int) bool { return z[j] != 0 && math.Abs(d.moves[j]) > 1e-5*math.Abs(z[j]) }) {
		return
	}
	for _, j := range group {
		d.low[j] = z[j] + 2*(d.high[j]-z[j])
	}
	if d.f.Rate(d.below, t, d.low); vec.FirstNotFinite(d.below) < 0 {
		for i, base := range rate {
			d.above[i] = base + (2*(d.above[i]-base) - (d.below[i]-base)/2)
		}
	}
}

func (d *differences) addColumn(dst *Matrix, j int, above, below []float64, distance float64) {
	if !d.declared {
		d.learn(j, above, below)
	}
	for _, i := range d.rows[j] {
		dst.Add(i, j, (above[i]-below[i])/distance)
	}
}

// learn adds to column j the rows in which two rates differ.
func (d *differences) learn(j int, above, below []float64) {
	known, next := len(d.rows[j]), 0
	for i := range above {
		if next < known && d.rows[j][next] == i {
			next++
		} else if above[i] != below[i] {
			d.rows[j] = append(d.rows[j], i)
		}
	}
	if len(d.rows[j]) > known {
		slices.Sort(d.rows[j])
	}
}

func maxAbs(z []float64) float64 {
	largest := 0.0
	for _, v := range z {
		if a := math.Abs(v); a > largest {
			largest = a
		}
	}
	return largest
}
