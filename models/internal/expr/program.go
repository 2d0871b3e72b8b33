package expr

import (
	"math"
	"sort"
	"sync"
)

// program is straight-line code on registers. The registers hold 1, then t, then
// the variables in use, and then the result of each instruction in turn.
type program struct {
	inputs    []int32
	code      []instruction
	steps     []step // the same code, in runs
	outputs   []output
	schedules []*Schedule
	registers int
	// scratch holds registers, and spare numbers after them, where the stack is too small.
	scratch sync.Pool
	spare   int
}

// The registers that are always set.
const (
	registerOne = iota
	registerTime
	firstInput
)

// output copies a register to dst[index].
type output struct{ index, register int32 }

// instruction computes v = k·(a·b) + m·c + shift, and then its operation on v. That one
// form covers all sums and products, several at a time and with no dispatch. Its
// unused parts are 1 and −0, which change no bit.
//
//	opMul       v
//	opDiv       d/v
//	opPow       v^d
//	opPick      v, or d where e < 0
//	opSign      the side of v at kink number d, whose signKind is e
//	opSchedule  schedule number d at t
//	any other   that function of v
type instruction struct {
	k, m, shift   float64
	a, b, c, d, e uint32
	op            op
	chained       bool // in a·b, 0·∞ = 0
	affine        bool // v = k·a + shift
	follows       bool // a is the result of the instruction before, and need not wait for memory
}

// step is a run of plain arithmetic, and the instruction that ends it, if there is one.
type step struct {
	arithmetic []instruction
	call       *instruction
}

// Schedule is a parameter that is Values[0] at first, and Values[i+1] from Times[i] on.
type Schedule struct{ Times, Values []float64 }

func (s *Schedule) at(t float64) float64 {
	return s.Values[sort.Search(len(s.Times), func(i int) bool { return s.Times[i] > t })]
}

// evaluate writes the outputs to dst. Held, if not nil, fixes the side of each kink.
// If a value on the way leaves the range of float64, it starts again in [wide] numbers.
//
// It is one long function because a call costs as much as a short formula does. The
// conversions to float64 forbid fused multiply-adds, so that all processors round sums alike.
func (p *program) evaluate(dst []float64, t float64, x []float64, held []bool) {
	var r []float64
	var scratch *[]float64
	switch {
	case p.registers <= 12:
		r = make([]float64, 12)
	case p.registers <= 40:
		r = make([]float64, 40)
	default:
		scratch = p.scratch.Get().(*[]float64)
		r = *scratch
	}
	r[registerTime], r[registerOne] = t, 1
	next := uint(firstInput)
	for _, position := range p.inputs {
		r[next] = x[position]
		next++
	}
	var v float64
	safe := true
	for _, step := range p.steps {
		for i := range step.arithmetic {
			in := &step.arithmetic[i]
			if !in.follows {
				v = r[in.a]
			}
			v = float64(in.k*(v*r[in.b])) + float64(in.m*r[in.c]) + in.shift
			r[next] = v
			next++
		}
		in := step.call
		if in == nil {
			break
		}
		if !in.follows {
			v = r[in.a]
		}
		if in.affine {
			v = float64(in.k*v) + in.shift
		} else {
			v = float64(in.k*(v*r[in.b])) + float64(in.m*r[in.c]) + in.shift
		}
		switch in.op {
		case opDiv:
			v, safe = r[in.d]/v, safe && isSafe(v)
		case opSqrt:
			v = math.Sqrt(v)
		case opLogSlope:
			v, safe = logSlope(v), safe && isSafe(v)
		case opExp:
			v = math.Exp(v)
			safe = safe && v <= safeLarge
		case opLog:
			safe = safe && isSafe(v)
			v = math.Log(v)
		case opSin:
			v = math.Sin(v)
		case opCos:
			v = math.Cos(v)
		case opPow:
			safe = safe && (v == 0 || isSafe(v))
			v = math.Pow(v, r[in.d])
		default:
			v = p.apply(in, v, r, held)
		}
		r[next] = v
		next++
	}
	// dst may be x, so nothing is written until all is known to be good.
	for _, out := range p.outputs {
		safe = safe && finite(r[out.register])
	}
	if safe {
		for _, out := range p.outputs {
			dst[out.index] = r[out.register]
		}
	} else {
		p.evaluateWide(dst, t, x, held)
	}
	if scratch != nil {
		p.scratch.Put(scratch)
	}
}

// isSafe reports whether a divisor, or the argument of a logarithm, is far from overflow and
// underflow. If not, a finite result may be wrong: x/∞ is 0, however large x is.
func isSafe(v float64) bool {
	size := math.Abs(v)
	return size >= safeSmall && size <= safeLarge
}

// apply does an instruction's operation on v, if evaluate has no case for it.
func (p *program) apply(in *instruction, v float64, r []float64, held []bool) float64 {
	switch in.op {
	case opSchedule:
		return p.schedules[in.d].at(r[registerTime])
	case opPick:
		return choose(r[in.e], v, r[in.d], r[in.e])
	case opSign:
		return heldSign(v, signKind(in.e), held, int(in.d))
	}
	return unary[in.op](v)
}

// chain returns a·b, where 0·∞ = 0.
func chain(a, b float64) float64 {
	product := float64(a * b)
	if math.IsNaN(product) && !math.IsNaN(a) && !math.IsNaN(b) {
		return 0
	}
	return product
}
