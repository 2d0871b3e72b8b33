package integrators

import (
	"math"
	"slices"

	"github.com/saddleflow/saddleflow/internal/bernstein"
	"github.com/saddleflow/saddleflow/internal/hooks"
)

const (
	// outlookSegments is the number of parts in which the rest of the span is searched, as [run.stayAlert] would step it.
	outlookSegments = 16
	// mostOutlookKinks bounds the kinks that one search passes.
	mostOutlookKinks = 1000
)

// outlook searches the rest of the span for what would end a state of rest. It watches, at that
// fixed state, the events' functions, the switching functions and the change of the field.
type outlook struct {
	*run
	watch
	kinks Piecewise // nil if there are none
	from  float64   // the time at which the search begins
	z     []float64
	// The field is watched at these points, where its rates are now. They are z and, if the
	// solution slides, one on each side of the surfaces, since either piece may come to release it.
	points, now [][]float64
	rate        []float64
}

// nextDisturbance returns the first time after t at which an event would fire at the state z, or
// its rates would have changed by more than SteadyRate, and whether there is one.
func (r *run) nextDisturbance(t float64, z []float64) (float64, bool) {
	if r.events == nil && r.f.autonomous || t == r.f.end {
		return 0, false
	}
	o := &outlook{run: r, from: t, z: z, points: [][]float64{z}, rate: r.f.vector()}
	if r.f.sliding {
		o.points = append(o.points, r.f.vector(), r.f.vector())
		r.f.displace(o.points[1], z, 2*contactBands, 0)
		r.f.displace(o.points[2], z, -2*contactBands, 0)
	}
	count := 1 + len(r.settings.Events)
	if p := r.pieces; p != nil {
		held := p.sys.positive
		p.sys.Hold(nil)
		defer p.sys.Hold(held)
		o.kinks, count = p.sys.sys, count+p.sys.kinks
	}
	o.now = vectors(len(o.points), r.f.n)
	for k, point := range o.points {
		r.f.Rate(o.now[k], t, point)
	}
	o.watch = newWatch(count, o.evaluateAt)
	o.touching, o.wary, o.width, o.precision = true, true, math.Abs(r.step.H/(r.f.end-t)), 2*epsilon
	if r.resolution != nil {
		o.resolved = o.isResolved
	}
	theta, found := o.search()
	return o.timeAt(theta), found
}

func (o *outlook) timeAt(theta float64) float64 { return o.f.clamp(o.from + theta*(o.f.end-o.from)) }

// evaluateAt writes the room that is left for the field to change, then the events' functions, then the kinks'.
func (o *outlook) evaluateAt(dst []float64, theta float64) {
	t := o.timeAt(theta)
	if dst[0] = o.settings.SteadyRate; !o.f.autonomous {
		for k, point := range o.points {
			o.f.Rate(o.rate, t, point)
			advance(o.rate, o.rate, -1, o.now[k])
			dst[0] = min(dst[0], o.settings.SteadyRate-maxAbs(o.rate))
		}
	}
	for k, event := range o.settings.Events {
		dst[1+k] = event.When(t, o.z)
	}
	if o.kinks != nil {
		o.kinks.Switching(dst[1+len(o.settings.Events):], t, o.z)
	}
}

func (o *outlook) isResolved(from, to float64) bool {
	return !slices.ContainsFunc(o.points, func(z []float64) bool { return !o.isResolvedAt(z, from, to) })
}

func (o *outlook) isResolvedAt(z []float64, from, to float64) bool {
	var arc hooks.Arc
	for j, theta := range bernstein.Points(from, to) {
		arc.T[j], arc.Z[j] = o.timeAt(theta), z
	}
	sample, formulas := func() *hooks.Arc { return &arc }, o.resolution.formulas
	return formulas.EventsResolved(sample) && formulas.SwitchesResolved(sample) &&
		(formulas.RateRemainders(o.rate, sample) || maxAbs(o.rate) <= o.settings.SteadyRate)
}

// search returns the fraction at which there is a disturbance, or beyond which it cannot tell.
func (o *outlook) search() (float64, bool) {
	theta, passed := 0.0, 0
	o.evaluate(o.values, 0)
	for theta < 1 {
		for k, value := range o.values {
			o.side[k] = sideOf(value, 0)
		}
		end := min(theta+1.0/outlookSegments, 1)
		reached, found := o.next(theta, end)
		if found {
			passed++
		}
		if !found && reached < end || found && o.disturbs() || passed > mostOutlookKinks || o.f.ctx.Err() != nil {
			return reached, true
		}
		theta = reached
	}
	return 1, false
}

// disturbs reports whether the crossing just found matters. A kink in itself does not.
func (o *outlook) disturbs() bool {
	for k, event := range o.settings.Events {
		if o.left(1+k, o.values[1+k]) && event.firesFrom(o.side[1+k]) {
			return true
		}
	}
	return o.left(0, o.values[0])
}
