package expr

import (
	"math"

	"github.com/saddleflow/saddleflow/internal/bernstein"
)

// enclosure describes a node along an arc of a solution, in the manner of a Taylor model:
// samples, the interval of all its values, and a remainder that bounds what the samples
// miss. The remainder is 0 for a node that they resolve.
//
// Interval arithmetic alone is too coarse where large terms cancel, as in any stiff
// system. So the interval of a sum is narrowed to that of the polynomial through its samples.
type enclosure struct {
	samples bernstein.Samples
	interval
	remainder float64
}

// A function is resolved while its argument varies by no more than these. Each is about what
// a polynomial of the samples' degree can follow, and what one step's error estimate sees.
const (
	resolvedAngle      = 3  // of a sine, in radians: about half a period
	resolvedExponent   = 4  // of an exponential
	resolvedTransition = 2  // of tanh and atan
	resolvedPoleRatio  = 4  // the ratio of the greatest to the least size of a divisor
	resolvedPowerRatio = 50 // the same for the value of a high power, or the argument of a root
	// Powers up to this one are resolved wherever their base is.
	resolvedPower = 4
)

// slopeRatio bounds the steepest slope of a resolved function, as a multiple of its mean slope.
const slopeRatio = 8

// canHide reports whether a node can do something between samples that its operands do not.
func (g *graph) canHide(v id) bool {
	switch n := g.nodes[v]; n.op {
	case opConstant, opVariable, opTime, opSchedule, opAdd, opShift, opScale, opMul, opChain, opPick, opAsin, opAcos:
		return false
	case opDiv:
		return g.nodes[n.b].op != opConstant
	case opPowInt: // the pole of a negative power is its operand b
		return n.k() > resolvedPower
	case opSign:
		return signKind(n.k()) != signFree
	}
	return true
}

// hides reports whether it may do so on this arc, given the enclosures of its operands.
func (t *tape) hides(v id) bool {
	n := t.g.nodes[v]
	a, b := &t.values[n.a], &t.values[n.b]
	switch n.op {
	case opSin, opCos:
		return a.width() > resolvedAngle
	case opTan:
		return a.width() > resolvedAngle || nearPole(a.call(opCos))
	case opExp, opSinh, opCosh:
		return a.width() > resolvedExponent
	case opTanh, opAtan:
		return a.width() > resolvedTransition
	case opDiv:
		return nearPole(b.interval)
	case opPowInt:
		return t.powerHides(n.a, n.k())
	case opPow:
		if b.width() > 0 {
			return !(b.times(a.call(opLog)).width() <= resolvedExponent)
		}
		return t.powerHides(n.a, b.low)
	case opSqrt, opLog:
		return t.powerHides(n.a, 0.5)
	case opSign:
		return t.held == nil && a.low < 0 && a.high > 0
	}
	return false
}

func nearPole(divisor interval) bool {
	size := divisor.abs()
	return !(size.high <= resolvedPoleRatio*size.low)
}

// powerHides is hides for base^k.
func (t *tape) powerHides(base id, k float64) bool {
	a := &t.values[base]
	size := a.abs()
	switch {
	case k < 0:
		return nearPole(a.interval)
	case k > resolvedPower:
		return size.high > math.Pow(resolvedPowerRatio, 1/k)*size.low
	case t.g.isRadicand(base): // its cusp is at a declared kink
		return false
	}
	// A root has a cusp where its base comes close to zero inside the arc.
	atEnds := min(math.Abs(a.samples[0]), math.Abs(a.samples[bernstein.Degree]))
	return size.high > resolvedPowerRatio*size.low && size.low < atEnds/2
}

// isRadicand reports whether the node is a multiple of a |u| that [graph.radicand] made.
func (g *graph) isRadicand(v id) bool {
	n := g.nodes[v]
	if n.op == opScale || n.op == opDiv && g.nodes[n.b].op == opConstant {
		return g.isRadicand(n.a)
	}
	factor := g.nodes[n.b]
	return n.op == opMul && factor.op == opSign && factor.a == n.a && signKind(factor.k()) == signFree
}

