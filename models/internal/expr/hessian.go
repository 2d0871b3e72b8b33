package expr

import (
	"fmt"
	"math"
	"slices"

	"github.com/saddleflow/saddleflow/integrators"
)

// The limits on one Hessian, whose size can be the square of its formula's.
const (
	maxEntries  = 2_100_000 // on and above the diagonal: 2,000 variables that all interact
	maxProducts = 20_000_000
)

// hessian evaluates
//
//	∇²f = Σ_v ∂f/∂v · Σ_{a,b} ∂²v/∂a∂b · ∇a ∇bᵀ
//
// over the nonlinear nodes v and their operands a and b. The program gives the
// weights and the sparse gradients, and the products are added up by number.
type hessian struct {
	program  *program
	entries  []entry
	products []product
}

// entry is a place on or above the diagonal.
type entry struct{ row, col int32 }

// product adds three of the program's outputs, multiplied, to an entry.
type product struct{ entry, weight, left, right int32 }

func (h *hessian) addTo(dst *integrators.Matrix, x []float64, held []bool) {
	p := h.program
	scratch := p.scratch.Get().(*[]float64)
	defer p.scratch.Put(scratch)
	rest := (*scratch)[p.registers:]
	outputs, sums := rest[:len(p.outputs)], rest[len(p.outputs):]
	p.evaluate(outputs, 0, x, held)
	clear(sums)
	if slices.ContainsFunc(outputs, isLargeFactor) {
		h.sumWide(sums, x, held)
	} else {
		for _, t := range h.products {
			sums[t.entry] += float64(outputs[t.weight] * outputs[t.left] * outputs[t.right])
		}
	}
	for k, e := range h.entries {
		dst.Add(int(e.row), int(e.col), sums[k])
		if e.row != e.col {
			dst.Add(int(e.col), int(e.row), sums[k])
		}
	}
}

// isLargeFactor reports whether a product of three such numbers can overflow, or can
// matter although one of the others has underflowed.
func isLargeFactor(v float64) bool { return !(math.Abs(v) < 0x1p300) }

// sumWide adds up the products from factors that float64 cannot hold.
func (h *hessian) sumWide(sums, x []float64, held []bool) {
	scratch := wideRegisters.Get().(*[]wide)
	defer wideRegisters.Put(scratch)
	*scratch = h.program.runWide((*scratch)[:0], 0, x, held)
	factor := func(output int32) wide { return (*scratch)[h.program.outputs[output].register] }
	for _, t := range h.products {
		sums[t.entry] += factor(t.weight).chain(factor(t.left)).chain(factor(t.right)).float()
	}
}

// factor is one component of a gradient, as an output of the program.
type factor struct{ position, output int32 }

type hessianBuilder struct {
	*sweeper
	hessian
	limited bool
	outputs []id
	factors map[id][]factor
	places  map[entry]int32
}

// compileHessian returns nil for a Hessian beyond the limits, if they apply.
func compileHessian(g *graph, root id, limited bool) *hessian {
	b := hessianBuilder{sweeper: newSweeper(g), limited: limited, factors: map[id][]factor{}, places: map[entry]int32{}}
	b.gradient(root)
	order, adjoint := slices.Clone(b.order), slices.Clone(b.adjoint)
	b.known = map[id][]partial{}
	for _, v := range order {
		left, right := g.varies(g.nodes[v])
		fits := (left == one || b.outer(g.times(adjoint[v], g.bendAA(v)), left, left)) &&
			(right == one || b.outer(g.times(adjoint[v], g.bendBB(v)), right, right)) &&
			(left == one || right == one || b.cross(g.times(adjoint[v], g.bendAB(v)), left, right))
		if !fits {
			return nil
		}
	}
	b.program = compile(g, root, b.outputs)
	b.program.spare = len(b.outputs) + len(b.entries)
	return &hessian{b.program, b.entries, b.products}
}

// cross adds weight·(∇a ∇bᵀ + ∇b ∇aᵀ).
func (b *hessianBuilder) cross(weight term, left, right id) bool {
	return b.outer(weight, left, right) && b.outer(weight, right, left)
}

// outer adds the upper triangle of weight·∇a ∇bᵀ, and reports whether it fits the limits.
func (b *hessianBuilder) outer(weight term, left, right id) bool {
	if weight.k == 0 {
		return true
	}
	rows, cols := b.factorsOf(left), b.factorsOf(right)
	if b.limited && (int64(len(rows))*int64(len(cols)) > 2*maxEntries || b.work > 4*maxProducts || len(b.g.nodes) > 8*len(b.adjoint)+maxEntries) {
		return false
	}
	output := b.output(weight)
	for _, row := range rows {
		for _, col := range cols {
			if row.position <= col.position {
				b.products = append(b.products, product{b.place(entry{row.position, col.position}), output, row.output, col.output})
			}
		}
	}
	return !b.limited || len(b.entries) <= maxEntries && len(b.products) <= maxProducts
}

func (b *hessianBuilder) place(e entry) int32 {
	k, ok := b.places[e]
	if !ok {
		k = int32(len(b.entries))
		b.places[e] = k
		b.entries = append(b.entries, e)
	}
	return k
}

func (b *hessianBuilder) output(t term) int32 {
	b.outputs = append(b.outputs, b.g.nodeOf(t))
	return int32(len(b.outputs) - 1)
}

func (b *hessianBuilder) factorsOf(v id) []factor {
	factors, ok := b.factors[v]
	if !ok {
		gradient := b.gradient(v)
		factors = make([]factor, len(gradient))
		for k, p := range gradient {
			factors[k] = factor{int32(b.g.position(p.variable)), b.output(p.term)}
		}
		b.factors[v] = factors
		if b.g.nodes[v].op != opVariable {
			b.known[v] = gradient
		}
	}
	return factors
}

// surelyFits bounds the Hessian's size from above without building it.
func surelyFits(g *graph) (entries int, fits bool) {
	variables := 0
	for _, n := range g.nodes {
		if n.op == opVariable {
			variables++
		}
	}
	// reach bounds the variables under a node, and size the nodes under it.
	type extent struct{ reach, size int64 }
	extents := make([]extent, len(g.nodes))
	var products, work int64
	for v, n := range g.nodes {
		a, b := g.varies(n)
		if a == b {
			b = one
		}
		reach, size := extents[a].reach+extents[b].reach, extents[a].size+extents[b].size
		reach, size = min(reach, int64(variables)), min(size+1, int64(v))
		switch n.op {
		case opVariable:
			reach = 1
		case opConstant, opAdd, opShift, opScale, opPick:
		default:
			products += 2 * reach * reach
			work += size * (reach + 2)
		}
		if products > maxEntries || work > 2*maxEntries {
			return 0, false
		}
		extents[v] = extent{reach, size}
	}
	return int(min(products/2, int64(variables)*int64(variables+1)/2)), true
}

func tooDense(text string) *Error {
	return &Error{Near: excerpt(text, 0), Message: fmt.Sprintf(
		"too many variables interact: the second derivatives pass the limit of %d entries or %d products; "+
			"give each long sum or product a variable of its own, tied to it by a constraint", maxEntries, maxProducts)}
}
