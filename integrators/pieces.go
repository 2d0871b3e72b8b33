package integrators

import (
	"math"
	"slices"
)

// mostDoubts bounds the retries of one crossing whose interpolant is in doubt.
const mostDoubts = 8

// mostBounces bounds how often the step is shortened because the solution goes to and fro over a kink.
const mostBounces = 10

// pieces holds a [Piecewise] system on one smooth piece at a time, and cuts each
// step where the solution leaves it.
type pieces struct {
	*run
	watch
	sys *switched
	// held is false while a step is taken on the field as it is, because no piece describes it.
	held bool
	// positive is the piece that the step was taken on. beyond is scratch of the same kind.
	positive, beyond []bool
	// crossed says that the step leaves its piece, and skims that it does so over a surface that it never got clear of.
	crossed, skims bool

	// A stiff piece begins with a transient, which an L-stable step damps but does not
	// interpolate. So the first step on a piece is a fraction, caution, of the usual one:
	// short enough that even a first-order error in it is within the tolerance.
	caution float64
	usual   float64 // the length to return to after that step, or 0
	doubts  int
	stalls  int // cuts in a row that made no progress

	// located marks those of them at which it is cut.
	located   []bool
	reached   []bool    // the kinks that the step has crossed
	histories []history // by kink
	// echoes counts the recent steps that went back over a kink just crossed. The last was step echoedAt.
	echoes, echoedAt int
	// refusals counts the choices of a mode at a jump, since the last review, that found no sliding
	// motion. trapped counts the reviews in a row at which there had been many.
	refusals, trapped int
	bounces           int // the latest steps in a row that did so at their very start

	isLocated, isRecent, isPiledUp func(kink int) bool // for an arrival, bound once
}

func newPieces(r *run, sys *switched) *pieces {
	count, accuracy := sys.Kinks(), r.f.tol.accuracy()
	p := &pieces{run: r, sys: sys, caution: math.Pow(accuracy, 0.3)}
	p.positive, p.beyond, p.reached = make([]bool, count), make([]bool, count), make([]bool, count)
	p.located = make([]bool, count)
	p.watch, p.histories = newWatch(count, p.evaluateAt), slices.Repeat([]history{{step: -echoSteps}}, count)
	p.precision, p.wary = max(2*epsilon, 1e-4*min(accuracy, 1e-4)), r.f.hooks.LinearKinks < sys.kinks || !r.f.autonomous
	if r.resolution != nil {
		p.resolved = p.isResolved
	}
	p.isLocated = func(k int) bool { return p.located[k] }
	p.isRecent = func(k int) bool { return p.stats.Steps-p.histories[k].step < echoSteps || p.histories[k].converging() }
	p.isPiledUp = func(k int) bool { return p.histories[k].piledUp() }
	return p
}

// isResolved reports whether samples between two fractions of the step can show every switch.
// The weights of a sliding solution, and the force on an active bound, are made of the rates.
func (p *pieces) isResolved(from, to float64) bool {
	arc := p.resolution.over(from, to)
	if !p.resolution.formulas.SwitchesResolved(arc) {
		return false
	}
	if (p.f.sliding || len(p.sys.active) > 0) && !p.resolution.ratesResolved(arc) {
		return false
	}
	if !p.f.sliding {
		return true
	}
	p.sys.filippov.holdOpposite()
	defer p.sys.sys.Hold(p.sys.filippov.sides)
	return p.resolution.ratesResolved(arc)
}

func (p *pieces) evaluateAt(dst []float64, theta float64) {
	p.sys.Switching(dst, p.f.clamp(p.clock.time(theta)), p.point(theta))
}

func (p *pieces) release() {
	p.sys.Hold(nil)
	p.held, p.usual = false, 0
}

// takeFreeStep lets the state choose the piece during the next step, which still ends at the first kink.
func (p *pieces) takeFreeStep() {
	p.release()
	p.sys.Switching(p.values, p.f.clamp(p.t), p.step.Z)
	for k, value := range p.values {
		p.side[k] = sideOf(value, 0)
	}
}

// rewind takes the search for kinks back to the start of the step.
func (p *pieces) rewind() {
	if p.held {
		p.hold()
	} else {
		p.takeFreeStep()
	}
}

func (p *pieces) needsInside() bool { return p.held && p.usual == 0 }

