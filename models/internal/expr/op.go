package expr

import "math"

// op is what a node computes from its operands a, b and c and its number k.
type op uint8

const (
	opConstant op = iota // k
	opVariable           // x[k]
	opTime               // t
	opSchedule           // schedule k at t
	opAdd                // a + b
	opShift              // a + k
	opScale              // k·a
	opMul                // a·b
	opChain              // a·b, where 0·∞ = 0
	opDiv                // a/b
	opPowInt             // a^k, which b computes by multiplying
	opPow                // a^b
	opPick               // a, or b where c < 0
	opSign               // every kink is one of these; k is its signKind
	opLogSlope           // 1/a, where log a is defined
	opSin
	opCos
	opTan
	opAsin
	opAcos
	opAtan
	opSinh
	opCosh
	opTanh
	opExp
	opLog
	opSqrt
)

// unary holds the operations of one operand.
var unary = [...]func(float64) float64{
	opSign: sign, opLogSlope: logSlope,
	opSin: math.Sin, opCos: math.Cos, opTan: math.Tan,
	opAsin: math.Asin, opAcos: math.Acos, opAtan: math.Atan,
	opSinh: math.Sinh, opCosh: math.Cosh, opTanh: math.Tanh,
	opExp: math.Exp, opLog: math.Log, opSqrt: math.Sqrt,
}

func sign(x float64) float64 {
	switch {
	case x > 0:
		return 1
	case x < 0:
		return -1
	}
	return x
}

// signKind says how an opSign node follows the piece that a field is held on.
type signKind uint32

const (
	// signHeld is ±1 as the piece says.
	signHeld signKind = iota
	// signFree ignores the piece.
	signFree
)

// heldSign returns the sign of v at a kink. Held, if not nil, fixes the side of each.
func heldSign(v float64, kind signKind, held []bool, kink int) float64 {
	switch {
	case held == nil, kind == signFree, math.IsNaN(v):
		return sign(v)
	case held[kink]:
		return 1
	}
	return -1
}

// choose returns the value of an opPick node whose switching function has the given sign.
func choose[T float64 | wide](side float64, above, below, undefined T) T {
	switch {
	case side < 0:
		return below
	case math.IsNaN(side):
		return undefined
	}
	return above
}

// logSlope is NaN below zero, so that a gradient cannot lead on where the value does not exist.
func logSlope(x float64) float64 {
	if x < 0 {
		return math.NaN()
	}
	return 1 / math.Abs(x)
}
