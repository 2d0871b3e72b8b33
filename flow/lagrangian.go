package flow

import (
	"fmt"
	"math"
	"slices"

	"github.com/saddleflow/saddleflow/internal/parallel"
	"github.com/saddleflow/saddleflow/internal/vec"
)

// lagrangianField is the saddle flow of Matei and Baras's augmented Lagrangian
//
//	L_c = Σ f_i(x_i) + μ'h + λ'Kx + (c/2)‖h‖² + (c/2) x'Lx
//	u̇ = −∇_u L_c      μ̇ = h(u)      λ̇ = Kx
//
// Here u = (x, z), and h is g(x) for an equality and g(x) + z² for an inequality.
// K is L⊗I in node form. In edge form it has the row s_ij (x_i − x_j) for each
// directed link, with s_ij = √(weight/2), so that K'K = L⊗I.
//
// Forward Euler on it is A1 for c = 0, A2 for c > 0, and with slacks Algorithms
// 1 to 3 of the paper on inequalities. The state is x, z, μ, λ.
type lagrangianField struct {
	*consensusShape
	timeline[*lagrangianPhase]
	c       float64
	form    Form
	n       int
	held    *csr    // the rows of each agent
	slack   []int32 // by row: the index of its z in the state, or −1
	reverse []int32 // by directed link: the one that runs the other way

	muAt, lambdaAt, length int // offsets in the state, and its length

	pass     lagrangianAgents
	scratch  []float64 // as long as x, for gradients of general constraints
	slopes   slopes
	hessians hessians
}

// lagrangianPhase has every link that any phase has, with weight 0 where it is absent.
type lagrangianPhase struct {
	*consensusModel
	links *csr
	root  []float64 // s_ij, in edge form
}

func newLagrangianField(models timeline[*consensusModel], c float64, form Form) *lagrangianField {
	shape := models.phases[0].consensusShape
	n, agents := shape.size(), len(shape.agents.names)
	f := &lagrangianField{consensusShape: shape, c: c, form: form, n: n, muAt: agents * n, slopes: newSlopes(n)}
	held := make([]cell, len(shape.holder))
	for k, i := range shape.holder {
		held[k] = cell{row: i, col: int32(k)}
		if f.slack = append(f.slack, -1); shape.relations[k] != Equal {
			f.slack[k] = int32(f.muAt)
			f.muAt++
		}
	}
	f.held, f.lambdaAt = newCSR(agents, held), f.muAt+len(held)
	absent := absentLinks(models)
	f.timeline = mapTimeline(models, func(m *consensusModel) *lagrangianPhase { return f.newPhase(m, absent) })
	links := f.phases[0].links
	if f.length = f.lambdaAt + agents*n; form == EdgeForm {
		f.length = f.lambdaAt + len(links.index)*n
		for _, link := range links.cells() {
			back, _ := links.find(int(link.col), link.row)
			f.reverse = append(f.reverse, int32(back))
		}
	}
	return f
}

// absentLinks returns the links of all phases with weight 0, or nil if they never change.
func absentLinks(models timeline[*consensusModel]) []cell {
	var all []cell
	for p := 1; p < len(models.phases); p++ {
		if before, after := models.phases[p-1].graph, models.phases[p].graph; before != after {
			all = summedCSR(before.rows(), slices.Concat(all, before.cells(), after.cells())).cells()
		}
	}
	for k := range all {
		all[k].value = 0
	}
	return all
}

func (f *lagrangianField) newPhase(m *consensusModel, absent []cell) *lagrangianPhase {
	phase := &lagrangianPhase{consensusModel: m, links: m.graph}
	if absent != nil {
		phase.links = summedCSR(m.graph.rows(), append(m.graph.cells(), absent...))
	}
	if f.form == EdgeForm {
		for _, weight := range phase.links.value {
			phase.root = append(phase.root, math.Sqrt(weight/2))
		}
	}
	if f.scratch == nil && slices.ContainsFunc(m.constraints, func(g constraint) bool { return g.general }) {
		f.scratch = make([]float64, m.graph.rows()*f.n)
	}
	return phase
}

