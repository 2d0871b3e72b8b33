package expr

import (
	"github.com/saddleflow/saddleflow/integrators"
	"github.com/saddleflow/saddleflow/internal/hooks"
	"github.com/saddleflow/saddleflow/internal/sparse"
)

// functionPiece implements [hooks.FunctionPiece].
type functionPiece struct {
	*Function
	switching *program
	held      []bool
}

func (f *Function) newPiece() hooks.FunctionPiece {
	switching := f.switching.build(f, func(g *graph, root id) *program { return compile(g, root, g.kinksOf(root).switching) })
	return &functionPiece{Function: f, switching: switching}
}

func (p *functionPiece) Kinks() int           { return len(p.switching.outputs) }
func (p *functionPiece) Hold(positive []bool) { p.held = positive }

func (p *functionPiece) Switching(dst, x []float64) { p.switching.evaluateHeld(dst, 0, x, p.held) }

func (p *functionPiece) Value(x []float64) float64 {
	var value [1]float64
	p.valueProgram().evaluateHeld(value[:], 0, x, p.held)
	return value[0]
}

func (p *functionPiece) Gradient(dst, x []float64) {
	clear(dst)
	p.gradientProgram().evaluateHeld(dst, 0, x, p.held)
}

func (p *functionPiece) AddHessian(dst *sparse.Triplets, x []float64) {
	p.buildHessian(false).addTo((*integrators.Matrix)(dst), x, p.held)
}
