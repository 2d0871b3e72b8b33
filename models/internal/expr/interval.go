package expr

import "math"

// interval is the numbers from low to high. Its arithmetic does not round outward: it
// decides where to look more closely, and proves nothing about the last digit.
type interval struct{ low, high float64 }

var everything = interval{math.Inf(-1), math.Inf(1)}

// between returns the interval with these ends, in either order. NaN makes it everything.
func between(a, b float64) interval {
	if math.IsNaN(a) || math.IsNaN(b) {
		return everything
	}
	return interval{min(a, b), max(a, b)}
}

func (x interval) width() float64 {
	if x.low == x.high {
		return 0
	}
	return x.high - x.low
}

func (x interval) contains(v float64) bool { return x.low <= v && v <= x.high }

// abs returns the interval of |x|.
func (x interval) abs() interval {
	size := between(math.Abs(x.low), math.Abs(x.high))
	if x.contains(0) {
		size.low = 0
	}
	return size
}

func (x interval) union(y interval) interval {
	return interval{min(x.low, y.low), max(x.high, y.high)}
}

// clamp returns the nearest number in x.
func (x interval) clamp(v float64) float64 { return min(max(v, x.low), x.high) }

// within returns the part of x that is in y, or the nearest end of y if there is none.
func (x interval) within(y interval) interval { return interval{y.clamp(x.low), y.clamp(x.high)} }

func (x interval) plus(y interval) interval { return between(x.low+y.low, x.high+y.high) }

func (x interval) scaled(k float64) interval { return between(chain(k, x.low), chain(k, x.high)) }

func (x interval) times(y interval) interval { return y.scaled(x.low).union(y.scaled(x.high)) }

func (x interval) reciprocal() interval {
	if x.contains(0) {
		return everything
	}
	return between(1/x.low, 1/x.high)
}

// pow returns the interval of x^k, where it exists.
func (x interval) pow(k float64) interval {
	switch {
	case k < 0:
		return x.pow(-k).reciprocal()
	case k != math.Trunc(k):
		x = x.within(domainOf(opPow))
	case math.Mod(k, 2) == 0:
		x = x.abs()
	}
	return between(math.Pow(x.low, k), math.Pow(x.high, k))
}

// domainOf returns the arguments for which an operation is real. That of opPow is for a fractional power.
func domainOf(op op) interval {
	switch op {
	case opSqrt, opPow, opLog:
		return interval{0, math.Inf(1)}
	case opAsin, opAcos:
		return interval{-1, 1}
	}
	return everything
}

// call returns the image of x under an operation of one operand.
func (x interval) call(op op) interval {
	switch op {
	case opSin:
		return interval{x.low - math.Pi/2, x.high - math.Pi/2}.call(opCos)
	case opCos:
		image := between(math.Cos(x.low), math.Cos(x.high)).within(interval{-1, 1})
		if x.meets(0, 2*math.Pi) {
			image.high = 1
		}
		if x.meets(math.Pi, 2*math.Pi) {
			image.low = -1
		}
		return image
	case opTan:
		if x.meets(math.Pi/2, math.Pi) {
			return everything
		}
	case opCosh:
		x = x.abs()
	}
	x = x.within(domainOf(op)) // every other operation is monotone
	return between(unary[op](x.low), unary[op](x.high))
}

// meets reports whether x contains phase + k·period for some whole k.
func (x interval) meets(phase, period float64) bool {
	return math.Ceil((x.low-phase)/period) <= math.Floor((x.high-phase)/period)
}
