package integrators

import (
	"math"

	"github.com/saddleflow/saddleflow/internal/bernstein"
)

const (
	watchDegree = bernstein.Degree
	// mostHalvings bounds one search. It then ends where it is, if it has covered leastProgress
	// of the step. If not, the functions are noise, and from there only the samples' signs count.
	mostHalvings, leastProgress = 2000, 1e-6
)

type samples = bernstein.Samples

// watch finds where, along a step, the first of several functions leaves its side of zero.
//
// Signs at the step's ends would miss a function that dips and returns. So each is
// sampled, and judged by the Bernstein coefficients of the polynomial through its
// samples: it stays on its side if they all do, and crosses once if they are
// monotone. Otherwise the interval is halved. A function that the samples do not
// resolve has wild coefficients, and so is halved as well.
type watch struct {
	// evaluate writes the functions' values a fraction theta of the way through the step.
	evaluate func(dst []float64, theta float64)
	// resolved, if not nil, reports whether samples between two fractions can show every zero.
	resolved func(from, to float64) bool
	// side is 1 or −1 for each function, or 0 for one that is not watched.
	side []float64
	// touching says that reaching zero counts as leaving. Becoming NaN always does.
	touching  bool
	precision float64 // of a crossing, as a fraction of the step
	// A function can vary faster than the solution, and samples spread over many of its
	// periods can look smooth by chance. So a wary watch at most doubles the width, a fraction
	// of the step of length h, from one interval to the next, also across steps.
	wary     bool
	width, h float64

	// values are those at the fraction that the search has reached.
	values           []float64
	sampled          [watchDegree + 1][]float64
	low, high, trial []float64
}

func newWatch(count int, evaluate func(dst []float64, theta float64)) watch {
	v := vectors(watchDegree+5, count)
	w := watch{evaluate: evaluate, side: v[0], values: v[1], low: v[2], high: v[3], trial: v[4]}
	copy(w.sampled[1:], v[5:])
	return w
}

// enter begins a step of length h.
func (w *watch) enter(h float64) {
	if w.h == 0 {
		w.width, w.h = 1, h
	}
	w.width, w.h = max(w.width*w.h/h, 0x1p-30), h
}

// left reports whether function k, with this value, has left its side.
func (w *watch) left(k int, value float64) bool {
	v := w.side[k] * value
	return !(v > 0) && w.side[k] != 0 && (v != 0 || w.touching)
}

// next searches between two fractions of the step. It returns the fraction just past the first
// crossing. If it finds none it returns false, and the fraction that it reached, which is
// the second unless the functions vary too fast for one search. It leaves values there.
func (w *watch) next(from, to float64) (float64, bool) {
	if !w.wary {
		w.width = to - from
	}
	start := from
	for halvings := 0; from < to; {
		if halvings >= mostHalvings && from-start > leastProgress {
			return from, false
		}
		end := from + w.width
		if end >= to-0.1*w.width {
			end = to
		}
		divisible := halvings < mostHalvings && end-from > 1e3*epsilon*max(from, 1e-3)
		if divisible && w.resolved != nil && !w.resolved(from, end) {
			w.width, halvings = (end-from)/2, halvings+1
			continue
		}
		at := w.sample(from, end)
		first, sure := w.judge()
		if divisible && !sure {
			w.width, halvings = (end-from)/2, halvings+1
			continue
		}
		if first <= watchDegree {
			return w.locate(at[first-1], at[first], w.sampled[first-1], w.sampled[first]), true
		}
		w.values, w.sampled[watchDegree] = w.sampled[watchDegree], w.values
		from, w.width = end, max(w.width, 2*(end-from))
	}
	return to, false
}

func (w *watch) sample(from, to float64) samples {
	at := bernstein.Points(from, to)
	w.sampled[0] = w.values
	for j := 1; j <= watchDegree; j++ {
		w.evaluate(w.sampled[j], at[j])
	}
	return at
}

