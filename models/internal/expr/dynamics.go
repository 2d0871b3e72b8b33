package expr

import "math"

// Dynamics compiles formulas of the time t and the states z.
type Dynamics struct {
	scope     Scope
	signals   map[string]node
	schedules []*Schedule
	events    []*Vector
}

// NewDynamics takes the states as the scope's variables.
func NewDynamics(scope Scope) *Dynamics {
	return &Dynamics{scope: scope, signals: map[string]node{"t": {op: opTime}}}
}

// Vary makes a parameter follow a schedule, in the formulas that are added later.
func (d *Dynamics) Vary(name string, s *Schedule) {
	d.signals[name] = node{op: opSchedule, bits: math.Float64bits(float64(len(d.schedules)))}
	d.schedules = append(d.schedules, s)
}

// Vector is a list of formulas that share their subexpressions.
type Vector struct {
	*Dynamics
	g     *graph
	roots []id
}

// NewVector returns an empty list.
func (d *Dynamics) NewVector() *Vector { return &Vector{Dynamics: d, g: newGraph()} }

// Add appends a formula. Its errors are of type [*Error].
func (v *Vector) Add(text string) error {
	p := newParser(v.g, text, v.scope)
	p.signals = v.signals
	root, err := p.whole()
	v.roots = append(v.roots, root)
	return err
}

func (d *Dynamics) compile(g *graph, outputs []id, kinks map[id]int) *program {
	p := compileWithKinks(g, outputs, kinks)
	p.schedules = d.schedules
	return p
}

// Event returns the only formula as the function of an event.
func (v *Vector) Event() func(t float64, z []float64) float64 {
	v.events = append(v.events, v)
	p := v.compile(v.g, v.roots, nil)
	return func(t float64, z []float64) float64 {
		var value [1]float64
		p.evaluate(value[:], t, z, nil)
		return value[0]
	}
}

// Assignment returns a function that sets each z[positions[i]] to formula i, all at once.
func (v *Vector) Assignment(positions []int) func(t float64, z []float64) {
	p := v.compile(v.g, v.roots, nil)
	for i, position := range positions {
		p.outputs[i].index = int32(position)
	}
	return func(t float64, z []float64) { p.evaluate(z, t, z, nil) }
}
