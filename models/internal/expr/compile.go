package expr

import (
	"math"
	"slices"
)

var negativeZero = math.Copysign(0, -1)

// compile returns a program that writes outputs[i] to dst[i]. They are parts or
// derivatives of the formula at root, whose kinks it can be held on.
func compile(g *graph, root id, outputs []id) *program {
	return compileWithKinks(g, outputs, g.kinksOf(root).numbers)
}

// compileWithKinks takes the number of each opSign node.
func compileWithKinks(g *graph, outputs []id, kinks map[id]int) *program {
	// Going backwards, an instruction marks only the operands that it does not absorb.
	live := make([]bool, len(g.nodes))
	for _, v := range outputs {
		live[g.computed(v)] = true
	}
	register := make([]uint32, len(g.nodes))
	var variables, results []id
	for v := id(len(live) - 1); v > one; v-- {
		switch op := g.nodes[v].op; {
		case !live[v]:
		case op == opTime:
			register[v] = registerTime
		case op == opVariable:
			variables = append(variables, v)
		default:
			in := g.instruction(v)
			live[in.a], live[in.b], live[in.c], live[in.d], live[in.e] = true, true, true, true, true
			results = append(results, v)
		}
	}
	slices.SortFunc(variables, func(a, b id) int { return g.position(a) - g.position(b) })
	slices.Reverse(results)

	p := &program{inputs: make([]int32, len(variables)), code: make([]instruction, len(results)), outputs: make([]output, len(outputs))}
	for i, v := range variables {
		register[v], p.inputs[i] = uint32(firstInput+i), int32(g.position(v))
	}
	for i, v := range results {
		register[v] = uint32(firstInput + len(variables) + i)
		in := g.instruction(v)
		in.a, in.b, in.c, in.d, in.e = register[in.a], register[in.b], register[in.c], register[in.d], register[in.e]
		switch n := g.nodes[v]; in.op {
		case opSign:
			in.d, in.e = uint32(kinks[v]), uint32(n.k())
		case opSchedule:
			in.d = uint32(n.k())
		}
		if in.b == register[v]-1 && i > 0 {
			in.a, in.b = in.b, in.a
		}
		in.follows = i > 0 && in.a == register[v]-1
		p.code[i] = in
	}
	p.steps = stepsOf(p.code)
	for i, v := range outputs {
		p.outputs[i] = output{int32(i), int32(register[g.computed(v)])}
	}
	p.registers, p.spare = firstInput+len(variables)+len(results), len(outputs)
	p.scratch.New = func() any { return new(make([]float64, p.registers+p.spare)) }
	return p
}

func stepsOf(code []instruction) (steps []step) {
	for len(code) > 0 {
		n := slices.IndexFunc(code, func(in instruction) bool { return in.op != opMul })
		if n < 0 {
			return append(steps, step{arithmetic: code})
		}
		steps, code = append(steps, step{code[:n], &code[n]}), code[n+1:]
	}
	return steps
}

// computed returns the node that computes v.
func (g *graph) computed(v id) id {
	if n := g.nodes[v]; n.op == opPowInt {
		return n.b
	}
	return v
}

// instruction covers v and as many of the nodes under it as fit. Its operands are
// nodes, and not yet registers.
func (g *graph) instruction(v id) instruction {
	var in instruction
	switch n := g.nodes[v]; n.op {
	case opConstant, opAdd, opShift, opScale, opMul, opChain:
		return g.arithmetic(v)
	case opDiv:
		in = g.arithmetic(n.b)
		in.d = g.operand(n.a)
	case opPick:
		in = g.arithmetic(n.a)
		in.d, in.e = g.operand(n.b), g.operand(n.c)
	default:
		in = g.arithmetic(n.a)
		in.d = g.operand(n.b)
	}
	in.op = g.nodes[v].op
	return in
}

func (g *graph) operand(v id) uint32 { return uint32(g.computed(v)) }

// arithmetic writes v as k·(a·b) + m·c + shift.
func (g *graph) arithmetic(v id) instruction {
	in := instruction{op: opMul, m: negativeZero, shift: negativeZero}
	if n := g.nodes[v]; n.op == opShift {
		in.shift, v = n.k(), n.a
	}
	first := g.termOf(v)
	in.affine = g.nodes[v].op != opAdd && !g.isProduct(first.id)
	if n := g.nodes[v]; n.op == opAdd {
		var second term
		if first, second = g.termOf(n.a), g.termOf(n.b); g.isProduct(second.id) {
			first, second = second, first
		}
		in.m, in.c = second.k, g.operand(second.id)
	}
	in.k, in.a = first.k, g.operand(first.id)
	if g.isProduct(first.id) {
		n := g.nodes[in.a]
		in.chained, in.a, in.b = n.op == opChain, g.operand(n.a), g.operand(n.b)
	}
	return in
}

func (g *graph) isProduct(v id) bool {
	op := g.nodes[g.computed(v)].op
	return op == opMul || op == opChain
}
