package families

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/saddleflow/saddleflow/integrators"
	"github.com/saddleflow/saddleflow/models/problemfile"
)

var (
	caseCount = flag.Int("cases", 300, "the number of generated `problems`; each is run by every adaptive method")
	firstCase = flag.Int("first", 0, "the `seed` of the first problem")
)

// problem is an initial value problem from time 0, and what is known of its end.
type problem struct {
	states, more string // the lines of the file
	until        float64
	// want has the value at the end of some states, or of sums such as "a + b".
	want map[string]float64
	// size is that of the solution. An answer is right within allowance × (AbsTol + RelTol × size) × growth.
	size, growth float64
	// stiff problems are not given to the explicit methods.
	stiff bool
	// needsFormula says that values and kinks alone do not show all that the system does.
	needsFormula bool
	slides       bool
	// notLipschitz says that the solution lingers where the field's slope is infinite. Rodas and BDF may run out of steps there.
	notLipschitz bool
}

// allowance is the error at the end, in tolerances, from which an answer is wrong.
const allowance = 100

// state adds a line to the file.
func (p *problem) state(name string, start float64, rate string, args ...any) {
	p.states += fmt.Sprintf("  %s: {start: %v, rate: %q}\n", name, start, fmt.Sprintf(rate, args...))
}

func (p *problem) text() string { return "kind: ode\nstates:\n" + p.states + p.more }

// draw is a source of random problems.
type draw struct{ *rand.Rand }

func (d draw) between(low, high float64) float64 { return low + (high-low)*d.Float64() }

// decades returns a number from 10^low to 10^high.
func (d draw) decades(low, high float64) float64 { return math.Pow(10, d.between(low, high)) }

func (d draw) chance() bool { return d.IntN(2) == 0 }

// clock returns t, or the name of a new state that equals it.
func (d draw) clock(p *problem) string {
	if d.chance() {
		return "t"
	}
	p.state("c", 0, "1")
	return "c"
}

type family struct {
	name     string
	generate func(draw) problem
}

var all = slices.Concat(pulseFamilies, switchFamilies, saturationFamilies, slidingFamilies, balanceFamilies)

// asGoCode hides all that the integrator could learn from the formulas' text.
type asGoCode struct{ ode *problemfile.ODE }

func (g asGoCode) Rate(dst []float64, t float64, z []float64)      { g.ode.Rate(dst, t, z) }
func (g asGoCode) Kinks() int                                      { return g.ode.Kinks() }
func (g asGoCode) Switching(dst []float64, t float64, z []float64) { g.ode.Switching(dst, t, z) }
func (g asGoCode) Hold(positive []bool)                            { g.ode.Hold(positive) }
func (g asGoCode) Bounds() (lower, upper []float64)                { return g.ode.Bounds() }
func (g asGoCode) BreakTimes() []float64                           { return g.ode.BreakTimes() }
func (g asGoCode) Names() []string                                 { return g.ode.Names() }
func (g asGoCode) Autonomous() bool                                { return g.ode.Autonomous() }

// No run may be wrong, and none by the default method on formulas may fail. Of the others, a few
// in 10,000 run out of their budget, and say so.
func TestGeneratedProblemsEndAtTheirClosedForms(t *testing.T) {
	var runs, failures, limited atomic.Int64
	t.Cleanup(func() {
		t.Logf("%d problems, %d runs, %d ended in an error", *caseCount, runs.Load(), failures.Load()+limited.Load())
		assert.LessOrEqual(t, failures.Load(), runs.Load()/2000)
	})
	for seed := *firstCase; seed < *firstCase+*caseCount; seed++ {
		f := all[seed%len(all)]
		t.Run(fmt.Sprintf("%s/%d", f.name, seed), func(t *testing.T) {
			t.Parallel()
			d := draw{rand.New(rand.NewPCG(uint64(seed), 0))}
			p := f.generate(d)
			file, err := problemfile.Parse(f.name+".yaml", []byte(p.text()))
			require.NoError(t, err, p.text())
			methods := []integrators.Builtin{integrators.Auto, integrators.Rodas, integrators.BDF, integrators.RK45, integrators.DOP853}
			if p.stiff {
				methods = methods[:3]
			}
			for _, method := range methods {
				var sys integrators.System = file.ODE
				if !p.needsFormula && d.IntN(3) == 0 {
					sys = asGoCode{file.ODE}
				}
				tolerance := math.Pow10(-3 - d.IntN(7))
				s := integrators.Settings{Method: method, RelTol: tolerance, AbsTol: tolerance * math.Pow10(-3*d.IntN(2))}
				s.Events, s.At, s.MaxSteps = file.ODE.Events(), []float64{p.until}, 40_000
				run := fmt.Sprintf("%T by %s to %v with RelTol %g and AbsTol %g\n%s", sys, method, p.until, s.RelTol, s.AbsTol, p.text())
				runs.Add(1)
				result, err := integrators.Integrate(t.Context(), sys, file.ODE.Start(), 0, p.until, s)
				switch {
				case err == nil:
					p.check(t, result, s, run)
				case method == integrators.Auto && sys == integrators.System(file.ODE):
					assert.NoError(t, err, "failed: %s", run)
				case p.notLipschitz && (method == integrators.Rodas || method == integrators.BDF):
					assert.ErrorIs(t, err, integrators.ErrBudget, "failed: %s", run)
					t.Logf("%v: %s", err, run)
					limited.Add(1)
				default:
					failures.Add(1)
					t.Logf("%v: %s", err, run)
				}
			}
		})
	}
}

func (p *problem) check(t *testing.T, result *integrators.Result, s integrators.Settings, run string) {
	allowed := allowance * (s.AbsTol + s.RelTol*p.size) * max(p.growth, 1)
	for sum, want := range p.want {
		got := 0.0
		for name := range strings.SplitSeq(sum, " + ") {
			got += result.Last(name)
		}
		assert.InDelta(t, want, got, allowed, "wrong: %s of %s", sum, run)
	}
	if p.slides {
		assert.NotEmpty(t, result.Sliding, "unreported: %s", run)
	}
}