// begin chooses the piece from nothing but the state. On a kink it takes the side
// that the field points to.
func (p *pieces) begin() error {
	t, z := p.f.clamp(p.t), p.step.Z
	p.release()
	p.sys.Switching(p.values, t, z)
	if slices.ContainsFunc(p.values, math.IsNaN) {
		p.takeFreeStep()
		return nil
	}
	for k, value := range p.values {
		p.positive[k] = value > 0
	}
	clear(p.located)
	onKink := slices.Contains(p.values, 0)
	v := p.scratch(3)
	free, other := v[1], v[2]
	if onKink {
		p.f.Rate(free, t, z)
		p.lookAhead(free, other)
	}
	if p.hold(); !p.held || !p.sys.mayJump() {
		return nil
	}
	// On a jump the field may be neither piece, as sign(0) is neither −1 nor 1.
	onJump := false
	if onKink {
		p.stats.Evaluations++
		p.f.plain(other, t, z)
		onJump = p.f.distance(free, other, z) > 0
	}
	if f := p.sys.filippov; !onJump && (f == nil || len(f.surfaces)+len(f.offset) == 0) && !p.eventOnSurface() {
		return nil
	}
	_, err := p.chooseMode(true)
	return err
}

// lookAhead gives each function that is zero the side to which the rate takes it.
func (p *pieces) lookAhead(rate, point []float64) {
	ahead := 1e-3 * p.free.sign * p.free.size
	advance(point, p.step.Z, ahead, rate)
	p.sys.Switching(p.trial, p.f.clamp(p.t+ahead), point)
	for k, value := range p.values {
		if value == 0 {
			p.positive[k] = p.trial[k] > 0
		}
	}
}

// hold puts the system on the piece in positive, and reads the switching functions there.
func (p *pieces) hold() {
	p.holdAt(p.positive, p.f.clamp(p.t), p.step.Z)
	if p.held = true; slices.ContainsFunc(p.values, math.IsNaN) {
		p.takeFreeStep()
	}
}

// holdAt holds a piece. One switching function may depend on another's piece, as in
// ||z| − 1|, so it corrects the piece until they all agree with the state.
func (p *pieces) holdAt(positive []bool, t float64, z []float64) {
	for range len(positive) + 1 {
		p.sys.Hold(positive)
		p.sys.Switching(p.values, t, z)
		agreed := true
		for k, value := range p.values {
			if p.side[k] = -1; positive[k] {
				p.side[k] = 1
			}
			if kept := p.f.sliding && p.sys.keptOn(k); kept && !positive[k] || !kept && p.side[k]*value < 0 {
				positive[k], p.side[k], agreed = !positive[k], -p.side[k], false
			}
		}
		if agreed {
			return
		}
	}
}

// flip changes the side of each function that has left it, and counts them.
func (p *pieces) flip() (count int) {
	const nearZero = 1e-3 // of the function's change; one that is further has jumped across
	clear(p.located)
	for k, value := range p.values {
		if p.side[k]*value < 0 {
			p.side[k], p.reached[k] = -p.side[k], true
			near := nearZero * math.Abs(p.sampled[watchDegree][k]-p.sampled[1][k])
			if f := p.sys.filippov; f != nil && k < p.sys.kinks {
				near = max(near, f.band[k])
			}
			p.located[k] = math.Abs(value) <= near
			count++
		}
	}
	return count
}

func (p *pieces) read(positive []bool) {
	for k, side := range p.side {
		positive[k] = side > 0
	}
}

// reach returns the fraction of the step that is valid. If the interpolant cannot be
// trusted there it also returns false, and the step must be retried short of that.
func (p *pieces) reach() (float64, bool) {
	p.crossed = false
	p.enter(p.step.H)
	theta, found := p.next(0, 1)
	if !found || !p.held {
		p.stalls = 0
		return theta, true
	}
	if p.stepper.family() == rosenbrockFamily && p.doubts < mostDoubts && p.defect(theta) > 1 {
		if p.doubts++; p.doubts > 1 && p.step.Start == Retried {
			theta /= 8 // the crossing comes sooner as the step shrinks, so a transient makes it
		}
		p.evaluate(p.values, 0)
		return theta, false
	}
	if p.stalls++; theta > 1e-3 || p.f.distance(p.point(theta), p.step.Z, p.step.Z) > 0.01 {
		p.stalls = 0
	}
	p.crossed, p.doubts = true, 0
	p.skims = p.staysNear(theta) || p.stalls > 0
	clear(p.reached)
	return p.group(theta), true
}

