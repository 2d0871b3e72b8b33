package expr

import "math"

// maxPowInt is the largest power that is computed by multiplying.
const maxPowInt = 64

func (g *graph) add(a, b id) id {
	if k, ok := g.number(a); ok {
		return g.shift(b, k)
	}
	if k, ok := g.number(b); ok {
		return g.shift(a, k)
	}
	return g.intern(node{op: opAdd, a: a, b: b})
}

func (g *graph) sub(a, b id) id { return g.add(a, g.scale(-1, b)) }

func (g *graph) shift(a id, k float64) id {
	if value, ok := g.number(a); ok {
		return g.constant(value + k)
	}
	if k == 0 {
		return a
	}
	return g.withNumber(opShift, a, k)
}

// scale drops a term whose weight is zero, even where the term is not defined.
func (g *graph) scale(k float64, a id) id {
	switch n := g.nodes[a]; {
	case n.op == opConstant:
		return g.constant(k * n.k())
	case k == 0:
		return g.constant(0)
	case k == 1:
		return a
	case n.op == opScale && (k == -1 || n.k() == -1):
		return g.scale(k*n.k(), n.a)
	}
	return g.withNumber(opScale, a, k)
}

// mul gives x·log x its limit at zero.
func (g *graph) mul(a, b id) id {
	if k, ok := g.number(a); ok {
		return g.scale(k, b)
	}
	if k, ok := g.number(b); ok {
		return g.scale(k, a)
	}
	if g.isLog(a) || g.isLog(b) {
		return g.intern(node{op: opChain, a: a, b: b})
	}
	return g.intern(node{op: opMul, a: a, b: b})
}

func (g *graph) isLog(a id) bool { return g.nodes[g.termOf(a).id].op == opLog }

func (g *graph) div(a, b id) id {
	top, constantTop := g.number(a)
	bottom, constantBottom := g.number(b)
	switch {
	case constantTop && constantBottom:
		return g.constant(top / bottom)
	case b == one:
		return a
	}
	// u/|u| is sign(u), which has a value where a solution slides on u = 0.
	numerator := g.termOf(a)
	if u, ok := g.absArgument(b); ok && u == numerator.id {
		return g.scale(numerator.k, g.call(opSign, u))
	}
	if u, ok := g.absArgument(numerator.id); ok && u == b {
		return g.scale(numerator.k, g.call(opSign, u))
	}
	return g.intern(node{op: opDiv, a: a, b: b})
}

// absArgument returns u, if the node is |u|.
func (g *graph) absArgument(v id) (id, bool) {
	n := g.nodes[v]
	return n.a, n.op == opMul && g.nodes[n.b] == node{op: opSign, a: n.a}
}

// radicand returns the base for a fractional power of a. A factor |u| of a is |u| on every
// piece, and not the ±u that a held piece goes on with: √|u| then exists beyond its kink.
func (g *graph) radicand(a id) id {
	n := g.nodes[a]
	if u, ok := g.absArgument(a); ok {
		return g.mul(u, g.freeSign(u, n.b))
	}
	switch n.op {
	case opScale, opDiv:
		n.a = g.radicand(n.a)
	case opMul:
		n.a, n.b = g.radicand(n.a), g.radicand(n.b)
	}
	return g.intern(n)
}

func (g *graph) pow(a, b id) id {
	base, constantBase := g.number(a)
	k, constantPower := g.number(b)
	switch {
	case constantBase && constantPower:
		return g.constant(math.Pow(base, k))
	case constantPower && k == 0:
		return one
	case constantPower && k == 1:
		return a
	case constantPower && k == 0.5:
		return g.call(opSqrt, a)
	case constantPower && k == math.Trunc(k) && math.Abs(k) <= maxPowInt:
		product := g.multiplyOut(a, int(math.Abs(k)))
		if k < 0 {
			product = g.div(one, product)
		}
		return g.intern(node{op: opPowInt, a: a, b: product, bits: math.Float64bits(k)})
	}
	return g.intern(node{op: opPow, a: g.radicand(a), b: b})
}

func (g *graph) multiplyOut(a id, power int) id {
	switch {
	case power == 1:
		return a
	case power%2 == 1:
		return g.mul(g.multiplyOut(a, power-1), a)
	}
	half := g.multiplyOut(a, power/2)
	return g.mul(half, half)
}

func (g *graph) call(op op, a id) id {
	if k, ok := g.number(a); ok {
		return g.constant(unary[op](k))
	}
	if op == opSqrt {
		a = g.radicand(a)
	}
	return g.intern(node{op: op, a: a})
}

func (g *graph) abs(a id) id { return g.mul(a, g.call(opSign, a)) }

func (g *graph) max(a, b id) id { return g.pick(a, b, g.sub(a, b)) }

func (g *graph) min(a, b id) id { return g.pick(b, a, g.sub(a, b)) }

// pick returns a, or b where the switching function is negative.
func (g *graph) pick(a, b, switching id) id {
	k, constant := g.number(switching)
	switch {
	case a == b, constant && k >= 0:
		return a
	case constant:
		return b
	}
	return g.intern(node{op: opPick, a: a, b: b, c: g.call(opSign, switching)})
}
