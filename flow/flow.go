package flow

import (
	"context"
	"fmt"
	"sync"

	"github.com/saddleflow/saddleflow/integrators"
	"github.com/saddleflow/saddleflow/internal/hooks"
)

// Flow is a method's vector field on one problem. Pass it to
// [integrators.Integrate]. Forward Euler on it is the published iteration.
//
// A flow holds scratch space, so each goroutine needs its own.
type Flow struct {
	carrier
	field field
	// The kinks are first those of the penalty on bounds, if there is one, and then those of the functions.
	penalty   *penalty
	functions heldFunctions
	settings  Settings
	states    func() []State
	index     func() map[string]int
}

type carrier = hooks.Carrier

// field is what each method defines.
type field interface {
	integrators.Differentiable
	integrators.Scheduled
	start() []float64
	states() []State
	variableNames() []string
	variables(dst []float64, t float64, z []float64)
	rest(ctx context.Context) ([]float64, error)
}

// New returns the flow of the method that the settings name. Bad input gives an
// [*InputError]. The context bounds the solve that finds a default Gamma.
func New(ctx context.Context, p Problem, s Settings) (*Flow, error) {
	if err := checkInput(p, s); err != nil {
		return nil, err
	}
	field, resolved, err := p.newField(ctx, s)
	if err != nil {
		return nil, err
	}
	f := &Flow{field: field, settings: resolved, states: sync.OnceValue(field.states)}
	f.connect()
	f.index = sync.OnceValue(func() map[string]int {
		index := make(map[string]int)
		for i, state := range f.states() {
			index[state.Name] = i
		}
		return index
	})
	return f, nil
}

// connect finds the field's kinks, and what else it has to tell an integrator.
func (f *Flow) connect() {
	f.penalty = new(penalty)
	var h hooks.Hooks
	switch field := f.field.(type) {
	case *clusterField:
		f.penalty, f.functions = &field.penalty, field.adoptKinks()
	case *centralField:
		f.penalty, f.functions = &field.penalty, field.adoptKinks()
	case *lagrangianField:
		if f.functions = field.adoptKinks(); field.muAt > field.held.rows()*field.n {
			h.Warning = field.slackWarning
		}
	case *multiplierField:
		h.Attach, h.Failure = field.attach, field.failure
	}
	h.LinearKinks = f.penalty.Kinks()
	f.carrier = hooks.Carry(h)
}

// State describes one component of a flow's state.
type State struct {
	// Name is unique in the flow. See [Role] for its form.
	Name string
	Role Role
	// Agent holds the state. It is empty for a central multiplier.
	Agent string
	// Of is the variable, row or constraint that the state belongs to.
	Of string
}

// Role says what a state is.
type Role int

// The roles, each with the form of its states' names.
const (
	// Primal is a variable, "x1", or an agent's copy of a shared one, "agent.x1".
	Primal Role = iota
	// Slack turns an inequality into an equality: "row.slack".
	Slack
	// Multiplier is that of a constraint or a row: "row.mu" in a consensus flow,
	// "row.nu" in the central flow, and "row.lambda" in ADAL and ALM. In the
	// cluster flow it is an agent's estimate of one, "agent.row.v".
	Multiplier
	// Agreement is the multiplier that makes copies agree: "agent.x1.lambda" in
	// node form and "agent.neighbour.x1.lambda" in edge form.
	Agreement
	// Share is an agent's part of a row in the cluster flow and ADAL: "agent.row.y".
	Share
)

// String returns the role's name in lower case.
func (r Role) String() string {
	if r < Primal || r > Share {
		return fmt.Sprintf("Role(%d)", int(r))
	}
	return [...]string{"primal", "slack", "multiplier", "agreement", "share"}[r]
}

// Settings returns the flow's settings, with the defaults filled in.
func (f *Flow) Settings() Settings { return f.settings }

// Start returns the state that the problem starts from.
func (f *Flow) Start() []float64 { return f.field.start() }

// States describes the components of the state. The caller must not change the slice.
func (f *Flow) States() []State { return f.states() }

// Names implements [integrators.Named]. See [Role] for the forms of the names.
func (f *Flow) Names() []string {
	names := make([]string, len(f.states()))
	for i, state := range f.states() {
		names[i] = state.Name
	}
	return names
}

// Index returns the position of the named state, and whether there is one.
func (f *Flow) Index(name string) (int, bool) {
	i, ok := f.index()[name]
	return i, ok
}

// VariableNames names the values that [Flow.Variables] writes.
func (f *Flow) VariableNames() []string { return f.field.variableNames() }

// Variables writes the problem's variables at the state z, or each agent's copy
// of them. For A3, ADAL and ALM this is the only way to read them: they are no part
// of z, but the agents' minimisers there. dst has a value for each of VariableNames.
func (f *Flow) Variables(dst []float64, t float64, z []float64) { f.field.variables(dst, t, z) }

// Rest returns an equilibrium of the flow exactly as it is set, for the problem
// at time 0. That equilibrium need not be stable. With bounds, the
// cluster and central flows rest within ε of the optimum and not on it: use
// [Solve] for the optimum.
func (f *Flow) Rest(ctx context.Context) ([]float64, error) { return f.field.rest(ctx) }

// Rate implements [integrators.System].
func (f *Flow) Rate(dst []float64, t float64, z []float64) { f.field.Rate(dst, t, z) }

// Jacobian implements [integrators.Differentiable].
func (f *Flow) Jacobian(dst *integrators.Matrix, t float64, z []float64) {
	f.field.Jacobian(dst, t, z)
}

// BreakTimes implements [integrators.Scheduled]: they are the times of the problem's changes.
func (f *Flow) BreakTimes() []float64 { return f.field.BreakTimes() }

// Autonomous implements [integrators.Autonomous].
func (*Flow) Autonomous() bool { return true }

// Affine implements [integrators.Affine]. A flow is affine on each piece if its costs are
// quadratic and its constraints are linear equalities, or the rows of a coupled problem.
func (f *Flow) Affine() bool {
	field, ok := f.field.(interface{ affine() bool })
	return ok && field.affine()
}

// Kinks implements [integrators.Piecewise]. The penalty on a bound has two, and each abs, sign,
// min and max in a formula has one.
func (f *Flow) Kinks() int { return f.penalty.Kinks() + f.functions.Kinks() }

// Switching implements [integrators.Piecewise].
func (f *Flow) Switching(dst []float64, t float64, z []float64) {
	f.penalty.Switching(dst, t, z)
	f.functions.Switching(dst[f.penalty.Kinks():], t, z)
}

// Hold implements [integrators.Piecewise].
func (f *Flow) Hold(positive []bool) {
	f.penalty.Hold(positive)
	if positive != nil {
		positive = positive[f.penalty.Kinks():]
	}
	f.functions.Hold(positive)
}
