package problemfile_test

import (
	"fmt"
	"math"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/saddleflow/saddleflow/integrators"
	"github.com/saddleflow/saddleflow/internal/sparse"
	"github.com/saddleflow/saddleflow/models/problemfile"
)

var _ interface {
	integrators.Differentiable
	integrators.Piecewise
	integrators.Scheduled
	integrators.Autonomous
	integrators.Named
} = (*problemfile.ODE)(nil)

var adaptive = []integrators.Builtin{integrators.Auto, integrators.RK45, integrators.DOP853, integrators.Rodas, integrators.BDF}

func parseODE(t testing.TB, states string) *problemfile.ODE {
	t.Helper()
	return parse(t, "kind: ode\nstates: "+states).ODE
}

func integrate(t *testing.T, o *problemfile.ODE, until float64, method integrators.Method) *integrators.Result {
	t.Helper()
	result, err := integrators.Integrate(t.Context(), o, o.Start(), 0, until,
		integrators.Settings{Method: method, RelTol: 1e-10, AbsTol: 1e-10, Events: o.Events()})
	require.NoError(t, err)
	return result
}

func requireEvaluates(t *testing.T, o *problemfile.ODE) {
	z := o.Start()
	o.Hold(make([]bool, o.Kinks()))
	o.Rate(o.Start(), 1, z)
	o.Switching(make([]float64, o.Kinks()), 1, z)
	o.Jacobian(integrators.NewMatrix(len(z)), 1, z)
	for _, event := range o.Events() {
		if event.When(1, z); event.Apply != nil {
			event.Apply(1, z)
		}
	}
	require.Len(t, o.Names(), len(z))
}

func TestRobertsonJacobian(t *testing.T) {
	o := load(t, "../../examples/problems/robertson.yaml").ODE
	z, jacobian := []float64{1, 2, 3}, integrators.NewMatrix(3)
	o.Jacobian(jacobian, 0, z)
	assert.Equal(t, []float64{-0.04, 3e4, 2e4, 0.04, -3e4 - 12e7, -2e4, 0, 12e7, 0}, jacobian.Dense().RawMatrix().Data)
	assert.Len(t, (*sparse.Triplets)(jacobian).Entries(), 7)
	assert.True(t, o.Autonomous())
	assert.Zero(t, o.Kinks())
	rate := o.Start()
	assert.Zero(t, testing.AllocsPerRun(100, func() { o.Rate(rate, 0, z); jacobian.Reset(); o.Jacobian(jacobian, 0, z) }))
}

func TestKinks(t *testing.T) {
	for _, c := range []struct {
		states      string
		until, want float64 // of the first state
	}{
		{"{y: {rate: abs(t - 1)}}", 3, 2.5},
		{"{y: {rate: sign(sin(t))}}", 7, 7 - 2*math.Pi},
		{"{y: {rate: abs(abs(t - 2) - 1)}}", 4, 2},
		{"{y: {rate: sqrt(abs(t - 1))}}", 2, 4. / 3},
		{"{y: {rate: min(t, 1, 3 - t)}}", 3, 2},
		{"{y: {start: 3, rate: -max(-1, min(y, 1))}}", 3, math.Exp(-1)},
		{"{y: {start: -1, rate: 1 + abs(y)}}", 1, math.E/2 - 1},
		{"{y: {rate: sign(x)}, x: {rate: 0}}", 1, 0},
		{"{y: {rate: sign(max(x, 0))}, x: {start: 1, rate: -1}}", 3, 1},
		{"{y: {rate: sign(min(sin(t), 0))}}", 7, -math.Pi},
		{"{y: {rate: sign(p)}}\nparameters: {p: 1}\nchanges: [{at: 1, parameters: {p: 0}}, {at: 2, parameters: {p: -3}}]", 4, -1},
		{"{y: {rate: max(0, 1e4 - 1e7*abs(t - 5))}}", 10, 10},
	} {
		for _, method := range adaptive {
			t.Run(fmt.Sprint(c.states, method), func(t *testing.T) {
				o := parseODE(t, c.states)
				require.Positive(t, o.Kinks())
				assert.InDelta(t, c.want, integrate(t, o, c.until, method).State[0], 1e-7)
			})
		}
	}
}

func TestHeldPieceGoesOnPastItsKink(t *testing.T) {
	o := parseODE(t, "{y: {rate: abs(y) + max(y^2, 9)}}")
	z, rate, jacobian := []float64{-2}, []float64{0}, integrators.NewMatrix(1)
	o.Hold([]bool{true, true})
	o.Rate(rate, 0, z)
	o.Jacobian(jacobian, 0, z)
	assert.Equal(t, []float64{2, -3}, []float64{rate[0], jacobian.Dense().At(0, 0)})
	o.Hold(nil)
	o.Rate(rate, 0, z)
	assert.Equal(t, 11.0, rate[0])
}

func TestChangesMakeAPulse(t *testing.T) {
	o := parseODE(t, "{y: {rate: u}}\nparameters: {u: 0}\nchanges: [{at: 5.01, parameters: {u: 0}}, {at: 5, parameters: {u: 100}}]")
	assert.Equal(t, []float64{5, 5.01}, o.BreakTimes())
	for _, method := range adaptive {
		assert.InDelta(t, 1, integrate(t, o, 10, method).State[0], 1e-8, method)
	}
}

func TestAnEventSetsStatesAllAtOnce(t *testing.T) {
	o := parseODE(t, "{x: {start: 1, rate: 0}, y: {start: 2, rate: 0}}\nevents: {when: t - 1, set: {x: y, y: x}}")
	assert.Equal(t, []float64{2, 1}, integrate(t, o, 2, integrators.Auto).State)
}

