package integrators_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/saddleflow/saddleflow/integrators"
)

func TestVerificationEstimatesTheTrueError(t *testing.T) {
	each(t, all, func(t *testing.T, s settings) {
		s.Verify, s.RelTol, s.Step = true, 1e-4, 100*s.Step
		result := integrate(t, oscillator, []float64{1, 0}, 0, 20, s)
		v := result.Verification
		assert.NotEqual(t, s.Method, v.Method)
		missed := math.Hypot(result.State[0]-math.Cos(20), result.State[1]+math.Sin(20))
		assert.InEpsilon(t, missed, math.Hypot(v.Errors[0], v.Errors[1]), 0.3)
		assert.InDelta(t, max(-math.Log10(missed), 0), v.Digits, 1.5)
	})
}

func TestVerificationLooksAtTheOutputTimes(t *testing.T) {
	s := settings{Method: integrators.Euler, Step: 0.1, At: []float64{1, 50}, Verify: true}
	v := integrate(t, scalar(func(_, y float64) float64 { return 1 - y }), []float64{0}, 0, 50, s).Verification
	assert.Equal(t, 1.0, v.Time)
	assert.InDelta(t, math.Exp(-1)-math.Pow(0.9, 10), v.Errors[0], 1e-7)
	assert.Equal(t, 1, v.Digits)
}

func TestVerificationOfAStiffRunIsImplicitToo(t *testing.T) {
	s := robertson.settings(nil, 1e-6)
	s.Verify = true
	v := integrate(t, robertson.sys, robertson.start, 0, robertson.end, s).Verification
	assert.Equal(t, integrators.BDF, v.Method)
	assert.GreaterOrEqual(t, v.Digits, 5)
}

func TestVerificationWarnsOfChaos(t *testing.T) {
	lorenz := integrators.Func(func(dst []float64, _ float64, z []float64) {
		dst[0], dst[1], dst[2] = 10*(z[1]-z[0]), z[0]*(28-z[2])-z[1], z[0]*z[1]-8*z[2]/3
	})
	result := integrate(t, lorenz, []float64{1, 1, 1}, 0, 60, settings{Verify: true})
	assert.Zero(t, result.Verification.Digits)
	require.Len(t, result.Warnings, 1)
	assert.Contains(t, result.Warnings[0], "no digit")
	assert.Nil(t, integrate(t, lorenz, []float64{1, 1, 1}, 0, 1, settings{}).Verification)
}

func TestVerificationFollowsAStopToItsOwnTime(t *testing.T) {
	stop := level("half", 0.5)
	stop.Stop = true
	result := integrate(t, decay, []float64{1}, 0, 10, settings{Method: integrators.Euler, Step: 0.01, Events: []event{stop}, Verify: true})
	assert.Equal(t, 2, result.Verification.Digits) // the states agree, but the times differ by half a step's share
	assert.Empty(t, result.Warnings)
}
