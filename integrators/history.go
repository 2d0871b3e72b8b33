package integrators

import "math"

const (
	// Crossings converge once their period has fallen by this factor within this many of them.
	convergingFall, convergingCrossings = 30, 400
	// They have stopped converging when a period is at least this share of the one before.
	stagnantRatio = 0.99
)

// history follows the crossings of one kink, to notice when they pile up towards a limit, as
// those of a twisting controller do.
type history struct {
	step  int // that last crossed it
	count int
	// times are those of the last two crossings, the later first. A period runs from one to the next but one.
	times [2]float64
	// longest is the period from which they have fallen, since that many crossings ago.
	period, longest float64
	since           int
	fell, stagnant  bool
}

func (h *history) add(step int, t float64) {
	period := math.Abs(t - h.times[1])
	h.step, h.times = step, [2]float64{t, h.times[0]}
	if h.count++; h.count <= 2 {
		return
	}
	h.stagnant, h.period = period >= stagnantRatio*h.period, period
	if h.since++; period >= h.longest || !h.fell && h.since > convergingCrossings {
		h.longest, h.since = period, 0
	}
	h.fell = convergingFall*period <= h.longest
}

// converging reports whether the crossings have come ever faster.
func (h *history) converging() bool { return h.fell }

// piledUp reports whether they have, and have now stopped doing so.
func (h *history) piledUp() bool { return h.fell && h.stagnant }