// sample computes a node's samples from those of its operands.
func (t *tape) sample(v id) {
	n := t.g.nodes[v]
	dst, a, b := &t.values[v].samples, &t.values[n.a].samples, &t.values[n.b].samples
	switch k := n.k(); n.op {
	case opAdd:
		for j := range dst {
			dst[j] = a[j] + b[j]
		}
	case opShift:
		for j := range dst {
			dst[j] = a[j] + k
		}
	case opScale:
		for j := range dst {
			dst[j] = k * a[j]
		}
	case opMul, opChain:
		for j := range dst {
			dst[j] = chain(a[j], b[j])
		}
	case opPowInt:
		*dst = *b
	default:
		for j := range dst {
			dst[j] = t.apply(v, a[j], b[j], t.values[n.c].samples[j])
		}
	}
}

// apply returns the value of a node that is no sum or product.
func (t *tape) apply(v id, a, b, c float64) float64 {
	switch n := t.g.nodes[v]; n.op {
	case opDiv:
		return a / b
	case opPow:
		return math.Pow(a, b)
	case opPick:
		return choose(c, a, b, c)
	case opSign:
		return heldSign(a, signKind(n.k()), t.held, t.kinks[v])
	default:
		return unary[n.op](a)
	}
}

// bound returns a node's interval and remainder from those of its operands.
func (t *tape) bound(v id) (interval, float64) {
	n := t.g.nodes[v]
	a, b := &t.values[n.a], &t.values[n.b]
	switch n.op {
	case opAdd:
		return a.plus(b.interval), a.remainder + b.remainder
	case opShift:
		return a.plus(interval{n.k(), n.k()}), a.remainder
	case opScale:
		return a.scaled(n.k()), math.Abs(n.k()) * a.remainder
	case opMul, opChain:
		return t.boundProduct(v)
	case opDiv:
		reciprocal := enclosure{interval: b.reciprocal()}
		reciprocal.remainder = b.carried(reciprocal.interval)
		return a.times(reciprocal.interval), productRemainder(a, &reciprocal)
	case opPowInt:
		image := a.pow(n.k())
		return image, max(a.carried(image), b.remainder)
	case opPow:
		image := a.pow(b.low).union(a.pow(b.high))
		return image, a.carried(image) + b.carried(image)
	case opPick:
		return pickBound(a, b, t.values[n.c].interval)
	case opSign:
		kind := signKind(n.k())
		return between(heldSign(a.low, kind, t.held, t.kinks[v]), heldSign(a.high, kind, t.held, t.kinks[v])), 0
	}
	image := a.call(n.op)
	return image, a.carried(image)
}

func (t *tape) boundProduct(v id) (interval, float64) {
	n := t.g.nodes[v]
	a, b := &t.values[n.a], &t.values[n.b]
	_, isAbs := t.g.absArgument(v)
	switch {
	case n.a == n.b:
		return a.pow(2), productRemainder(a, b)
	case isAbs && t.held == nil, t.g.isRadicand(v):
		return a.abs(), productRemainder(a, b)
	}
	return a.times(b.interval), productRemainder(a, b)
}

func productRemainder(a, b *enclosure) float64 {
	return chain(a.abs().high, b.remainder) + chain(b.abs().high, a.remainder)
}

func pickBound(above, below *enclosure, side interval) (interval, float64) {
	switch {
	case side.low >= 0:
		return above.interval, above.remainder
	case side.high < 0:
		return below.interval, below.remainder
	}
	both := above.union(below.interval)
	return both, both.width()
}

// carried returns what e's remainder becomes in a function of it whose values fill the image.
func (e *enclosure) carried(image interval) float64 {
	if e.remainder == 0 {
		return 0
	}
	if share := slopeRatio * e.remainder / e.width(); share < 1 {
		return share * image.width()
	}
	return image.width()
}

// narrow shrinks the interval to the polynomial through the samples, give or take the remainder.
func (e *enclosure) narrow() {
	low, high := bernstein.Hull(&e.samples)
	if finite(high - low + e.remainder) {
		e.interval = interval{low - e.remainder, high + e.remainder}.within(e.interval)
	}
}
