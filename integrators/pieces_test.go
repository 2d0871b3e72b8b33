package integrators_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/saddleflow/saddleflow/integrators"
)

// kinked is a piecewise system whose rate is told which switching functions are positive.
type kinked struct {
	switching func(dst []float64, t float64, z []float64)
	rate      func(dst []float64, t float64, z []float64, positive []bool)
	values    []float64
	free      []bool
	held      []bool
}

func newKinked(kinks int, switching integrators.Func, rate func([]float64, float64, []float64, []bool)) *kinked {
	return &kinked{switching: switching, rate: rate, values: make([]float64, kinks), free: make([]bool, kinks)}
}

func (k *kinked) Kinks() int                                      { return len(k.values) }
func (k *kinked) Switching(dst []float64, t float64, z []float64) { k.switching(dst, t, z) }
func (k *kinked) Hold(positive []bool)                            { k.held = positive }

func (k *kinked) Rate(dst []float64, t float64, z []float64) {
	positive := k.held
	if positive == nil {
		k.switching(k.values, t, z)
		for i, value := range k.values {
			k.free[i] = value > 0
		}
		positive = k.free
	}
	k.rate(dst, t, z, positive)
}

// oneKink is y′ = above(t, y) where g(t, y) > 0, and below(t, y) elsewhere.
func oneKink(g, above, below func(t, y float64) float64) *kinked {
	return newKinked(1, scalar(g), func(dst []float64, t float64, z []float64, positive []bool) {
		if dst[0] = below(t, z[0]); positive[0] {
			dst[0] = above(t, z[0])
		}
	})
}

func constant(c float64) func(_, _ float64) float64 { return func(_, _ float64) float64 { return c } }

func height(_, y float64) float64 { return y }

// relay is y″ = −sign(y). From y = 1/2 at rest it has period 4, and crosses at odd times.
func relay() *kinked {
	return newKinked(1, scalar(height), func(dst []float64, _ float64, z []float64, positive []bool) {
		if dst[0], dst[1] = z[1], 1; positive[0] {
			dst[1] = -1
		}
	})
}

func TestDeclaredJumpsAreCrossedExactly(t *testing.T) {
	each(t, adaptive, func(t *testing.T, s settings) {
		for _, end := range []float64{40, -40} {
			sys := relay()
			result := integrate(t, sys, []float64{0.5, 0}, 0, end, s)
			assert.InDeltaSlice(t, []float64{0.5, 0}, result.State, 1e-4)
			assert.Equal(t, 20, result.Stats.Switches)
			assert.Nil(t, sys.held)
		}
	})
}

func TestStartOnAKink(t *testing.T) {
	each(t, adaptive, func(t *testing.T, s settings) {
		assert.InDelta(t, 2, integrate(t, oneKink(height, constant(2), constant(1)), []float64{0}, 0, 1, s).State[0], 1e-9)
		assert.InDelta(t, -1, integrate(t, oneKink(height, constant(-2), constant(-1)), []float64{0}, 0, 1, s).State[0], 1e-9)
		assert.InDelta(t, -1, integrate(t, oneKink(height, constant(2), constant(1)), []float64{0}, 0, -1, s).State[0], 1e-9)
		// y′ = t + max(y, 0) leaves along the kink, and y′ = |y| never does.
		tangent := oneKink(height, func(t, y float64) float64 { return t + y }, func(t, _ float64) float64 { return t })
		assert.InDelta(t, math.E-2, integrate(t, tangent, []float64{0}, 0, 1, s).State[0], 1e-5)
		resting := oneKink(height, height, func(_, y float64) float64 { return -y })
		assert.Zero(t, integrate(t, resting, []float64{0}, 0, 100, s).State[0])
	})
}

func TestGrazingAKink(t *testing.T) {
	each(t, adaptive, func(t *testing.T, s settings) {
		// The second component measures the time for which y = 2t − t² is above 1 − depth.
		for _, depth := range []float64{1e-2, 1e-4, 1e-6, 0, -1e-6} {
			sys := newKinked(1, scalar(func(_, y float64) float64 { return y - 1 + depth }),
				func(dst []float64, t float64, _ []float64, positive []bool) {
					if dst[0], dst[1] = 2-2*t, 0; positive[0] {
						dst[1] = 1
					}
				})
			s.RelTol, s.AbsTol = 1e-10, 1e-10
			assert.InDelta(t, 2*math.Sqrt(max(depth, 0)), integrate(t, sys, []float64{0, 0}, 0, 3, s).State[1], 2e-5, depth)
		}
	})
}