func TestClonesRunTogether(t *testing.T) {
	o := parseODE(t, "{y: {rate: abs(t - 1)}}")
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			result, err := integrators.Integrate(t.Context(), o.Clone(), o.Start(), 0, 3, integrators.Settings{Method: integrators.Rodas})
			if assert.NoError(t, err) {
				assert.InDelta(t, 2.5, result.State[0], 1e-5)
			}
		})
	}
	group.Wait()
}

// The diode conducts only near each peak. The reference is scipy's Radau with steps under a hundredth of one.
func TestRectifierConductsInEveryCycle(t *testing.T) {
	o := parseODE(t, `{v: {rate: "(1e-14*(exp((10*sin(2*pi*50*t) - v)/0.02585) - 1) - v/1e4)/1e-4"}}`)
	for _, method := range adaptive {
		result, err := integrators.Integrate(t.Context(), o, o.Start(), 0, 1, integrators.Settings{Method: method})
		require.NoError(t, err)
		assert.InDelta(t, 9.159043, result.State[0], 1e-3, method)
	}
}

func TestRemovableSingularitiesAreCrossed(t *testing.T) {
	const sineIntegral = 1.549931244944674 // Si(5)
	for _, method := range adaptive {
		assert.InDelta(t, 2*sineIntegral, integrate(t, parseODE(t, "{y: {rate: sin(t - 5)/(t - 5)}}"), 10, method).State[0], 1e-7, method)
	}
}

func TestPoleInAFormulaEndsTheRun(t *testing.T) {
	o := parseODE(t, "{y: {rate: 1 + 1e-6/(t - 0.7)^2}}")
	for _, method := range adaptive {
		result, err := integrators.Integrate(t.Context(), o, o.Start(), 0, 100, integrators.Settings{Method: method, RelTol: 1e-3})
		require.Error(t, err, method)
		assert.InDelta(t, 0.7, result.Time, 1e-6)
	}
}

func TestSteadyWaitsForANarrowPulseInAFormula(t *testing.T) {
	o := parseODE(t, "{y: {start: 1, rate: -y}, q: {rate: exp(-(t - 6370)^2)}}")
	result, err := integrators.Integrate(t.Context(), o, o.Start(), 0, 1e5, integrators.Settings{SteadyRate: 1e-6})
	require.NoError(t, err)
	assert.Equal(t, integrators.Steady, result.Status)
	assert.InDelta(t, math.SqrtPi, result.Last("q"), 1e-5)
}

func TestStatesHaveBounds(t *testing.T) {
	o := parseODE(t, "{x: {min: 1, max: 2, rate: 1}, y: {start: 1, min: 0, max: inf, rate: -1}}")
	assert.Equal(t, []float64{1, 1}, o.Start())
	assert.Equal(t, []float64{2, 0}, integrate(t, o, 3, integrators.Auto).State)
	for states, want := range map[string]string{
		"{x: {min: 2, max: 1, rate: 1}}":   "above max",
		"{x: {min: 2, start: 1, rate: 1}}": "outside its bounds",
		"{x: {min: inf, rate: 1}}":         "finite",
	} {
		_, err := problemfile.Parse("ode.yaml", []byte("kind: ode\nstates: "+states))
		assert.ErrorContains(t, err, want)
	}
}

// The block sticks until the friction 2·exp(−t/40) falls to the force ½, at t = 40·ln 4.
func TestSteadyWaitsForFrictionToLetGo(t *testing.T) {
	o := parseODE(t, `{v: {start: 1, rate: "0.5 - 2*exp(-t/40)*sign(v)"}}`)
	result, err := integrators.Integrate(t.Context(), o, o.Start(), 0, 100, integrators.Settings{SteadyRate: 1e-6})
	require.NoError(t, err)
	assert.Equal(t, integrators.Finished, result.Status)
	assert.InDelta(t, 0.5*(100-40*math.Log(4))+80*(math.Exp(-2.5)-0.25), result.Last("v"), 1e-4)
}

// The expected voltage is by forward Euler with 2·10⁷ steps.
func TestThreePhaseDiodeBridge(t *testing.T) {
	states := `{v: {rate: "((abs(a) + abs(b) + abs(c))/2 - v/50)/1e-3"}`
	for k, phase := range []string{"a", "b", "c"} {
		const current = `, %[1]s: {rate: "(325*sin(100*pi*t - %[2]d*2*pi/3) - 0.1*%[1]s - v/2*(sign(%[1]s) - (sign(a) + sign(b) + sign(c))/3))/2e-3"}`
		states += fmt.Sprintf(current, phase, k)
	}
	o := parseODE(t, states+"}")
	for _, method := range adaptive {
		result, err := integrators.Integrate(t.Context(), o, o.Start(), 0, 0.1, integrators.Settings{Method: method})
		require.NoError(t, err, method)
		assert.InDelta(t, 525.54, result.Last("v"), 0.02, method)
	}
}

// With this pulse and tolerance, DOP853's error estimate vanishes by chance on a step across the whole of it.
func TestChanceZeroOfAnErrorEstimateIsCaught(t *testing.T) {
	const height, width = 1.8955877969765202, 1.5492530851936017
	o := parseODE(t, fmt.Sprintf(`{q: {rate: "%v*max(0, exp(-((t - 15088.848279769427)/%v)^2) - 0.5)"}}`, height, width))
	edge := math.Sqrt(math.Ln2)
	settings := integrators.Settings{Method: integrators.DOP853, RelTol: 1e-9, AbsTol: 1e-9, Step: 2.4990182134}
	result, err := integrators.Integrate(t.Context(), o, []float64{1.6756229}, 15087.55844197, 15100, settings)
	require.NoError(t, err)
	assert.InDelta(t, 1.6756229+height*width*(math.SqrtPi*math.Erf(edge)-edge), result.Last("q"), 1e-7)
}
