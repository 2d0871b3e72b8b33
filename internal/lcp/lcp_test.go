package lcp_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleflow/saddleflow/internal/lcp"
)

// solve starts from x = 0, and checks the answer against the definition.
func solve(t *testing.T, m *mat.Dense, q []float64) []float64 {
	t.Helper()
	var p lcp.Problem
	p.Reset(len(q))
	for i := range q {
		for j := range q {
			p.M.Add(i, j, m.At(i, j))
		}
	}
	copy(p.W, q)
	require.NoError(t, p.Solve(t.Context()))
	for i, x := range p.X {
		w := q[i] + mat.Dot(m.RowView(i), mat.NewVecDense(len(q), p.X))
		require.True(t, x >= 0 && x <= 1 && (x == 1 || w < 1e-9) && (x == 0 || w > -1e-9), "x = %v, w = %v", x, w)
	}
	return p.X
}

func TestSemidefiniteProblemsOfAnyRank(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		n := 1 + random.IntN(14)
		factor, q := mat.NewDense(n, 1+random.IntN(n), nil), make([]float64, n)
		factor.Apply(func(int, int, float64) float64 { return float64(random.IntN(5) - 2) }, factor)
		for i := range q {
			q[i] = float64(random.IntN(9) - 4) // whole numbers make ties
		}
		var m mat.Dense
		m.Mul(factor, factor.T())
		m.Scale(-1, &m)
		solve(t, &m, q)
	}
}

func TestPointThatTheDynamicsCircleRound(t *testing.T) {
	assert.InDeltaSlice(t, []float64{0.5, 0.5}, solve(t, mat.NewDense(2, 2, []float64{-1, 3, -3, -1}), []float64{-1, 2}), 1e-12)
}
