package flow

import (
	"github.com/saddleflow/saddleflow/integrators"
	"github.com/saddleflow/saddleflow/internal/hooks"
)

// heldFunction is a cost or a constraint with kinks, such as an exact penalty, that a flow declares
// as its own. Its gradient jumps there, and a trajectory may slide along the kink.
type heldFunction struct {
	hooks.FunctionPiece
	from, to int // its variables' place in the state
}

// Hessian implements [TwiceDifferentiable].
func (h *heldFunction) Hessian(dst *integrators.Matrix, x []float64) { h.AddHessian(terms(dst), x) }

// heldFunctions are all those of a flow. They implement [integrators.Piecewise] but for its Rate.
type heldFunctions []*heldFunction

// adopt replaces *f, a function of agent i's variables, by a copy that can be held, if it has kinks.
func (all *heldFunctions) adopt(f *Function, c *costs, i int) {
	if piece := hooks.NewPiece(*f); piece != nil {
		held := &heldFunction{piece, int(c.first[i]), int(c.first[i+1])}
		*f, *all = held, append(*all, held)
	}
}

func (all *heldFunctions) adoptCosts(c *costs) {
	for _, i := range c.general {
		all.adopt(&c.functions[i], c, int(i))
	}
}

func (all heldFunctions) Kinks() (count int) {
	for _, h := range all {
		count += h.Kinks()
	}
	return count
}

func (all heldFunctions) Switching(dst []float64, _ float64, z []float64) {
	for _, h := range all {
		h.Switching(dst[:h.Kinks()], z[h.from:h.to])
		dst = dst[h.Kinks():]
	}
}

func (all heldFunctions) Hold(positive []bool) {
	for _, h := range all {
		if positive == nil {
			h.Hold(nil)
			continue
		}
		h.Hold(positive[:h.Kinks()])
		positive = positive[h.Kinks():]
	}
}

func (p *penalised) adoptKinks() (all heldFunctions) {
	for _, m := range p.models.phases {
		all.adoptCosts(m.costs)
	}
	return all
}

func (f *lagrangianField) adoptKinks() (all heldFunctions) {
	for _, m := range f.phases {
		all.adoptCosts(m.costs)
		for k := range m.constraints {
			if g := &m.constraints[k]; g.general {
				all.adopt(&g.left, m.costs, int(f.holder[k]))
			}
		}
	}
	return all
}
