package expr

import (
	"math"
	"slices"
	"sync"

	"github.com/saddleflow/saddleflow/integrators"
)

// Field is a vector of rates, with its Jacobian and its kinks. It is safe for
// concurrent use, and each goroutine evaluates it through a [Piece] of its own.
type Field struct {
	// Autonomous says that no rate names t.
	Autonomous bool

	vector           *Vector
	kinks            kinkSet
	rates, switching *program
	jacobian         func() (*program, []entry)
	slopes           func() *program
}

// kinkSet numbers the opSign nodes under some formulas, and lists their arguments.
type kinkSet struct {
	numbers   map[id]int
	switching []id
}

func (g *graph) kinksOf(roots ...id) kinkSet {
	set := kinkSet{numbers: map[id]int{}}
	for _, v := range g.listNeeded(roots) {
		if n := g.nodes[v]; n.op == opSign && signKind(n.k()) == signHeld {
			set.numbers[v] = len(set.switching)
			set.switching = append(set.switching, n.a)
		}
	}
	return set
}

// Field compiles the formulas as the rates of the states.
func (v *Vector) Field() *Field {
	isTime := func(i id) bool { return v.g.nodes[i].op == opTime }
	f := &Field{Autonomous: !slices.ContainsFunc(v.g.listNeeded(v.roots), isTime), vector: v, kinks: v.g.kinksOf(v.roots...)}
	f.rates = v.compile(v.g, v.roots, f.kinks.numbers)
	f.switching = v.compile(v.g, f.kinks.switching, f.kinks.numbers)
	f.jacobian, f.slopes = sync.OnceValues(f.compileJacobian), sync.OnceValue(f.compileSlopes)
	return f
}

func (f *Field) compileJacobian() (*program, []entry) {
	var outputs []id
	var entries []entry
	g := graphOf(f.vector.g.nodes)
	s := newSweeper(g)
	for row, root := range f.vector.roots {
		for _, p := range s.gradient(root) {
			outputs = append(outputs, g.nodeOf(p.term))
			entries = append(entries, entry{int32(row), int32(g.position(p.variable))})
		}
	}
	return f.vector.compile(g, outputs, f.kinks.numbers), entries
}

// compileSlopes differentiates the switching functions in forward mode. The program's
// variables are z, then dz, then dt.
func (f *Field) compileSlopes() *program {
	g, states := graphOf(f.vector.g.nodes), len(f.vector.roots)
	input := func(position int) term { return term{1, g.withNumber(opVariable, one, float64(position))} }
	derivatives := newTangents(g, func(leaf id) term {
		if g.nodes[leaf].op == opTime {
			return input(2 * states)
		}
		return input(states + g.position(leaf))
	})
	outputs := make([]id, len(f.kinks.switching))
	for k, v := range f.kinks.switching {
		outputs[k] = g.nodeOf(derivatives.of(v))
	}
	return f.vector.compile(g, outputs, f.kinks.numbers)
}

// evaluateHeld leaves a piece where it does not exist beyond its kink, as in
// sqrt(max(x, 0)). Otherwise no step could reach across, and the kink would never be found.
func (p *program) evaluateHeld(dst []float64, t float64, z []float64, held []bool) {
	p.evaluate(dst, t, z, held)
	if len(held) == 0 || !slices.ContainsFunc(dst, math.IsNaN) {
		return
	}
	scratch := p.scratch.Get().(*[]float64)
	defer p.scratch.Put(scratch)
	free := (*scratch)[p.registers:]
	p.evaluate(free, t, z, nil)
	for _, out := range p.outputs {
		if math.IsNaN(dst[out.index]) {
			dst[out.index] = free[out.index]
		}
	}
}

// Piece is a [Field] and the smooth piece that it is held on. It implements
// [integrators.Piecewise] and [integrators.Differentiable].
type Piece struct {
	*Field
	held []bool
}

// NewPiece returns the field, held on no piece.
func (f *Field) NewPiece() *Piece { return &Piece{Field: f} }

// Kinks counts the switching functions.
func (f *Field) Kinks() int { return len(f.kinks.switching) }

// Hold fixes the side of each kink, or with nil lets the state choose it.
func (p *Piece) Hold(positive []bool) {
	if p.Kinks() > 0 {
		p.held = positive
	}
}

// Rate writes the rates.
func (p *Piece) Rate(dst []float64, t float64, z []float64) { p.rates.evaluateHeld(dst, t, z, p.held) }

// Switching writes the argument of each abs and sign, and the difference in each min and max.
// A kink inside one of them is held too, so each is smooth on the piece.
func (p *Piece) Switching(dst []float64, t float64, z []float64) {
	p.switching.evaluateHeld(dst, t, z, p.held)
}

// Jacobian adds the derivatives of Rate to dst.
func (p *Piece) Jacobian(dst *integrators.Matrix, t float64, z []float64) {
	program, entries := p.jacobian()
	scratch := program.scratch.Get().(*[]float64)
	defer program.scratch.Put(scratch)
	values := (*scratch)[program.registers:]
	program.evaluateHeld(values, t, z, p.held)
	for k, e := range entries {
		dst.Add(int(e.row), int(e.col), values[k])
	}
}
