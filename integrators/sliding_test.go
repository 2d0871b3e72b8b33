package integrators_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/saddleflow/saddleflow/integrators"
)

func pm(positive bool) float64 {
	if positive {
		return 1
	}
	return -1
}

// y′ = t/4 − sign(y) from 1 arrives at t = 4 − √8, slides until t = 4, and then rises as (t − 4)²/8.
func TestSolutionEntersSlidesAndLeaves(t *testing.T) {
	each(t, adaptive, func(t *testing.T, s settings) {
		for _, sign := range []float64{1, -1} { // backward in time, on the mirrored field
			sys := oneKink(height, func(t, _ float64) float64 { return t/4 - sign }, func(t, _ float64) float64 { return t/4 + sign })
			s.At = []float64{3 * sign, 6 * sign}
			result := integrate(t, sys, []float64{1}, 0, 6*sign, s)
			assert.InDelta(t, 0, result.Z[0][0], 1e-12)
			assert.InDelta(t, 0.5, result.Z[1][0], 1e-5)
			require.Len(t, result.Sliding, 1)
			assert.InDelta(t, sign*(4-math.Sqrt(8)), result.Sliding[0].From, 1e-5)
			assert.InDelta(t, sign*4, result.Sliding[0].To, 1e-5)
			assert.Less(t, result.Stats.Steps, 300)
			assert.Nil(t, sys.held)
		}
	})
}

func TestCrossingAJumpIsNoSliding(t *testing.T) {
	each(t, adaptive, func(t *testing.T, s settings) {
		assert.Empty(t, integrate(t, relay(), []float64{0.5, 0}, 0, 40, s).Sliding)
	})
}

// y″ = −sign(y − 1000) swings by less than the tolerance of y, but its speed is far above its own.
func TestSmallUndampedOscillationIsNotTakenForRest(t *testing.T) {
	sys := newKinked(1, scalar(func(_, y float64) float64 { return y - 1000 }), func(dst []float64, _ float64, z []float64, positive []bool) {
		dst[0], dst[1] = z[1], -pm(positive[0])
	})
	result := integrate(t, sys, []float64{1000, 0.01}, 0, 10*0.04, settings{})
	assert.InDelta(t, 0.01, result.State[1], 1e-6)
	assert.Empty(t, result.Sliding)
}

func TestSlidingSurvivesEventsAndBreaks(t *testing.T) {
	each(t, adaptive, func(t *testing.T, s settings) {
		kick := event{Name: "kick", When: func(t float64, _ []float64) float64 { return t - 3 }, Apply: func(_ float64, z []float64) { z[0] = -1 }}
		s.Events, s.BreakTimes = []event{level("arrival", 0), kick}, []float64{2, 2.5}
		result := integrate(t, oneKink(height, constant(-1), constant(1)), []float64{1}, 0, 6, s)
		requireTimes(t, []float64{1, 3, 4}, result, 1e-6)
		require.Len(t, result.Sliding, 2)
		assert.InDeltaSlice(t, []float64{1, 3, 4, 6}, []float64{result.Sliding[0].From, result.Sliding[0].To, result.Sliding[1].From, result.Sliding[1].To}, 1e-6)
	})
}

// Each y′ = cos(t)/2 − sign(y) slides by itself, so one evaluation serves for all their jumps.
func TestWorkOfASlidingStepDoesNotGrowWithTheSurfaces(t *testing.T) {
	evaluations := func(n int, end float64) int {
		sys := newKinked(n, func(dst []float64, _ float64, z []float64) { copy(dst, z[1:]) }, func(dst []float64, t float64, _ []float64, positive []bool) {
			dst[0] = math.Cos(t)
			for i, p := range positive {
				dst[1+i] = math.Cos(t)/2 - pm(p)
			}
		})
		result := integrate(t, sys, make([]float64, n+1), 0, end, settings{Method: integrators.RK45})
		require.Less(t, math.Abs(result.State[n]), 1e-12)
		return result.Stats.Evaluations
	}
	assert.LessOrEqual(t, evaluations(200, 100)-evaluations(200, 50), 2*(evaluations(2, 100)-evaluations(2, 50)))
}

func TestProductOfTooManySwitchesHasNoContinuation(t *testing.T) {
	const n = 10
	sys := newKinked(n, func(dst []float64, _ float64, z []float64) { copy(dst, z[1:]) }, func(dst []float64, _ float64, _ []float64, positive []bool) {
		dst[0] = 1
		for i, p := range positive {
			dst[0], dst[1+i] = dst[0]*pm(p), 0.3-pm(p)
		}
	})
	start := make([]float64, n+1)
	for i := range start {
		start[i] = float64(i)
	}
	result, failure := fail(t, integrators.ErrChattering, sys, start, 100, settings{})
	assert.Contains(t, failure.Error(), "product")
	assert.InDelta(t, 9/0.7, result.Time, 1e-4)
}

// The outer function is written without regard to the held piece, so it has a peak at the inner kink.
func TestPulseBetweenSamplesOfANestedKinkIsFound(t *testing.T) {
	sys := newKinked(2, func(dst []float64, t float64, _ []float64) { dst[0], dst[1] = t-637, 2-4*math.Abs(t-637) },
		func(dst []float64, t float64, _ []float64, positive []bool) {
			if dst[0] = 0; positive[1] {
				dst[0] = 2 - 4*pm(positive[0])*(t-637)
			}
		})
	each(t, adaptive, func(t *testing.T, s settings) {
		assert.InDelta(t, 1, integrate(t, sys, []float64{0}, 0, 1000, s).State[0], 1e-5)
	})
}

func TestSquareWaveThatIsNotDeclaredIsNoChattering(t *testing.T) {
	wave := scalar(func(t, _ float64) float64 { return (1 + sign(math.Sin(2*math.Pi*t)-0.9)) / 2 })
	s := settings{Method: integrators.BDF, MaxStep: 0.05}
	assert.InEpsilon(t, 200*math.Acos(0.9)/math.Pi, integrate(t, wave, []float64{0}, 0, 200, s).State[0], 1e-3)
}
