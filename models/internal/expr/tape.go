package expr

import (
	"math"

	"github.com/saddleflow/saddleflow/internal/bernstein"
	"github.com/saddleflow/saddleflow/internal/hooks"
)

// tape encloses some formulas node by node. It holds scratch space, so each goroutine needs its own.
type tape struct {
	g         *graph
	roots     []id
	kinks     map[id]int
	schedules []*Schedule
	// hiding lists the nodes that can hide something, arguments what they are computed
	// from, and all what the roots are. Each list has operands first.
	hiding, arguments, all []id
	// endsSum marks the sums that something other than a longer sum uses.
	endsSum []bool

	values []enclosure
	held   []bool
}

func newTape(g *graph, roots []id, kinks map[id]int, schedules []*Schedule) *tape {
	t := &tape{g: g, roots: roots, kinks: kinks, schedules: schedules, all: g.listNeeded(roots), endsSum: make([]bool, len(g.nodes))}
	var operands []id
	for _, v := range t.all {
		n := g.nodes[v]
		if g.canHide(v) {
			t.hiding, operands = append(t.hiding, v), append(operands, n.a, n.b)
		}
		if n.op != opAdd {
			t.endsSum[n.a], t.endsSum[n.b] = true, true
		}
	}
	for _, root := range roots {
		t.endsSum[root] = true
	}
	t.arguments = g.listNeeded(operands)
	return t
}

// listNeeded lists the nodes that the outputs are computed from, operands first.
func (g *graph) listNeeded(outputs []id) (list []id) {
	for v, needed := range g.needed(outputs...) {
		if needed {
			list = append(list, id(v))
		}
	}
	return list
}

// resolves reports whether no node hides anything on the arc. If one may, it encloses the roots.
func (t *tape) resolves(sample func() *hooks.Arc, held []bool) bool {
	if len(t.hiding) == 0 {
		return true
	}
	arc := sample()
	t.begin(held)
	t.enclose(t.arguments, arc)
	for _, v := range t.hiding {
		if t.hides(v) {
			t.enclose(t.all, arc)
			return false
		}
	}
	return true
}

func (t *tape) begin(held []bool) {
	if t.held = held; t.values == nil {
		t.values = make([]enclosure, len(t.g.nodes))
	}
}

func (t *tape) enclose(nodes []id, arc *hooks.Arc) {
	for _, v := range nodes {
		e, n := &t.values[v], t.g.nodes[v]
		if isLeaf(n) {
			for j := range e.samples {
				e.samples[j] = t.leaf(n, arc.T[j], arc.Z[j])
			}
			e.interval = between(bernstein.Hull(&e.samples))
			if n.op == opConstant {
				e.interval = interval{n.k(), n.k()}
			}
			continue
		}
		t.sample(v)
		e.interval, e.remainder = t.bound(v)
		if t.g.canHide(v) && t.hides(v) {
			e.remainder = e.width()
		}
		if n.op == opAdd && t.endsSum[v] {
			e.narrow()
		}
	}
}

func isLeaf(n node) bool {
	return n.op == opConstant || n.op == opVariable || n.op == opTime || n.op == opSchedule
}

func (t *tape) leaf(n node, time float64, z []float64) float64 {
	switch n.op {
	case opVariable:
		return z[int(n.k())]
	case opTime:
		return time
	case opSchedule:
		return t.schedules[int(n.k())].at(time)
	}
	return n.k()
}

// negligibleRemainder is the share of a function's variation below which its remainder hides no zero.
const negligibleRemainder = 1e-9

// zerosResolved reports whether each root is resolved on the arc, or stays clear of zero.
func (t *tape) zerosResolved(arc func() *hooks.Arc, held []bool) bool {
	if t.resolves(arc, held) {
		return true
	}
	for _, root := range t.roots {
		e := &t.values[root]
		if e.contains(0) && e.remainder > 0 && !(e.remainder < negligibleRemainder*e.width()) {
			return false
		}
	}
	return true
}

// evaluateAtDomainEdge writes the roots' values. An argument that is outside its function's
// domain is moved to the edge, if its interval over z ± tolerance reaches that far.
func (t *tape) evaluateAtDomainEdge(dst []float64, time float64, z, tolerance []float64, held []bool) {
	t.begin(held)
	for _, v := range t.all {
		e, n := &t.values[v], t.g.nodes[v]
		if isLeaf(n) {
			value, radius := t.leaf(n, time, z), 0.0
			if n.op == opVariable {
				radius = tolerance[t.g.position(v)]
			}
			*e = enclosure{samples: bernstein.Samples{value}, interval: interval{value - radius, value + radius}}
			continue
		}
		t.sample(v)
		e.interval, _ = t.bound(v)
		a := &t.values[n.a]
		if edge := domainOf(n.op).clamp(a.samples[0]); math.IsNaN(e.samples[0]) && edge != a.samples[0] && a.contains(edge) {
			e.samples[0] = t.apply(v, edge, t.values[n.b].samples[0], 0)
		}
	}
	for i, root := range t.roots {
		dst[i] = t.values[root].samples[0]
	}
}
