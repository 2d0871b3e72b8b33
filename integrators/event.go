package integrators

import "math"

// Event fires where a function of the solution reaches or crosses zero.
//
// It does not fire at the start of a run, nor when another event's Apply moves the
// state across its zero. Events that fire at the same time are listed, and
// applied, in the order of Settings.Events.
type Event struct {
	Name string
	// When is the function. It must not change or keep z.
	When      func(t float64, z []float64) float64
	Direction Direction
	// Stop ends the run at the event.
	Stop bool
	// Apply, if not nil, may change z or the system. The run starts afresh from there.
	Apply func(t float64, z []float64)
}

// Direction restricts an [Event] to the crossings that go one way as the run
// proceeds, whether that is forward or backward in time.
type Direction int

// The directions of a crossing.
const (
	Any  Direction = iota
	Up             // from negative to positive
	Down           // from positive to negative
)

// Firing records an [Event] that fired.
type Firing struct {
	Name  string
	Time  float64
	State []float64 // before any Apply
}

func (e Event) check(index int) error {
	if e.When == nil {
		return inputError("event %d (%q) has no When function", index, e.Name)
	}
	if e.Direction < Any || e.Direction > Down {
		return inputError("event %d (%q) has the direction %d: choose Any, Up or Down", index, e.Name, e.Direction)
	}
	return nil
}

// firesFrom reports whether a crossing from the given side of zero has the event's direction.
func (e Event) firesFrom(side float64) bool {
	return e.Direction == Any || (e.Direction == Up) == (side < 0)
}

// rhythm watches for firings that pile up at one time, like the last bounces of a ball.
type rhythm struct {
	count           int     // firings since the gaps began to shrink
	first, last, by float64 // the times of the first and the last of them, and the latest gap
	converging      int     // the latest of them in a row that pointed to a limit close ahead
}

const (
	// Firings pile up once their gaps, and all the gaps still to come, are these shares of the time that they have taken.
	piledGap, piledRest = 1e-6, 1e-3
	// piledEvidence is the number of firings in a row that must show it.
	piledEvidence = 3
)

// accumulates takes in a firing. Gaps that shrink need not add up to a finite time: those of
// 1/k do not. So it sums the geometric series that the last two gaps begin.
func (r *rhythm) accumulates(t float64) bool {
	gap, before := math.Abs(t-r.last), r.by
	if r.count == 0 || r.count > 1 && gap > before {
		r.count, r.first = 0, t
	}
	r.count, r.last, r.by = r.count+1, t, gap
	whole := math.Abs(t - r.first)
	if r.converging++; r.count <= 2 || gap*gap > piledRest*whole*(before-gap) {
		r.converging = 0
	}
	return r.converging >= piledEvidence && gap <= piledGap*whole
}
