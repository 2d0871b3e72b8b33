package flow

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/saddleflow/saddleflow/integrators"
	"github.com/saddleflow/saddleflow/internal/sparse"
)

// multiplierField is the gradient flow of the dual function of Matei and Baras's A3:
//
//	μ̇ = h(û)      λ̇ = K x̂      where û minimises L_c(·, μ, λ)
//
// Forward Euler with step c on it is the method of multipliers. The state is μ, λ.
type multiplierField struct {
	inner *lagrangianField
	// full is the inner field's state. Its u is the last minimiser, and starts the next search.
	full, rate []float64
	search     *neighbourSearch
	// ctx is that of the run that is evaluating the field, if there is one, and failed is what has ended it.
	ctx    context.Context
	failed error

	hessian sparse.Triplets
	factor  sparse.LDL
	g       []sparse.Entry
	column  []float64
	product []float64
}

// innerTolerance is how well the field balances û: to rounding.
const innerTolerance = 1e-14

func newMultiplierField(inner *lagrangianField) *multiplierField {
	return &multiplierField{inner: inner, full: inner.start(), rate: make([]float64, inner.length), search: newNeighbourSearch(inner)}
}

func (f *multiplierField) duals(z []float64) []float64 { return z[f.inner.muAt:] }

func (f *multiplierField) attach(ctx context.Context) { f.ctx, f.failed = ctx, nil }
func (f *multiplierField) failure() error             { return f.failed }

// minimise finds û, and reports whether it has. It has not where L_c has no minimum nearby,
// which takes a larger c, or if the agents' rounds do not reach it.
func (f *multiplierField) minimise(t float64, z []float64) bool {
	if f.failed != nil {
		return false
	}
	copy(f.duals(f.full), z)
	outcome, err := f.search.run(cmp.Or(f.ctx, context.Background()), f.inner.at(t), f.full, innerTolerance)
	if outcome == unfinished && f.ctx != nil {
		f.failed = cmp.Or(err, fmt.Errorf("a3's agents did not reach the minimum of the augmented Lagrangian in %d rounds, which "+
			"slow down as c outgrows the costs' curvature: lower c from %g, or use a2", f.search.limit, f.inner.c))
	}
	return outcome == minimised
}

func (f *multiplierField) Rate(dst []float64, t float64, z []float64) {
	if !f.minimise(t, z) {
		fill(dst, math.NaN())
		return
	}
	f.inner.Rate(f.rate, t, f.full)
	copy(dst, f.duals(f.rate))
}

// Jacobian is −G H⁻¹ G', which is dense.
func (f *multiplierField) Jacobian(dst *integrators.Matrix, t float64, z []float64) {
	phase, primal := f.inner.at(t), f.inner.muAt
	found := f.minimise(t, z)
	f.hessian.Reset(primal)
	f.inner.addLocalHessians(&f.hessian, phase, f.full, 1)
	f.inner.addLaplacian(&f.hessian, phase, f.inner.c)
	for _, at := range f.inner.slack {
		if at >= 0 {
			f.hessian.Add(int(at), int(at), 1e-200) // a slack on the verge of leaving zero has no curvature
		}
	}
	if !found || f.factor.Factor(context.Background(), &f.hessian) != nil {
		dst.Add(0, 0, math.NaN())
		return
	}
	f.g = f.g[:0]
	f.inner.eachOfG(phase, f.full, func(dual, col int, value float64) {
		f.g = append(f.g, sparse.Entry{Row: dual - primal, Col: col, Value: value})
	})
	f.column, f.product = append(f.column[:0], f.full[:primal]...), append(f.product[:0], z...)
	for col := range z {
		clear(f.column)
		clear(f.product)
		for _, e := range f.g {
			if e.Row == col {
				f.column[e.Col] += e.Value
			}
		}
		f.factor.Solve(f.column)
		for _, e := range f.g {
			f.product[e.Row] -= e.Value * f.column[e.Col]
		}
		for row, value := range f.product {
			dst.Add(row, col, value)
		}
	}
}

func (f *multiplierField) BreakTimes() []float64   { return f.inner.BreakTimes() }
func (f *multiplierField) states() []State         { return f.inner.states()[f.inner.muAt:] }
func (f *multiplierField) variableNames() []string { return f.inner.variableNames() }

// start also forgets the last minimiser, so that every run from it is the same.
func (f *multiplierField) start() []float64 {
	f.full = f.inner.start()
	return slices.Clone(f.duals(f.full))
}

func (f *multiplierField) variables(dst []float64, t float64, z []float64) {
	// Looking must not move the start of the next search.
	copy(f.rate, f.full)
	if f.minimise(t, z) {
		f.inner.variables(dst, t, f.full)
	} else {
		fill(dst, math.NaN())
	}
	copy(f.full, f.rate)
}

func (f *multiplierField) rest(ctx context.Context) ([]float64, error) {
	z, err := f.inner.rest(ctx)
	if err != nil {
		return nil, err
	}
	copy(f.full, z)
	return f.duals(z), nil
}

func fill(dst []float64, value float64) {
	for i := range dst {
		dst[i] = value
	}
}