func TestManyKinksAtOnce(t *testing.T) {
	const n = 200
	// Each y′ = −1 − 1e6·min(y, 0) falls on a stiff cushion, and rests at −1e-6.
	cushions := newKinked(n, func(dst []float64, _ float64, z []float64) { copy(dst, z) },
		func(dst []float64, _ float64, z []float64, positive []bool) {
			for i, y := range z {
				if dst[i] = -1; !positive[i] {
					dst[i] -= 1e6 * y
				}
			}
		})
	each(t, stiff, func(t *testing.T, s settings) {
		for _, spread := range []float64{0, 1e-15, 1e-12} {
			start := make([]float64, n)
			for i := range start {
				start[i] = 1 + spread*float64(i)
			}
			result := integrate(t, cushions, start, 0, 2, s)
			for _, y := range result.State {
				require.InDelta(t, -1e-6, y, 1e-9)
			}
			assert.Equal(t, n, result.Stats.Switches)
			assert.Less(t, result.Stats.Steps, 1000)
		}
	})
}

func TestKinksWithEventsAndBreaks(t *testing.T) {
	each(t, adaptive, func(t *testing.T, s settings) {
		// The first event lies on the kink, and so do two of the breaks.
		turn := event{Name: "turn", When: func(t float64, _ []float64) float64 { return t - 5.5 }, Apply: func(_ float64, z []float64) { z[0] *= -1 }}
		s.Events, s.BreakTimes, s.At = []event{level("zero", 0), turn}, []float64{1, 2.5, 3}, []float64{1, 4, 5.75}
		result := integrate(t, relay(), []float64{0.5, 0}, 0, 5.75, s)
		requireTimes(t, []float64{1, 3, 5, 5.5}, result, 1e-5)
		for k, want := range [][]float64{{0, -1}, {0.5, 0}, {0.21875, -0.75}} {
			assert.InDeltaSlice(t, want, result.Z[k], 1e-5)
		}
	})
}

func TestKinksInTimeFasterThanTheSolution(t *testing.T) {
	duty := oneKink(func(t, _ float64) float64 { return math.Cos(50*t) - 0.99 }, constant(1), constant(0))
	each(t, adaptive, func(t *testing.T, s settings) {
		assert.InDelta(t, 4*math.Acos(0.99), integrate(t, duty, []float64{0}, 0, 4*math.Pi, s).State[0], 1e-4)
	})
}

func TestPieceThatIsUndefinedBeyondItsKink(t *testing.T) {
	// y′ = −1 − √|y| takes 2 − 2·log 2 from 1 to 0, and as long again to −1.
	root := oneKink(height, func(_, y float64) float64 { return -1 - math.Sqrt(y) }, func(_, y float64) float64 { return -1 - math.Sqrt(-y) })
	each(t, adaptive, func(t *testing.T, s settings) {
		assert.InDelta(t, -1, integrate(t, root, []float64{1}, 0, 4-4*math.Ln2, s).State[0], 1e-4)
	})
}

func TestRestOnAKink(t *testing.T) {
	each(t, adaptive, func(t *testing.T, s settings) {
		for _, at := range []float64{0, 1.0 / 3, 1e6} {
			// A damped mass between a soft spring and a hard one crosses their common rest ever more narrowly.
			springs := newKinked(1, scalar(func(_, y float64) float64 { return y - at }), func(dst []float64, _ float64, z []float64, positive []bool) {
				if dst[0], dst[1] = z[1], at-z[0]-z[1]; positive[0] {
					dst[1] += 99 * (at - z[0])
				}
			})
			s.MaxSteps = 20_000
			assert.InDelta(t, at, integrate(t, springs, []float64{at + 1, 0}, 0, 1000, s).State[0], 1e-7+1e-5*at)
			rest, err := integrators.Settle(t.Context(), springs, []float64{at + 1, 0}, 0, settings{})
			require.NoError(t, err)
			assert.InDelta(t, at, rest.State[0], 1e-12+1e-14*at)
		}
	})
}
