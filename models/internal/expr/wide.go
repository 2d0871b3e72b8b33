package expr

import (
	"math"
	"sync"
)

// A value between these sizes can be multiplied by another without overflow or underflow.
const safeLarge, safeSmall = 0x1p500, 0x1p-500

// wide is the number m·2ᵉ, whose exponent does not overflow. A formula is evaluated in
// these when float64 cannot hold a value on the way to its result, as in log(1 + exp(1000)).
// Sums, products and quotients round exactly as those of float64 do.
type wide struct{ m, e float64 }

// widen returns m·2ᵉ with a mantissa of a safe size. Zero, ±∞ and NaN have the exponent 0.
func widen(m, e float64) wide {
	switch size := math.Abs(m); {
	case size >= safeSmall && size <= safeLarge:
		return wide{m, e}
	case size == 0 || !finite(m):
		return wide{m, 0}
	}
	fraction, exponent := math.Frexp(m)
	return wide{fraction, e + float64(exponent)}
}

func wideOf(x float64) wide { return widen(x, 0) }

// float rounds to float64, which may overflow or underflow.
func (x wide) float() float64 {
	const beyondRange = 4096
	if x.e == 0 {
		return x.m
	}
	return math.Ldexp(x.m, int(min(max(x.e, -beyondRange), beyondRange)))
}

// fits reports whether float loses nothing.
func (x wide) fits() bool {
	const leastNormal = 0x1p-1022
	size := math.Abs(x.float())
	return x.e == 0 || size >= leastNormal && size <= math.MaxFloat64
}

func (x wide) times(y wide) wide { return widen(x.m*y.m, x.e+y.e) }

// chain is times, where 0·∞ = 0. Here ∞ is a true pole, and never an overflow.
func (x wide) chain(y wide) wide { return widen(chain(x.m, y.m), x.e+y.e) }

func (x wide) over(y wide) wide { return widen(x.m/y.m, x.e-y.e) }

func (x wide) plus(y wide) wide {
	switch {
	case x.e == y.e:
		return widen(x.m+y.m, x.e)
	case !finite(x.m) || y.m == 0:
		return x
	case !finite(y.m) || x.m == 0:
		return y
	case x.e < y.e:
		x, y = y, x
	}
	return widen(x.m+wide{y.m, y.e - x.e}.float(), x.e)
}

func (x wide) log() float64 {
	if x.fits() {
		return math.Log(x.float())
	}
	return math.Log(x.m) + x.e*math.Ln2
}

func wideExp(x float64) wide {
	const fitsBelow = 700
	if math.Abs(x) < fitsBelow || !finite(x) {
		return wideOf(math.Exp(x))
	}
	// With ln 2 in two parts, x − e·ln 2 keeps its digits.
	const ln2High, ln2Low = 6.93147180369123816490e-01, 1.90821492927058770002e-10
	e := math.Round(x / math.Ln2)
	return widen(math.Exp(min(max(x-e*ln2High-e*ln2Low, -1), 1)), e)
}

func (x wide) pow(power float64) wide {
	if plain := math.Pow(x.float(), power); x.m == 0 || !finite(x.m) || x.fits() && plain != 0 && finite(plain) {
		return wideOf(plain)
	}
	size := wideExp(power * wide{math.Abs(x.m), x.e}.log())
	return size.times(wideOf(math.Pow(sign(x.m), power)))
}

// call applies an operation of one operand.
func (x wide) call(op op) wide {
	const hyperbolicTail = 700 // beyond this, sinh and cosh are ±exp(|x|)/2
	switch v := x.float(); {
	case op == opExp && x.m > 0 && finite(x.m) && !finite(v):
		return wide{m: math.NaN()} // even the exponent overflows
	case op == opExp:
		return wideExp(v)
	case op == opLog:
		return wideOf(x.log())
	case op == opLogSlope:
		return widen(logSlope(x.m), -x.e)
	case op == opSqrt && !x.fits():
		odd := math.Mod(x.e, 2)
		return widen(math.Sqrt(x.m*math.Exp2(odd)), (x.e-odd)/2)
	case op == opCosh && math.Abs(v) > hyperbolicTail:
		return wideExp(math.Abs(v)).times(wideOf(0.5))
	case op == opSinh && math.Abs(v) > hyperbolicTail:
		return wideExp(math.Abs(v)).times(wideOf(math.Copysign(0.5, v)))
	default:
		return wideOf(unary[op](v))
	}
}

var wideRegisters = sync.Pool{New: func() any { return new([]wide) }}

// evaluateWide is [program.evaluate] in wide numbers. It also heeds the rule 0·∞ = 0.
func (p *program) evaluateWide(dst []float64, t float64, x []float64, held []bool) {
	scratch := wideRegisters.Get().(*[]wide)
	defer wideRegisters.Put(scratch)
	*scratch = p.runWide((*scratch)[:0], t, x, held)
	for _, out := range p.outputs {
		dst[out.index] = (*scratch)[out.register].float()
	}
}

// runWide appends the registers to r, which is empty.
func (p *program) runWide(r []wide, t float64, x []float64, held []bool) []wide {
	r = append(r, wideOf(1), wideOf(t))
	for _, position := range p.inputs {
		r = append(r, wideOf(x[position]))
	}
	for i := range p.code {
		in := &p.code[i]
		product := r[in.a].times(r[in.b])
		if in.chained {
			product = r[in.a].chain(r[in.b])
		}
		v := wideOf(in.k).times(product).plus(wideOf(in.m).times(r[in.c])).plus(wideOf(in.shift))
		switch in.op {
		case opMul:
		case opDiv:
			v = r[in.d].over(v)
		case opPow:
			v = v.pow(r[in.d].float())
		case opSchedule:
			v = wideOf(p.schedules[in.d].at(t))
		case opPick:
			v = choose(r[in.e].m, v, r[in.d], r[in.e])
		case opSign:
			v = wideOf(heldSign(v.m, signKind(in.e), held, int(in.d)))
		default:
			v = v.call(in.op)
		}
		r = append(r, v)
	}
	return r
}
