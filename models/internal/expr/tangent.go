package expr

import "math"

// tangents differentiates in forward mode along one direction. It remembers its results,
// so all its calls together cost the size of the graph.
type tangents struct {
	g *graph
	// direction gives the tangent of a variable's node, or of the time's.
	direction func(leaf id) term
	known     map[id]term
}

func newTangents(g *graph, direction func(leaf id) term) *tangents {
	return &tangents{g, direction, map[id]term{}}
}

// of returns the derivative of a node.
func (t *tangents) of(root id) term {
	for pending := []id{root}; len(pending) > 0; {
		v := pending[len(pending)-1]
		n := t.g.nodes[v]
		if !isLeaf(n) && n.op != opSign {
			if _, done := t.known[n.a]; !done {
				pending = append(pending, n.a)
				continue
			}
			if _, done := t.known[n.b]; !done {
				pending = append(pending, n.b)
				continue
			}
		}
		t.known[v], pending = t.fromOperands(v), pending[:len(pending)-1]
	}
	return t.known[root]
}

func (t *tangents) fromOperands(v id) (sum term) {
	g, n := t.g, t.g.nodes[v]
	if n.op == opVariable || n.op == opTime {
		return t.direction(v)
	}
	if a := t.known[n.a]; a.k != 0 {
		sum = g.times(g.slopeA(v), a)
	}
	if b := t.known[n.b]; b.k != 0 {
		sum = g.plus(sum, g.times(g.slopeB(v), b))
	}
	return sum
}

// signOfPiecewise returns sign(u) for a u with kinks of its own. Such a u can be zero on a whole
// piece, as max(x, 0) is, and its sign is then 0 whichever side is held. That is told from a
// zero that u only passes through by its derivative along a direction with no pattern.
func (g *graph) signOfPiecewise(u id) id {
	if g.generic == nil {
		g.generic = newTangents(g, func(leaf id) term { return term{math.Sin(float64(leaf)) + 2, one} })
	}
	isNonzero := func(v id) id {
		if k, ok := g.number(v); ok {
			return g.constant(sign(k) * sign(k))
		}
		s := g.freeSign(v, one)
		return g.mul(s, s)
	}
	varies := isNonzero(g.nodeOf(g.generic.of(u)))
	return g.mul(g.call(opSign, u), isNonzero(g.add(isNonzero(u), varies)))
}

// freeSign returns the sign of u whichever piece is held. It keeps a kink that it stands for declared.
func (g *graph) freeSign(u, kink id) id {
	return g.intern(node{op: opSign, a: u, b: kink, bits: math.Float64bits(float64(signFree))})
}
