package integrators_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/saddleflow/saddleflow/integrators"
)

func TestPlainFunctionIsNotCarriedOverAPoleBesideZero(t *testing.T) {
	each(t, stiff, func(t *testing.T, s settings) {
		for _, half := range []float64{1e-2, 3e-4, 1e-7, 1e-11} {
			culture := integrators.Func(func(dst []float64, _ float64, z []float64) {
				uptake := z[1] * z[0] / (half + z[0])
				dst[0], dst[1] = -uptake, uptake/2
			})
			assert.InDeltaSlice(t, []float64{0, 50.1}, integrate(t, culture, []float64{100, 0.1}, 0, 24, s).State, 1e-4, half)
		}
	})
}

func TestFractionalPowersOfStatesThatStartAtZero(t *testing.T) {
	// a = t, b = t^3.5/3.5 and c = ∫ b^1.5.
	chain := integrators.Func(func(dst []float64, _ float64, z []float64) {
		dst[0], dst[1], dst[2] = 1, math.Pow(z[0], 2.5), math.Pow(z[1], 1.5)
	})
	each(t, adaptive, func(t *testing.T, s settings) {
		assert.InEpsilon(t, math.Pow(2, 6.25)/6.25/math.Pow(3.5, 1.5), integrate(t, chain, []float64{0, 0, 0}, 0, 2, s).State[2], 1e-4)
	})
}

// y′ = cos t within [0, ½] is held at ½ from π/6 to π/2, and then at 0 from 5π/6 to 3π/2.
func TestBoundsHoldAStateUntilItsRateTurns(t *testing.T) {
	each(t, all, func(t *testing.T, s settings) {
		sys := scalar(func(time, y float64) float64 {
			require.True(t, y >= 0 && y <= 0.5, "evaluated at %v", y)
			return math.Cos(time)
		})
		s.Min, s.Max, s.At, s.Dense = []float64{0}, []float64{0.5}, []float64{0.3, 1, 2, 4, 5}, true
		result := integrate(t, sys, []float64{0}, 0, 5, s)
		for k, want := range []float64{math.Sin(0.3), 0.5, math.Sin(2) - 0.5, 0, math.Sin(5) + 1} {
			assert.InDelta(t, want, result.Z[k][0], slack(s))
		}
		y := []float64{0}
		for time := 0.0; time < 5; time += 0.01 {
			require.NoError(t, result.At(y, time))
			require.True(t, y[0] >= 0 && y[0] <= 0.5)
		}
	})
}

func TestBoundsThatAreNeverActiveCostLittle(t *testing.T) {
	each(t, stiff, func(t *testing.T, s settings) {
		s = robertson.settings(s.Method, 1e-6)
		free := integrate(t, robertson.sys, robertson.start, 0, robertson.end, s)
		s.Min = []float64{0}
		bounded := integrate(t, robertson.sys, robertson.start, 0, robertson.end, s)
		assert.Less(t, robertson.errorOf(bounded.State), 1e-4)
		assert.Less(t, bounded.Stats.Steps, 2*free.Stats.Steps)
	})
}

// x slides on 0 with the weight 0.65, so y′ = sign(x) + b is 0.3 + b, although the two pieces point opposite ways.
func TestBoundBesideASlidingSurface(t *testing.T) {
	each(t, adaptive, func(t *testing.T, s settings) {
		for bias, want := range map[float64]float64{-0.5: 0, -0.1: 2} {
			sys := newKinked(1, scalar(height), func(dst []float64, _ float64, _ []float64, positive []bool) {
				dst[0], dst[1] = 0.3-pm(positive[0]), pm(positive[0])+bias
			})
			s.Min = []float64{math.Inf(-1), 0}
			assert.InDeltaSlice(t, []float64{0, want}, integrate(t, sys, []float64{0, 0}, 0, 10, s).State, 1e-6)
		}
	})
}

type boundedBelow struct{ integrators.Func }

func (boundedBelow) Bounds() (lower, upper []float64) { return []float64{0.5}, nil }

func TestBadBoundsAreRefused(t *testing.T) {
	for want, s := range map[string]settings{
		"Min has 2 values": {Min: []float64{0, 0}},
		"Max has a NaN":    {Max: []float64{math.NaN()}},
		"beyond its bound": {Min: []float64{2}},
	} {
		_, err := integrators.Integrate(t.Context(), decay, []float64{1}, 0, 1, s)
		assert.ErrorIs(t, err, integrators.ErrInput)
		assert.ErrorContains(t, err, want)
	}
	assert.Equal(t, 0.5, integrate(t, boundedBelow{decay}, []float64{1}, 0, 5, settings{Min: []float64{0}}).State[0])
	_, err := integrators.Settle(t.Context(), boundedBelow{decay}, []float64{1}, 0, settings{})
	assert.ErrorIs(t, err, integrators.ErrNoRest)
}

func TestSteadyWaitsForWhatIsStillToCome(t *testing.T) {
	each(t, adaptive, func(t *testing.T, s settings) {
		s.SteadyRate = 1e-6
		pulse := newKinked(2, func(dst []float64, t float64, _ []float64) { dst[0], dst[1] = t-500, 500.01-t },
			func(dst []float64, _ float64, z []float64, positive []bool) {
				if dst[0] = -z[0]; positive[0] && positive[1] {
					dst[0] += 100
				}
			})
		dose := event{When: func(t float64, _ []float64) float64 { return t - 500 }, Apply: func(_ float64, z []float64) { z[0] = 1 }}
		ramp := scalar(func(t, y float64) float64 { return math.Tanh(max(t-500, 0)) - y })
		for name, c := range map[string]struct {
			sys    integrators.System
			events []event
		}{"event": {decay, []event{dose}}, "pulse": {pulse, nil}, "ramp": {ramp, nil}} {
			s.Events = c.events
			result := integrate(t, c.sys, []float64{1}, 0, 5000, s)
			assert.Equal(t, integrators.Steady, result.Status, name)
			assert.InDelta(t, 700, result.Time, 190, name)
		}
		// An event that cannot fire delays nothing.
		dose.Direction = integrators.Down
		s.Events = []event{dose, level("never", 9)}
		assert.Less(t, integrate(t, decay, []float64{1}, 0, 5000, s).Time, 100.0)
	})
}

// The gaps between resets fall as 1/k, and add up to no finite time.
func TestEventsThatComeEverFasterNeedNotPileUp(t *testing.T) {
	heavy(t)
	reset := event{When: func(_ float64, z []float64) float64 { return z[0] - 1 }, Apply: func(_ float64, z []float64) { z[0] = 0 }}
	growth := scalar(func(t, _ float64) float64 { return math.Exp(t) })
	result := integrate(t, growth, []float64{0}, 0, 11.6, settings{Events: []event{reset}, At: []float64{11.6}})
	assert.Len(t, result.Events, int(math.Exp(11.6)-1))
}

func TestBackwardRunStopsAtABound(t *testing.T) {
	each(t, all, func(t *testing.T, s settings) {
		s.Min = []float64{0.5}
		result := integrate(t, scalar(func(_, y float64) float64 { return y }), []float64{1}, 0, -3, s)
		assert.InDelta(t, 0.5, result.State[0], 0)
	})
}