// lagrangianAgents is one call of Rate. Each agent writes the rates of its own states.
type lagrangianAgents struct {
	field  *lagrangianField
	phase  *lagrangianPhase
	dst, z []float64
}

func (f *lagrangianField) Rate(dst []float64, t float64, z []float64) {
	f.pass = lagrangianAgents{f, f.at(t), dst, z}
	parallel.For(f.held.rows(), max(grain/f.n, 1), &f.pass)
}

func (p *lagrangianAgents) Range(lo, hi int) {
	f, costs, links := p.field, p.phase.costs, p.phase.links
	graph := vec.Graph{First: links.first, Index: links.index, Weight: links.value}
	scalar, constrained := f.n == 1 && f.form == NodeForm, f.held.first[lo] < f.held.first[hi]
	if scalar && !constrained && len(costs.general) == 0 {
		graph.Offset, graph.Slope = costs.linear, costs.diagonal // which saves a pass over memory
	} else {
		costs.gradient(p.dst, p.z, lo, hi)
	}
	if constrained {
		p.constraints(lo, hi)
	}
	switch {
	case scalar:
		graph.Saddle(p.dst, p.dst[f.lambdaAt:], p.z[:links.rows()], p.z[f.lambdaAt:], f.c, lo, hi)
	case f.form == NodeForm:
		p.nodes(lo, hi)
	default:
		p.edges(lo, hi)
	}
}

// constraints writes ż and μ̇, and adds (μ + c h) ∇g to the gradient in dst.
func (p *lagrangianAgents) constraints(lo, hi int) {
	f, costs := p.field, p.phase.costs
	for _, k := range f.held.index[f.held.first[lo]:f.held.first[hi]] {
		g, i := &p.phase.constraints[k], int(f.holder[k])
		x := costs.own(p.z, i)
		h, slack := f.residual(g, int(k), x, p.z)
		pull := p.z[f.muAt+int(k)] + f.c*h
		if p.dst[f.muAt+int(k)] = h; f.slack[k] >= 0 {
			p.dst[f.slack[k]] = -2 * slack * pull
		}
		var scratch []float64
		if g.general {
			scratch = costs.own(f.scratch, i)
		}
		g.addGradient(costs.own(p.dst, i), x, pull, scratch)
	}
}

// residual returns h for row k, and its slack, which is 0 for an equality.
func (f *lagrangianField) residual(g *constraint, k int, x, z []float64) (h, slack float64) {
	if f.slack[k] >= 0 {
		slack = z[f.slack[k]]
	}
	return g.value(x) + slack*slack, slack
}

// nodes writes λ̇ = Lx, and turns the gradient in dst into ẋ.
func (p *lagrangianAgents) nodes(lo, hi int) {
	n, c, links := p.field.n, p.field.c, p.phase.links
	x, lambda, dx, dLambda := p.z, p.z[p.field.lambdaAt:], p.dst, p.dst[p.field.lambdaAt:]
	for i := lo; i < hi; i++ {
		to, weight := links.row(i)
		for own := i * n; own < (i+1)*n; own++ {
			var apart, pull float64
			for l, j := range to {
				other := own + (int(j)-i)*n
				apart += weight[l] * (x[own] - x[other])
				pull += weight[l] * (lambda[own] - lambda[other])
			}
			dx[own], dLambda[own] = -(dx[own] + pull + c*apart), apart
		}
	}
}

