package expr

import (
	"math"
	"math/bits"
)

// id is the position of a node in its graph.
type id int32

// one is the constant 1. It also stands for an operand that a node does not have.
const one id = 0

type node struct {
	bits    uint64 // of k, so that nodes compare exactly
	op      op
	a, b, c id
}

func (n node) k() float64 { return math.Float64frombits(n.bits) }

func (n node) hash() uint64 {
	mix := func(x uint64) uint64 {
		const golden = 0x9e3779b97f4a7c15 // 2⁶⁴/φ
		high, low := bits.Mul64(x, golden)
		return high ^ low
	}
	return mix(mix(mix(n.bits)^uint64(n.a)<<32^uint64(n.b)) ^ uint64(n.c)<<8 ^ uint64(n.op))
}

// nonPolynomial is the degree of all that is not a polynomial of degree two or less.
const nonPolynomial = 3

// graph builds nodes. It folds constants and makes only rewrites that keep the
// rounding of the formula as written.
type graph struct {
	nodes  []node
	degree []uint8 // in the variables
	// table finds a node by its hash. It is at most half full, and one marks a free slot.
	table []id
	// generic serves [graph.signOfPiecewise], from its first call.
	generic *tangents
}

var nodeOne = node{op: opConstant, bits: math.Float64bits(1)}

func newGraph() *graph { return graphOf([]node{nodeOne}) }

// graphOf returns a graph that begins with the nodes of another.
func graphOf(nodes []node) *graph {
	g := &graph{nodes: nodes}
	g.grow()
	for _, n := range nodes {
		g.degree = append(g.degree, g.degreeOf(n))
	}
	return g
}

// grow moves the graph to storage with room for more.
func (g *graph) grow() {
	room := max(8, 1<<bits.Len(uint(len(g.nodes))))
	g.nodes = append(make([]node, 0, room), g.nodes...)
	g.degree = append(make([]uint8, 0, room), g.degree...)
	g.table = make([]id, 2*room)
	for i, n := range g.nodes[1:] {
		*g.slot(n) = id(i + 1)
	}
}

// slot returns the place in the table where n is, or would go.
func (g *graph) slot(n node) *id {
	mask := uint64(len(g.table) - 1)
	for h := n.hash(); ; h++ {
		if slot := &g.table[h&mask]; *slot == one || g.nodes[*slot] == n {
			return slot
		}
	}
}

func (g *graph) intern(n node) id {
	if n == nodeOne {
		return one
	}
	if len(g.nodes) == cap(g.nodes) {
		g.grow()
	}
	slot := g.slot(n)
	if *slot == one {
		*slot = id(len(g.nodes))
		g.degree, g.nodes = append(g.degree, g.degreeOf(n)), append(g.nodes, n)
	}
	return *slot
}

func (g *graph) degreeOf(n node) uint8 {
	switch n.op {
	case opConstant, opTime, opSchedule:
		return 0
	case opVariable:
		return 1
	case opAdd, opShift, opScale:
		return max(g.degree[n.a], g.degree[n.b])
	case opMul:
		return min(g.degree[n.a]+g.degree[n.b], nonPolynomial)
	case opPowInt:
		return g.degree[n.b]
	case opDiv:
		if g.nodes[n.b].op == opConstant {
			return g.degree[n.a]
		}
	}
	if g.degree[n.a]+g.degree[n.b]+g.degree[n.c] == 0 {
		return 0
	}
	return nonPolynomial
}

func (g *graph) withNumber(op op, a id, k float64) id {
	return g.intern(node{op: op, a: a, bits: math.Float64bits(k)})
}

func (g *graph) constant(k float64) id { return g.withNumber(opConstant, one, k) }

// number returns the value of a constant node.
func (g *graph) number(a id) (float64, bool) {
	return g.nodes[a].k(), g.nodes[a].op == opConstant
}

// needed marks the nodes that the outputs are computed from.
func (g *graph) needed(outputs ...id) []bool {
	needed := make([]bool, len(g.nodes))
	for _, i := range outputs {
		needed[i] = true
	}
	for i := len(needed) - 1; i > 0; i-- {
		if n := g.nodes[i]; needed[i] {
			needed[n.a], needed[n.b], needed[n.c] = true, true, true
		}
	}
	return needed
}

func finite(x float64) bool { return x-x == 0 }
