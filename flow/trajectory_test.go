package flow_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/saddleflow/saddleflow/flow"
	"github.com/saddleflow/saddleflow/integrators"
	"github.com/saddleflow/saddleflow/models/problemfile"
)

func flowOfFile(t *testing.T, text string, settings ...string) *flow.Flow {
	t.Helper()
	file, err := problemfile.Parse("problem.yaml", []byte(text), settings...)
	require.NoError(t, err)
	f, err := flow.New(t.Context(), file.Problem, file.Settings)
	require.NoError(t, err)
	return f
}

func TestFlowsSlideOnTheKinksOfTheirCosts(t *testing.T) {
	const exactPenalty = `
kind: coupled
agents:
- {name: a, variables: {x: {min: -5}}, cost: "x^2 + 10*max(0, x - 1)"}
- {name: b, variables: {y: {}}, cost: "y^2 + abs(y)"}
constraints: [x + y = 4]`
	const lasso = `
kind: consensus
variables: {x: {start: 3}, y: {start: -2}}
agents:
- {name: a, cost: "(x - 1)^2 + (y - 0.2)^2 + abs(x) + abs(y)"}
- {name: b, cost: "(x - 3)^2 + (y + 0.4)^2 + abs(x) + abs(y)"}`
	const diamond = `
kind: consensus
variables: {x: {start: 0.3}, y: {start: 0.2}}
agents:
- {name: a, cost: "(x - 3)^2 + (y - 0.5)^2", constraints: ["abs(x) + abs(y) <= 1"]}
- {name: b, cost: "x^2/100"}`
	for _, c := range []struct {
		text, method string
		want         map[string]float64
	}{
		{exactPenalty, "cluster", map[string]float64{"x": 1, "y": 3}},
		{exactPenalty, "central", map[string]float64{"x": 1, "y": 3}},
		{lasso, "a2", map[string]float64{"a.x": 1.5, "b.y": 0}},
		{diamond, "a2", map[string]float64{"b.x": 1, "a.y": 0}},
	} {
		f := flowOfFile(t, c.text, "method="+c.method)
		result := integrate(t, f, 300)
		for name, want := range c.want {
			assert.InDelta(t, want, result.Last(name), 1e-5, "%s by %s", name, c.method)
		}
		assert.NotEmpty(t, result.Sliding)
		assert.Less(t, result.Stats.Steps, 2000)
	}
}

func TestSlackThatHasDecayedAwayIsNamed(t *testing.T) {
	const released = `
kind: consensus
parameters: {r: 3}
variables: {x: {max: 1}}
agents: [{name: a, cost: (x - r)^2}, {name: b, cost: (x - r)^2}]
changes: [{at: 100, parameters: {r: 0}}]`
	f := flowOfFile(t, released)
	assert.Empty(t, integrate(t, f, 99).Warnings)
	for _, s := range []integrators.Settings{{}, {Method: integrators.Euler, Step: 0.02}} {
		result, err := integrators.Integrate(t.Context(), f, f.Start(), 0, 200, s)
		require.NoError(t, err)
		require.Len(t, result.Warnings, 1)
		assert.Contains(t, result.Warnings[0], `"x.max.slack"`)
	}
	// The remedy that it gives.
	a3, x := flowOfFile(t, released, "method=a3"), make([]float64, 2)
	a3.Variables(x, 200, integrate(t, a3, 200).State)
	assert.InDelta(t, 0, x[0], 1e-5)
}

// flatCosts make A3's rounds crawl. calls runs at each gradient.
func flatCosts(t *testing.T, calls func()) *flow.Flow {
	p := &flow.Consensus{Variables: []flow.Variable{{Name: "x"}}}
	for _, name := range []string{"a", "b"} {
		p.Agents = append(p.Agents, flow.ConsensusAgent{Name: name, Cost: flow.Func{
			Eval: func(x []float64) float64 { return 1e-4 * (x[0] - 5) * (x[0] - 5) },
			Grad: func(dst, x []float64) { calls(); dst[0] = 2e-4 * (x[0] - 5) },
		}})
	}
	f, err := flow.New(t.Context(), p, flow.Settings{Method: flow.A3, C: new(1e6)})
	require.NoError(t, err)
	return f
}

func TestUnfinishedInnerSearchOfA3IsAnError(t *testing.T) {
	f, x := flatCosts(t, func() {}), make([]float64, 2)
	_, err := integrators.Integrate(t.Context(), f, f.Start(), 0, 1, integrators.Settings{})
	assert.ErrorContains(t, err, "lower c")
	f.Variables(x, 0, f.Start())
	assert.True(t, math.IsNaN(x[0]), "the minimiser is 5, and not %v", x[0])
}

func TestInnerSearchOfA3HeedsTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	calls := 0
	f := flatCosts(t, func() {
		if calls++; calls == 100 {
			cancel()
		}
	})
	_, err := integrators.Integrate(ctx, f, f.Start(), 0, 1, integrators.Settings{})
	assert.ErrorIs(t, err, context.Canceled)
	assert.Less(t, calls, 120)
}
