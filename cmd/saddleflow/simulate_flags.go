package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/saddleflow/saddleflow/integrators"
)

// runFlags say over what span, and how, simulate integrates.
type runFlags struct {
	from, until, every, steady          numberFlag
	at                                  timesFlag
	integrator                          string
	step, maxStep, maxSteps, rtol, atol numberFlag
	verify                              bool
}

func (f *runFlags) addSpan(cmd *cobra.Command) {
	f.until.add(cmd, "until", anyNumber, "end at time `T`, which may be before --from")
	f.from.add(cmd, "from", anyNumber, "start at time `T0` (default 0)")
	cmd.Flags().Var(&f.at, "at", "output at these `TIMES`, as in 1,2.5,10, and not at every step")
	complete(cmd, "at", cobra.NoFileCompletions)
	f.every.add(cmd, "every", positive, "output at intervals of `DT`")
	f.steady.add(cmd, "steady", positive, "stop once every state changes more slowly than `RATE`")
}

func (f *runFlags) addIntegrator(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.integrator, "integrator", "", "`NAME`: auto (default), euler, rk4, rk45, dop853,\nrodas or bdf")
	complete(cmd, "integrator", cobra.FixedCompletions(integratorNames, cobra.ShellCompDirectiveNoFileComp))
	f.step.add(cmd, "step", positive, "step `H` of euler and rk4, or first step of the others")
	f.rtol.add(cmd, "rtol", belowOne, "relative tolerance `R` of each step (default 1e-6)")
	f.atol.add(cmd, "atol", notNegative, "absolute tolerance `A` of each step (default 1e-9)")
	f.maxStep.add(cmd, "max-step", positive, "take no step longer than `H`")
	f.maxSteps.add(cmd, "max-steps", wholeNumber, "give up after `N` steps (default 1e6 if adaptive)")
	cmd.Flags().BoolVar(&f.verify, "verify", false, "run again, more tightly and by another method, and\nreport the digits that agree")
}

// name is the integrator's.
func (f *runFlags) name() string {
	return strings.ToLower(cmp.Or(strings.TrimSpace(f.integrator), string(integrators.Auto)))
}

func fixedStep(method integrators.Method) bool {
	return method == integrators.Euler || method == integrators.RK4
}

// settings checks the flags against each other.
func (f *runFlags) settings(warn func(string)) (integrators.Settings, error) {
	s := integrators.Settings{Step: f.step.value, MaxStep: f.maxStep.value, MaxSteps: int(f.maxSteps.value), SteadyRate: f.steady.value, Verify: f.verify}
	if f.rtol.given {
		s.RelTols = []float64{f.rtol.value}
	}
	if f.atol.given {
		s.AbsTols = []float64{f.atol.value}
	}
	var err error
	if s.Method, err = integrators.ParseMethod(f.name()); err != nil {
		return s, fmt.Errorf("--integrator: %w", err)
	}
	switch fixed := fixedStep(s.Method); {
	case !f.until.given:
		return s, errors.New("--until is missing: say when to stop, as in --until 10")
	case fixed && !f.step.given:
		return s, fmt.Errorf("%s takes fixed steps: give their length, as in --step 0.001", f.name())
	case f.rtol.given && f.atol.given && f.rtol.value == 0 && f.atol.value == 0:
		return s, errors.New("--rtol and --atol are both 0, which no step can meet: make one of them positive")
	case fixed && (f.rtol.given || f.atol.given):
		warn(f.name() + " takes fixed steps, so --rtol and --atol do not change them")
	case f.step.given && f.integrator == "":
		warn("--step is only the first step of auto; add --integrator euler or rk4 for fixed steps")
	}
	s.At, err = f.outputTimes()
	return s, err
}

// outputTimes are those of --at or --every, or nil for every step.
func (f *runFlags) outputTimes() ([]float64, error) {
	t0, t1 := f.from.value, f.until.value
	if f.every.given {
		if f.at != nil {
			return nil, errors.New("--at and --every both choose the output times: keep one")
		}
		return evenTimes(t0, t1, f.every.value)
	}
	for i, t := range f.at {
		if t < min(t0, t1) || t > max(t0, t1) {
			return nil, fmt.Errorf("--at %v is outside the span from %v to %v: drop it, or change --from or --until", t, t0, t1)
		}
		if i > 0 && cmp.Compare(t, f.at[i-1]) == cmp.Compare(t0, t1) && t0 != t1 {
			return nil, fmt.Errorf("--at has %v after %v: list the times in order from %v to %v", t, f.at[i-1], t0, t1)
		}
	}
	return f.at, nil
}

// evenTimes returns t0, t0 ± interval, … and t1.
func evenTimes(t0, t1, interval float64) ([]float64, error) {
	const most, rounding = 10_000_000, 1e-9
	intervals := math.Ceil(math.Abs(t1-t0)/interval - rounding)
	if intervals > most {
		return nil, fmt.Errorf("--every %v gives over %d output times: lengthen it, or drop it to output every step", interval, most)
	}
	if t0 != t1 {
		intervals = max(intervals, 1)
	}
	times := make([]float64, int(intervals), int(intervals)+1)
	for i := range times {
		times[i] = t0 + math.Copysign(float64(i)*interval, t1-t0)
		// 3 × 0.1 is meant to be 0.3.
		tidy, _ := strconv.ParseFloat(digits(times[i], 14), 64)
		if i > 0 && math.Abs(tidy-times[i]) < rounding*interval/2 {
			times[i] = tidy
		}
	}
	return append(times, t1), nil
}

// timesFlag is a list of times. The flag may be repeated.
type timesFlag []float64

func (f *timesFlag) Set(typed string) error {
	for item := range strings.SplitSeq(typed, ",") {
		t, err := anyNumber.parse(item)
		if err != nil {
			return errors.New("give finite numbers with commas between them, such as 1,2.5,10")
		}
		*f = append(*f, t)
	}
	return nil
}

func (*timesFlag) String() string { return "" }
func (*timesFlag) Type() string   { return "times" }
