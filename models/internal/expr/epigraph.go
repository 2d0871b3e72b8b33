package expr

import (
	"slices"
	"strconv"

	"github.com/saddleflow/saddleflow/flow"
)

// maxLifted bounds the kinks that are lifted, since each limit costs the whole formula's length.
const maxLifted = 1000

// lifter replaces kinks by new variables. It follows only sums and constant
// multiples, along which it is plain whether the formula rises with a kink's value.
type lifter struct {
	g         *graph
	variables []string
	limits    []id
	lifted    map[signed]id
}

// signed is a node that is being minimised (+1) or maximised (−1).
type signed struct {
	id
	sign float64
}

// Epigraph implements [flow.Kinked].
func (f *Function) Epigraph(sign float64) (smooth flow.Function, extra int, limits []flow.Function) {
	if !slices.ContainsFunc(f.nodes, func(n node) bool { return n.op == opSign }) {
		return nil, 0, nil
	}
	l := lifter{g: graphOf(f.nodes), variables: slices.Clip(f.variables), lifted: make(map[signed]id)}
	root := l.lift(f.root, sign)
	if extra = len(l.variables) - len(f.variables); extra == 0 || extra > maxLifted {
		return nil, 0, nil
	}
	function := func(root id) *Function {
		return &Function{variables: l.variables, nodes: l.g.nodes, root: root, degree: l.g.degree[root]}
	}
	for _, limit := range l.limits {
		limits = append(limits, function(limit))
	}
	return function(root), extra, limits
}

func (l *lifter) lift(v id, sign float64) id {
	result, done := l.lifted[signed{v, sign}]
	if !done {
		result = l.rewrite(v, sign)
		l.lifted[signed{v, sign}] = result
	}
	return result
}

func (l *lifter) rewrite(v id, sign float64) id {
	g := l.g
	_, isAbs := g.absArgument(v)
	switch n := g.nodes[v]; {
	case g.degree[v] != nonPolynomial:
	case n.op == opAdd:
		return g.add(l.lift(n.a, sign), l.lift(n.b, sign))
	case n.op == opShift:
		return g.shift(l.lift(n.a, sign), n.k())
	case n.op == opScale:
		return g.scale(n.k(), l.lift(n.a, sign*unary[opSign](n.k())))
	case n.op == opDiv && g.nodes[n.b].op == opConstant:
		return g.div(l.lift(n.a, sign*unary[opSign](g.nodes[n.b].k())), n.b)
	case isAbs && sign > 0:
		return l.beyond(n.a, g.scale(-1, n.a), sign)
	case n.op == opPick && sign > 0 && g.nodes[n.c].a == g.sub(n.a, n.b), n.op == opPick && sign < 0 && g.nodes[n.c].a == g.sub(n.b, n.a):
		return l.beyond(n.a, n.b, sign)
	}
	return v
}

// beyond returns a new variable that is at least a and b, or for a negative sign at most.
func (l *lifter) beyond(a, b id, sign float64) id {
	t := l.g.withNumber(opVariable, one, float64(len(l.variables)))
	l.variables = append(l.variables, "kink "+strconv.Itoa(len(l.variables)))
	for _, side := range []id{a, b} {
		limit := l.g.scale(sign, l.g.sub(l.lift(side, sign), t))
		l.limits = append(l.limits, limit)
	}
	return t
}
