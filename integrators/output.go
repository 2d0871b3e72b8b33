package integrators

// output sends states to the result or to the observer.
type output struct {
	*run
	result *Result
	times  []float64 // the output times still to come
	last   float64   // the time of the latest output
	store  arena
	// record, if not nil, sees every output too.
	record func(t float64, z []float64)
}

func (o *output) everyStep() bool { return len(o.settings.At) == 0 }

func (o *output) begin() error {
	if o.settings.Dense {
		o.result.dense = &trajectory{t0: o.t0, sign: o.f.sign, bounds: o.bounds}
	}
	if o.everyStep() {
		return o.emit(o.t, o.run.step.Z)
	}
	if o.settings.Observer == nil {
		o.result.T, o.result.Z = make([]float64, 0, len(o.times)), make([][]float64, 0, len(o.times))
		o.store.expected = len(o.times) * o.f.n
	}
	return o.flush()
}

// needsInside reports whether the planned step will be interpolated for output.
func (o *output) needsInside() bool {
	return o.settings.Dense || len(o.times) > 0 && o.clock.fraction(o.times[0]) < 1
}

// step outputs what falls in the step, up to the fraction reach, which is at time t.
func (o *output) step(reach, t float64) error {
	if o.settings.Dense {
		o.result.dense.add(o.run, reach, t)
	}
	if o.everyStep() {
		// Steps shorter than the spacing of floats near t would repeat a time.
		if t == o.last || t == o.end && o.free != nil && !o.free.landing {
			return nil
		}
		return o.emit(t, o.point(reach))
	}
	for len(o.times) > 0 {
		at := o.times[0]
		theta := o.clock.fraction(at)
		if theta > reach && (at != t || reach == 1) {
			break
		}
		o.times = o.times[1:]
		if err := o.emit(at, o.point(min(max(theta, 0), reach))); err != nil {
			return err
		}
	}
	return nil
}

// flush outputs the current state, if it is due and no step has done so.
func (o *output) flush() error {
	if o.everyStep() && o.last != o.t {
		return o.emit(o.t, o.run.step.Z)
	}
	for sign := direction(o.t0, o.f.end); len(o.times) > 0 && (o.times[0]-o.t)*sign <= 0; o.times = o.times[1:] {
		if err := o.emit(o.times[0], o.run.step.Z); err != nil {
			return err
		}
	}
	return nil
}

func (o *output) emit(t float64, z []float64) error {
	o.last = t
	if len(o.bounds) > 0 { // an interpolant may pass one by a share of the tolerance
		z = o.f.domain.project(z)
	}
	if o.record != nil {
		o.record(t, z)
	}
	if o.settings.Observer == nil {
		o.result.T, o.result.Z = append(o.result.T, t), append(o.result.Z, o.store.clone(z))
		return nil
	}
	err := o.settings.Observer(t, z)
	if err != nil {
		o.t = t
		copy(o.run.step.Z, z)
	}
	return err
}

// noteSliding records that the solution slides from the present time to t.
func (o *output) noteSliding(t float64) {
	result := o.result
	if last := len(result.Sliding) - 1; last >= 0 && result.Sliding[last].To == o.t {
		result.Sliding[last].To = t
	} else if t != o.t {
		result.Sliding = append(result.Sliding, Period{o.t, t})
	}
}

// arena hands out vectors from blocks of growing size, so that few steps allocate.
type arena struct {
	free     []float64
	used     int
	expected int // the number of values that will be asked for, if known
}

func (a *arena) clone(z []float64) []float64 {
	const largestBlock = 1 << 20
	n := len(z)
	if len(a.free) < n {
		size := max(a.used, 256)
		if a.expected > a.used {
			size = a.expected - a.used
		}
		a.free = make([]float64, max(min(size, largestBlock)/n, 1)*n)
	}
	kept := a.free[:n:n]
	a.free, a.used = a.free[n:], a.used+n
	copy(kept, z)
	return kept
}
