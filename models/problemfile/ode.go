package problemfile

import (
	"math"
	"slices"
	"strconv"

	"github.com/saddleflow/saddleflow/integrators"
	"github.com/saddleflow/saddleflow/internal/hooks"
	"github.com/saddleflow/saddleflow/models/internal/expr"
)

// ODE is the system of a file of kind ode. Its states are in the file's order.
//
// Every abs, sign, min and max in its rates is a declared kink. An ODE with kinks
// holds the piece that it is on, so give each goroutine its own [ODE.Clone].
type ODE struct {
	carrier
	*odeModel
	piece *expr.Piece
}

type carrier = hooks.Carrier

// odeModel is what the clones of an [ODE] share.
type odeModel struct {
	field           *expr.Field
	names           []string
	start, min, max []float64
	breaks          []float64
	events          []integrators.Event
}

func (m *odeModel) newODE() *ODE {
	piece := m.field.NewPiece()
	return &ODE{hooks.Carry(hooks.Hooks{Formulas: piece.Analyse}), m, piece}
}

// Clone returns an ODE that shares the compiled formulas, and may run at the same time as o.
func (o *ODE) Clone() *ODE { return o.newODE() }

// Start returns the state at the start.
func (o *ODE) Start() []float64 { return slices.Clone(o.start) }

// Events returns the file's events.
func (o *ODE) Events() []integrators.Event { return slices.Clone(o.events) }

// Names implements [integrators.Named].
func (o *ODE) Names() []string { return slices.Clone(o.names) }

// Rate implements [integrators.System].
func (o *ODE) Rate(dst []float64, t float64, z []float64) { o.piece.Rate(dst, t, z) }

// Jacobian implements [integrators.Differentiable]. It is exact and sparse.
func (o *ODE) Jacobian(dst *integrators.Matrix, t float64, z []float64) { o.piece.Jacobian(dst, t, z) }

// BreakTimes implements [integrators.Scheduled]: they are the times of the file's changes.
func (o *ODE) BreakTimes() []float64 { return slices.Clone(o.breaks) }

// Bounds implements [integrators.Bounded]: they are each state's min and max.
func (o *ODE) Bounds() (lower, upper []float64) { return slices.Clone(o.min), slices.Clone(o.max) }

// Autonomous implements [integrators.Autonomous]: no rate uses t.
func (o *ODE) Autonomous() bool { return o.field.Autonomous }

// Kinks implements [integrators.Piecewise].
func (o *ODE) Kinks() int { return o.field.Kinks() }

// Switching implements [integrators.Piecewise].
func (o *ODE) Switching(dst []float64, t float64, z []float64) { o.piece.Switching(dst, t, z) }

// Hold implements [integrators.Piecewise].
func (o *ODE) Hold(positive []bool) { o.piece.Hold(positive) }

func (l *loader) ode(top record) *ODE {
	o := new(odeModel)
	states := map[string]int{}
	var formulas []*node
	keys := []string{"start", "rate", "min", "max"}
	eachNamed(top.need("states", "{y: {start: 1, rate: -y}}"), "state", keys, func(n *node, r record) {
		name := l.symbol(n, "state")
		l.variables.declare(name, n, "state")
		start, lower, upper := l.startAndBounds(n, r)
		states[name] = len(o.names)
		o.names, formulas = append(o.names, name), append(formulas, r.need("rate", "-"+name))
		o.start, o.min, o.max = append(o.start, start), append(o.min, lower), append(o.max, upper)
	})
	dynamics := expr.NewDynamics(expr.Scope{Variables: states, Parameters: l.parameters})
	o.breaks = l.schedule(top, dynamics)
	rates := dynamics.NewVector()
	for i, n := range formulas {
		add(rates, n, "the rate of "+o.names[i])
	}
	o.field = rates.Field()
	names := lines{}
	for _, n := range itemsOf(top.get("events")) {
		o.events = append(o.events, l.event(&n, names, dynamics, states))
	}
	return o.newODE()
}

// startAndBounds reads them for a state. It starts by default as near 0 as its bounds allow.
func (l *loader) startAndBounds(name *node, r record) (start, lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if given := l.bound(r, "min", -1); given != nil {
		lower = finite(name, "min of "+r.what, *given)
	}
	if given := l.bound(r, "max", 1); given != nil {
		upper = finite(name, "max of "+r.what, *given)
	}
	if lower > upper {
		fail(name, "%s has min %g above max %g: exchange them", r.what, lower, upper)
	}
	given := r.get("start")
	if given == nil {
		return min(max(0, lower), upper), lower, upper
	}
	if start = l.number(given, "start of "+r.what); start < lower || start > upper {
		fail(given, "%s starts at %g, outside its bounds %g and %g: change the start or the bound", r.what, start, lower, upper)
	}
	return start, lower, upper
}

func add(v *expr.Vector, n *node, what string) { check(n, what, v.Add(textOf(n, what))) }

// schedule makes the parameters that change into functions of time, and returns the times.
func (l *loader) schedule(top record, dynamics *expr.Dynamics) (times []float64) {
	schedules := map[string]*expr.Schedule{}
	for name, first := range l.parameters {
		schedules[name] = &expr.Schedule{Values: []float64{first}}
	}
	for _, m := range l.moments(top, "at", "parameters") {
		times = append(times, m.at)
		for _, p := range l.advance(m) {
			s := schedules[p.Name]
			if len(s.Times) == 0 {
				dynamics.Vary(p.Name, s)
			}
			s.Times, s.Values = append(s.Times, m.at), append(s.Values, p.Value)
		}
	}
	return times
}

func (l *loader) event(n *node, names lines, dynamics *expr.Dynamics, states map[string]int) integrators.Event {
	r := recordOf(n, "an event", "when", "name", "direction", "stop", "set")
	event := integrators.Event{Name: "event" + strconv.Itoa(len(names)+1)}
	if name := r.get("name"); !name.Empty() {
		event.Name = nameOf(name, "event")
	}
	names.declare(event.Name, n, "event")
	what := "event " + event.Name

	when := dynamics.NewVector()
	add(when, r.need("when", "y - 1"), "when of "+what+" (a formula that crosses zero, such as y - 1)")
	event.When = when.Event()
	if given := r.get("direction"); !given.Empty() {
		directions := []integrators.Direction{integrators.Any, integrators.Up, integrators.Down}
		event.Direction = directions[choiceOf(given, "direction of "+what, "any", "up", "down")]
	}
	if given := r.get("stop"); !given.Empty() {
		event.Stop = boolOf(given, "stop of "+what)
	}
	values := dynamics.NewVector()
	var positions []int
	for state, value := range mappingOf(r.get("set"), "set of "+what, "{v: -0.9*v}") {
		name := l.variables.known(state, "state", what)
		positions = append(positions, states[name])
		add(values, value, "the value that "+what+" gives "+name)
	}
	if positions != nil {
		event.Apply = values.Assignment(positions)
	}
	return event
}