// defect estimates the error of cutting the step at theta from how badly the
// interpolant obeys the field there. A stiff component can be within its tolerance
// and still be on the wrong side of a band that is narrower than that.
func (p *pieces) defect(theta float64) float64 {
	const share = 128
	v := p.scratch(3)
	change, rate := v[1], v[2]
	copy(change, p.point(theta))
	advance(change, change, -1, p.point(theta*(1-1.0/share)))
	middle := theta * (1 - 0.5/share)
	p.f.Rate(rate, p.clock.time(middle), p.point(middle))
	advance(change, change, -theta*p.step.H/share, rate)
	return share / 4 * p.f.Norm(change, &p.step)
}

// follow puts the system on the right piece once the step has been taken.
func (p *pieces) follow(reach float64) error {
	usual := max(p.usual, p.free.size)
	switch {
	case !p.held:
		p.step.Start = Fresh
		return p.begin()
	case p.crossed:
		p.step.Start = Fresh
		return p.switchPiece(usual, reach)
	}
	if p.usual > 0 && p.free.size > 2*math.Abs(p.step.H) {
		p.free.size = usual
	}
	p.usual = 0
	if f := p.sys.filippov; f != nil && len(f.surfaces)+len(f.offset) > 0 {
		t := p.f.clamp(p.t)
		if !f.follow(t, p.step.Z) {
			clear(p.located)
			p.step.Start = Fresh
			_, err := p.chooseMode(false)
			return err
		}
		p.sys.Switching(p.values, t, p.step.Z)
	}
	return nil
}

// switchPiece moves to the piece beyond the kinks that the step has crossed.
func (p *pieces) switchPiece(usual, reach float64) error {
	copy(p.beyond, p.positive)
	p.read(p.positive)
	p.hold()
	echo, jumps, contact := false, false, p.f.sliding
	for k, positive := range p.positive {
		if positive != p.beyond[k] {
			p.stats.Switches++
			if p.isRecent(k) {
				p.forgetContinuity(k)
				contact = contact || p.skims && p.mayJump(k)
			}
			jumps = jumps || p.mayJump(k)
			echo = echo || p.stats.Steps-p.histories[k].step < echoSteps
			p.histories[k].add(p.stats.Steps, p.t)
		}
	}
	if echo {
		p.echoes, p.echoedAt = p.echoes+1, p.stats.Steps
	}
	if p.held && (contact || jumps && p.pushedBack()) {
		jumps, err := p.chooseMode(false)
		if err != nil {
			return err
		}
		if jumps && p.stalls > mostStalls {
			return p.sys.filippov.chattering(endlessSwitches)
		}
	} else if f := p.sys.filippov; f != nil {
		f.forgetGrazing(p.located)
	}
	p.resizeAfterSwitch(usual, reach, echo)
	return nil
}

// resizeAfterSwitch chooses the first step on a new piece.
func (p *pieces) resizeAfterSwitch(usual, reach float64, echo bool) {
	// A transient that is within the tolerance can still send the interpolant off to the wrong side
	// of a kink, from which the next step returns at once. Shorter steps resolve it.
	if p.bounces++; !echo || reach > 1e-3 {
		p.bounces = 0
	} else if p.bounces > 1 && p.bounces <= mostBounces {
		usual /= 8
	}
	if p.usual == 0 && reach < 1 {
		usual = min(usual, math.Abs(p.step.H))
	}
	// The next piece may follow a switching function, and a step over several of its periods can look accurate by chance.
	if p.wary && p.resolution == nil {
		usual = min(usual, max(p.width, 1.0/64)*math.Abs(p.step.H))
	}
	switch p.usual, p.free.size = 0, usual; p.stepper.family() {
	case rosenbrockFamily:
		p.usual, p.free.size = usual, p.caution*usual
	case multistepFamily:
		s := &p.step
		s.T, s.H = p.t, p.free.sign*usual
		if size, err := firstStep(p.f, s, p.freshOrder(), p.scratch(2)); err == nil {
			p.free.size = size
		}
	}
}
