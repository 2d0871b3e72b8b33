// Package lcp solves the linear complementarity problem on the unit box: find x in [0, 1]ⁿ
// such that each component of w = Mx + q has
//
//	w ≥ 0 where x = 1,   w ≤ 0 where x = 0,   w = 0 in between.
//
// These are the equilibria of ẋ = w with x kept in the box. The method is principal pivoting
// (Cottle, Pang and Stone, The Linear Complementarity Problem, chapter 4): one variable at a time
// moves the way its w points, while the basic variables keep their own w at zero. For a symmetric
// M ≤ 0 that is the primal active-set method, and M may be singular.
package lcp

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/saddleflow/saddleflow/internal/sparse"
	"github.com/saddleflow/saddleflow/internal/vec"
)

// ErrCycling says that the pivots went round without reaching a solution.
var ErrCycling = errors.New("the complementarity problem has no solution that pivoting can find")

const (
	// Of the size of a row's terms, a w below zeroShare counts as zero, and a change of w below
	// pivotShare shows that the row depends on the basic ones.
	zeroShare, pivotShare = 1e-12, 1e-9
	// A variable that has gone from bound to bound this often is taken to be in a cycle.
	cycleCrossings = 4
	// pivotsPerVariable bounds the work.
	pivotsPerVariable = 50
)

// Problem is a problem and a point of it. The zero value is ready for [Problem.Reset].
type Problem struct {
	M sparse.Triplets
	// X is the point, and W is Mx + q there.
	X, W []float64
	// Basic marks the variables whose w is kept at zero.
	Basic []bool

	principal         sparse.Triplets // −M among the basic variables, and −I elsewhere
	lu                sparse.LU
	move, change, row []float64
	crossings         []int
}

// Reset empties the problem and gives it n variables. It keeps its storage.
func (p *Problem) Reset(n int) {
	p.M.Reset(n)
	p.X, p.W, p.Basic = zeros(p.X, n), zeros(p.W, n), zeros(p.Basic, n)
	p.move, p.change, p.row, p.crossings = zeros(p.move, n), zeros(p.change, n), zeros(p.row, n), zeros(p.crossings, n)
}

func zeros[T float64 | int | bool](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

// Correction replaces w by the change of the basic variables that brings their w to zero. It is
// zero for the others. It reports false if their block of M is singular, or the context has ended.
func (p *Problem) Correction(ctx context.Context, w []float64) bool {
	p.principal.Reset(len(w))
	for _, e := range p.M.Entries() {
		if !p.Basic[e.Row] || !p.Basic[e.Col] {
			e.Value = 0 // which keeps the pattern, and so the ordering
		}
		p.principal.Add(e.Row, e.Col, e.Value)
	}
	for k, basic := range p.Basic {
		diagonal := 0.0
		if !basic {
			diagonal, w[k] = -1, 0
		}
		p.principal.Add(k, k, diagonal)
	}
	if p.lu.Factor(ctx, &p.principal, 0) != nil {
		return false
	}
	p.lu.Solve(w)
	return vec.AllFinite(w)
}

// Solve moves X, W and Basic to a solution. A variable that is not basic may be left
// inside the box, if its w is zero there.
func (p *Problem) Solve(ctx context.Context) error {
	clear(p.crossings)
	for k, w := range p.W {
		p.row[k] = math.Abs(w)
	}
	for _, e := range p.M.Entries() {
		p.row[e.Row] += math.Abs(e.Value)
	}
	p.restore(ctx)
	for range pivotsPerVariable * len(p.X) {
		if err := ctx.Err(); err != nil {
			return err
		}
		k := p.mostViolated()
		switch {
		case k < 0:
			return nil
		case p.crossings[k] >= cycleCrossings:
			p.enterCycle(ctx)
		default:
			p.drive(ctx, k)
		}
	}
	return ErrCycling
}

// RowSize returns the size of the terms of w[k], as the last Solve found it.
func (p *Problem) RowSize(k int) float64 { return p.row[k] }

// restore brings the w of the basic variables to zero. Those that reach a bound on the way stay there.
func (p *Problem) restore(ctx context.Context) {
	for slices.Contains(p.Basic, true) {
		copy(p.move, p.W)
		if !p.Correction(ctx, p.move) {
			clear(p.Basic)
			return
		}
		p.M.MulVec(p.change, p.move)
		length, blocking := p.ratioTest(1)
		if p.advance(length, blocking); blocking < 0 {
			return
		}
	}
}

// mostViolated returns a variable that can move the way its w points, or −1. One that is
// between its bounds comes first, since its move was interrupted.
func (p *Problem) mostViolated() int {
	best, worst := -1, zeroShare
	for k, w := range p.W {
		if p.Basic[k] || w > 0 && p.X[k] == 1 || w < 0 && p.X[k] == 0 {
			continue
		}
		violation := math.Abs(w) / p.row[k]
		if violation > zeroShare && p.X[k] > 0 && p.X[k] < 1 {
			return k
		}
		if violation > worst {
			best, worst = k, violation
		}
	}
	return best
}

// drive moves variable k until its w is zero, or it or a basic variable reaches a bound.
func (p *Problem) drive(ctx context.Context, k int) {
	direction := math.Copysign(1, p.W[k])
	clear(p.change)
	p.change[k] = direction
	p.M.MulVec(p.move, p.change)
	if !p.Correction(ctx, p.move) {
		clear(p.Basic)
		return
	}
	p.move[k] = direction
	p.M.MulVec(p.change, p.move)
	length, blocking := p.ratioTest(math.Inf(1))
	// A w that vanishes only at the bound, to rounding, leaves the variable there.
	fall := -direction * p.change[k]
	if toZero := math.Abs(p.W[k]) / fall; fall > pivotShare*p.row[k] && toZero < length-zeroShare {
		p.advance(toZero, -1)
		p.Basic[k] = true
		return
	}
	if p.advance(length, blocking); blocking == k {
		p.crossings[k]++
	}
}

// enterCycle makes the variables that keep crossing basic, all at once. Their solution
// is a point that ẋ = w circles round, which no single move reaches.
func (p *Problem) enterCycle(ctx context.Context) {
	clear(p.move)
	for k, count := range p.crossings {
		if count >= cycleCrossings/2 {
			p.Basic[k], p.move[k] = true, 0.5-p.X[k]
		}
	}
	clear(p.crossings)
	p.M.MulVec(p.change, p.move)
	p.advance(1, -1)
	p.restore(ctx)
}

// ratioTest returns how far X can go along move, up to a limit, and the variable that stops it or −1.
func (p *Problem) ratioTest(limit float64) (length float64, blocking int) {
	length, blocking = limit, -1
	for k, d := range p.move {
		room := p.X[k]
		if d > 0 {
			room = 1 - room
		}
		if d = math.Abs(d); d > zeroShare && room < length*d {
			length, blocking = room/d, k
		}
	}
	return length, blocking
}

// advance goes along move, and puts the blocking variable, if any, on its bound.
func (p *Problem) advance(length float64, blocking int) {
	for k, d := range p.move {
		p.X[k] = min(max(p.X[k]+length*d, 0), 1)
		p.W[k] += length * p.change[k]
	}
	if blocking >= 0 {
		p.X[blocking], p.Basic[blocking] = math.Round(p.X[blocking]), false
	}
}
