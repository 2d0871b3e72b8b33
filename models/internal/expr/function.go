package expr

import (
	"sync"
	"sync/atomic"

	"github.com/saddleflow/saddleflow/flow"
	"github.com/saddleflow/saddleflow/integrators"
	"github.com/saddleflow/saddleflow/internal/hooks"
)

// Function is a formula of x with its derivatives. Each program is compiled on
// first use, because a flow needs none of them for a quadratic.
type Function struct {
	carrier
	value, gradient, switching lazy[program]
	hessian                    lazy[hessian]

	text       string
	variables  []string
	entries    int
	parameters []Binding
	nodes      []node
	root       id
	degree     uint8
}

type carrier = hooks.FunctionCarrier

// lazy is a value that is built once.
type lazy[T any] struct {
	atomic.Pointer[T]
	once sync.Once
}

func (l *lazy[T]) build(f *Function, compile func(*graph, id) *T) *T {
	l.once.Do(func() { l.Store(compile(graphOf(f.nodes), f.root)) })
	return l.Load()
}

// Compile parses a formula. Its errors are of type [*Error].
func Compile(text string, scope Scope) (*Function, error) {
	p := newParser(newGraph(), text, scope)
	root, err := p.whole()
	if err != nil {
		return nil, err
	}
	return p.function(text, root)
}

func (p *parser) function(text string, root id) (*Function, error) {
	f := &Function{text: text, variables: p.scope.Names, parameters: p.used, nodes: p.g.nodes, root: root, degree: p.g.degree[root]}
	if p.kinks > 0 && f.degree == nonPolynomial {
		f.carrier = hooks.CarryPieces(f.newPiece)
	}
	var fits bool
	if f.entries, fits = surelyFits(p.g); !fits {
		h := f.buildHessian(true)
		if h == nil {
			return nil, tooDense(text)
		}
		f.entries = len(h.entries)
	}
	return f, nil
}

// Constant evaluates a formula of parameters, and says which it uses.
func Constant(text string, parameters map[string]float64) (float64, []Binding, error) {
	p := newParser(newGraph(), text, Scope{Parameters: parameters})
	root, err := p.whole()
	return p.g.nodes[root].k(), p.used, err
}

// Parameters lists each use of a parameter.
func (f *Function) Parameters() []Binding { return f.parameters }

// Variables lists the names of x. The slice is shared.
func (f *Function) Variables() []string { return f.variables }

// HessianSize bounds the entries on and above the diagonal that are not zero.
func (f *Function) HessianSize() int { return f.entries }

// Value returns f(x).
func (f *Function) Value(x []float64) float64 {
	p := f.value.Load()
	if p == nil {
		p = f.valueProgram()
	}
	var value [1]float64
	p.evaluate(value[:], 0, x, nil)
	return value[0]
}

func (f *Function) valueProgram() *program {
	return f.value.build(f, func(g *graph, root id) *program { return compile(g, root, []id{root}) })
}

// Gradient writes ∇f(x) to dst.
func (f *Function) Gradient(dst, x []float64) {
	p := f.gradient.Load()
	if p == nil {
		p = f.gradientProgram()
	}
	if len(p.outputs) < len(dst) {
		clear(dst)
	}
	p.evaluate(dst, 0, x, nil)
}

func (f *Function) gradientProgram() *program { return f.gradient.build(f, compileGradient) }

func compileGradient(g *graph, root id) *program {
	gradient := newSweeper(g).gradient(root)
	outputs := make([]id, len(gradient))
	for k, p := range gradient {
		outputs[k] = g.nodeOf(p.term)
	}
	program := compile(g, root, outputs)
	for k, p := range gradient {
		program.outputs[k].index = int32(g.position(p.variable))
		program.spare = max(program.spare, g.position(p.variable)+1)
	}
	return program
}

// Hessian adds ∇²f(x) to dst.
func (f *Function) Hessian(dst *integrators.Matrix, x []float64) {
	f.buildHessian(false).addTo(dst, x, nil)
}

func (f *Function) buildHessian(limited bool) *hessian {
	return f.hessian.build(f, func(g *graph, root id) *hessian { return compileHessian(g, root, limited) })
}

// AsQuadratic multiplies f out, if it is a polynomial of degree two or less.
func (f *Function) AsQuadratic() (flow.Quadratic, bool) {
	if f.degree == nonPolynomial {
		return flow.Quadratic{}, false
	}
	return expand(f.nodes, f.root), true
}

// String returns text that compiles to the same bits with no parameters.
func (f *Function) String() string { return respell(f.text, f.parameters) }
