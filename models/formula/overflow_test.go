package formula_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/saddleflow/saddleflow/integrators"
	"github.com/saddleflow/saddleflow/models/formula"
)

func valueSlopeAndBend(t *testing.T, text string, x float64) [3]float64 {
	f, err := formula.Compile(text, []string{"x"}, nil)
	require.NoError(t, err)
	slope, bend := []float64{0}, integrators.NewMatrix(1)
	f.Gradient(slope, []float64{x})
	f.Hessian(bend, []float64{x})
	return [3]float64{f.Value([]float64{x}), slope[0], bend.Dense().At(0, 0)}
}

func TestValuesOnTheWayMayLeaveTheRangeOfFloats(t *testing.T) {
	for _, x := range []float64{250, 360, 400, 709, 711, 1000, 1e6} {
		for text, want := range map[string][3]float64{
			"log(1 + exp(x))":             {x, 1, 0},
			"log(exp(x) + exp(x + 1))":    {x + math.Log(1+math.E), 1, 0},
			"log(exp(-x) + exp(-x - 1))":  {-x + math.Log(1+1/math.E), -1, 0},
			"exp(x)/(1 + exp(x))":         {1, 0, 0},
			"x/(1 + exp(x))":              {0, 0, 0},
			"log(cosh(x))":                {x - math.Ln2, 1, 0},
			"log(1 + exp(x))^2":           {x * x, 2 * x, 2},
			"1/log(1 + exp(x))":           {1 / x, -1 / (x * x), 2 / (x * x * x)},
			"sqrt(1 + exp(2*x))*exp(-x)":  {1, 0, 0},
			"log((1 + exp(x))^1.5)":       {1.5 * x, 1.5, 0},
			"sinh(x)/cosh(x) + exp(-x)*x": {1, 0, 0},
		} {
			got := valueSlopeAndBend(t, text, x)
			for k := range want {
				assert.InDelta(t, want[k], got[k], 1e-9*max(math.Abs(want[0]), 1), "derivative %d of %s at %v", k, text, x)
			}
		}
	}
}

func TestSquareThatOverflowsUnderARoot(t *testing.T) {
	got := valueSlopeAndBend(t, "sqrt(1 + x^2)", 1e200)
	assert.InEpsilonSlice(t, []float64{1e200, 1}, got[:2], 1e-15)
}

func TestDerivativeThatOverflowsIsNotFinite(t *testing.T) {
	for _, text := range []string{"exp(x)", "exp(x)/x", "1/(1 + exp(exp(x)))", "sin(exp(x))"} {
		slope := valueSlopeAndBend(t, text, 1000)[1]
		assert.True(t, math.IsNaN(slope) || math.IsInf(slope, 0), "%s has the slope %v", text, slope)
	}
}