// edges writes λ̇ = Sx, and turns the gradient in dst into ẋ.
func (p *lagrangianAgents) edges(lo, hi int) {
	n, c, links, reverse := p.field.n, p.field.c, p.phase.links, p.field.reverse
	x, lambda, dx, dLambda := p.z, p.z[p.field.lambdaAt:], p.dst, p.dst[p.field.lambdaAt:]
	for i := lo; i < hi; i++ {
		for v := range n {
			own, pull := i*n+v, 0.0
			for l := int(links.first[i]); l < int(links.first[i+1]); l++ {
				s, gap := p.phase.root[l], x[own]-x[int(links.index[l])*n+v]
				dLambda[l*n+v] = s * gap
				pull += s*(lambda[l*n+v]-lambda[int(reverse[l])*n+v]) + c*links.value[l]*gap
			}
			dx[own] = -(dx[own] + pull)
		}
	}
}

// start puts each slack away from zero, which it could never leave.
func (f *lagrangianField) start() []float64 {
	z := f.copies(f.box.start)
	for k, at := range f.slack {
		if at >= 0 {
			z[at] = math.Sqrt(max(-f.at(0).constraints[k].value(f.box.start), 1))
		}
	}
	return z
}

// slackWarning names a slack that should be growing, from a value too small for the run to know.
// While its constraint is active a slack decays exponentially, and ż = −2z(μ + ch) cannot leave 0.
func (f *lagrangianField) slackWarning(t float64, z []float64, tolerance func(int) float64) string {
	const clearly = 100 // tolerances by which the multiplier is negative
	phase := f.at(t)
	for k, at := range f.slack {
		if at < 0 || math.Abs(z[at]) > tolerance(int(at)) {
			continue
		}
		h, _ := f.residual(&phase.constraints[k], k, phase.costs.own(z, int(f.holder[k])), z)
		if mu := z[f.muAt+k]; max(mu, mu+f.c*h) < -clearly*tolerance(f.muAt+k) {
			return fmt.Sprintf("at t = %.6g the multiplier of %q is negative, but its slack %q has decayed to %.2g: the inequality acts as "+
				"an equality until the slack grows back, which rounding may delay for ever; use a3, which has no slacks, or start again from here with a slack of 1",
				t, f.rows.names[k], f.rows.names[k]+".slack", math.Abs(z[at]))
		}
	}
	return ""
}

// copies returns the state in which every agent holds x, and all else is zero.
func (f *lagrangianField) copies(x []float64) []float64 {
	z := make([]float64, f.length)
	for i := range f.held.rows() {
		copy(z[i*f.n:], x)
	}
	return z
}

func (f *lagrangianField) states() []State {
	states := make([]State, 0, f.length)
	agents := f.agents.names
	perVariable := func(agent, prefix, suffix string, role Role) {
		for _, name := range f.box.variables.names {
			states = append(states, State{Name: prefix + "." + name + suffix, Role: role, Agent: agent, Of: name})
		}
	}
	for _, agent := range agents {
		perVariable(agent, agent, "", Primal)
	}
	for k, row := range f.rows.names {
		if f.slack[k] >= 0 {
			states = append(states, State{Name: row + ".slack", Role: Slack, Agent: agents[f.holder[k]], Of: row})
		}
	}
	for k, row := range f.rows.names {
		states = append(states, State{Name: row + ".mu", Role: Multiplier, Agent: agents[f.holder[k]], Of: row})
	}
	if f.form == NodeForm {
		for _, agent := range agents {
			perVariable(agent, agent, ".lambda", Agreement)
		}
		return states
	}
	for _, link := range f.phases[0].links.cells() {
		perVariable(agents[link.row], agents[link.row]+"."+agents[link.col], ".lambda", Agreement)
	}
	return states
}

func (f *lagrangianField) variableNames() []string {
	names := make([]string, 0, f.held.rows()*f.n)
	for _, agent := range f.agents.names {
		for _, name := range f.box.variables.names {
			names = append(names, agent+"."+name)
		}
	}
	return names
}

func (f *lagrangianField) variables(dst []float64, _ float64, z []float64) {
	copy(dst, z[:f.held.rows()*f.n])
}