// judge returns the first sample at which a function has left its side, or one past
// the last, and whether the samples tell the whole story.
func (w *watch) judge() (first int, sure bool) {
	first, sure = watchDegree+1, true
	n := len(w.side)
	s0, s1, s2, s3 := w.sampled[0][:n], w.sampled[1][:n], w.sampled[2][:n], w.sampled[3][:n]
	s4, s5, s6 := w.sampled[4][:n], w.sampled[5][:n], w.sampled[6][:n]
	for k, side := range w.side {
		// The polynomial is never further from the middle sample than the others are in all.
		mid := s3[k]
		spread := math.Abs(s0[k]-mid) + math.Abs(s1[k]-mid) + math.Abs(s2[k]-mid) +
			math.Abs(s4[k]-mid) + math.Abs(s5[k]-mid) + math.Abs(s6[k]-mid)
		if side*mid > 1.1*spread || side == 0 {
			continue
		}
		g := samples{s0[k], s1[k], s2[k], s3[k], s4[k], s5[k], s6[k]}
		out := 1
		for out <= watchDegree && !w.left(k, g[out]) {
			out++
		}
		first = min(first, out)
		for j := range g {
			g[j] *= side
		}
		sure = sure && plain(&g, out <= watchDegree)
	}
	return first, sure
}

// plain reports whether a function with these samples, which starts on the positive
// side, surely stays there or, if a sample has crossed, surely crosses only once.
func plain(g *samples, crossed bool) bool {
	repeats, falling, sum := 0, true, g[0]
	for j := 1; j <= watchDegree; j++ {
		if g[j] == g[j-1] || j > 1 && g[j] == g[j-2] {
			repeats++
		}
		falling, sum = falling && g[j] <= g[j-1], sum+g[j]
	}
	if !finite(sum) {
		return !crossed
	}
	if repeats > 1 {
		// The function is flat, or moves in jumps or by rounding alone, so no polynomial describes it.
		return falling || !crossed
	}
	b := bernstein.Coefficients(g)
	// A function that has just been crossed may set off along zero.
	if slack := 1e-5 * b[watchDegree]; !crossed && g[0] < slack {
		b[1], b[2] = b[1]+slack, b[2]+slack
	}
	for i := 1; i <= watchDegree; i++ {
		if crossed && b[i] > b[i-1] || !crossed && b[i] < 0 {
			return false
		}
	}
	return true
}

// locate returns the fraction just past the first crossing in a bracket, given the values at its ends.
func (w *watch) locate(from, to float64, before, after []float64) float64 {
	copy(w.high, after)
	for k := w.soonest(before, w.high); k >= 0; {
		copy(w.low, before)
		var low float64
		low, to = w.narrow(k, from, to)
		if low == from {
			break
		}
		// Another function may have crossed sooner than its secant said, or have crossed and
		// returned between two samples, as 1 − |z| does around the kink of |z|.
		if k = w.soonest(before, w.low); k >= 0 {
			to, w.high, w.low = low, w.low, w.high
		}
	}
	w.values, w.high = w.high, w.values
	return to
}

// soonest returns the function that its secant says is the first to leave, or −1 if none has left.
func (w *watch) soonest(before, after []float64) int {
	best, earliest := -1, 0.0
	for k, value := range after {
		if !w.left(k, value) {
			continue
		}
		if at := before[k] / (before[k] - value); best < 0 || at < earliest {
			best, earliest = k, at
		}
	}
	return best
}

// narrow shrinks a bracket of function k's crossing by the secant method, and by
// halving where that is slow. It keeps the values at the ends in w.low and w.high.
func (w *watch) narrow(k int, low, high float64) (float64, float64) {
	x0, g0, x1, g1 := low, w.low[k], high, w.high[k]
	for i := 0; ; i++ {
		margin := w.precision * max(high, 1e-3)
		if high-low <= 2*margin {
			return low, high
		}
		x := x1 - g1*(x1-x0)/(g1-g0)
		if !(x >= low && x <= high) || i >= 8 && i%2 == 0 {
			x = (low + high) / 2
		}
		x = min(max(x, low+margin), high-margin)
		w.evaluate(w.trial, x)
		x0, g0, x1, g1 = x1, g1, x, w.trial[k]
		if w.left(k, g1) {
			high, w.high, w.trial = x, w.trial, w.high
		} else {
			low, w.low, w.trial = x, w.trial, w.low
		}
	}
}
