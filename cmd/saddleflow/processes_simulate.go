package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/saddleflow/saddleflow/agents"
	"github.com/saddleflow/saddleflow/flow"
	"github.com/saddleflow/saddleflow/integrators"
	"github.com/saddleflow/saddleflow/internal/hooks"
	"github.com/saddleflow/saddleflow/internal/vec"
)

// checkSimulation refuses what separate agents cannot do.
func checkSimulation(s *simulation, settings integrators.Settings) error {
	switch {
	case s.flow == nil:
		return fmt.Errorf("%s is an ode, which has no agents: leave out --processes", s.in.path)
	case settings.Method != integrators.Euler:
		return errors.New("separate agents run in rounds, which are Euler steps: add --integrator euler --step H, or leave out --processes")
	case settings.Verify:
		return errors.New("--verify compares a run with the flow in one process: leave out --processes, which gives the same iterates")
	case settings.SteadyRate > 0:
		return errors.New("--steady needs the whole state in one place: leave it out, or use solve --processes, which stops when the agents agree")
	case settings.MaxStep > 0 && settings.Step > settings.MaxStep:
		return errors.New("--step is above --max-step: lower it, or drop --max-step")
	}
	return nil
}

// simulateInProcesses is integrators.Integrate by separate agents, whose samples it puts together.
func (a *app) simulateInProcesses(ctx context.Context, f *processFlags, s *simulation, t0, t1 float64, settings integrators.Settings) (*integrators.Result, error) {
	if err := checkSimulation(s, settings); err != nil {
		return nil, err
	}
	span := &agents.Span{From: t0, Until: t1, At: settings.At, MaxSteps: settings.MaxSteps}
	if len(span.At) > 0 { // the end is part of the result, if not of the output
		span.At = append(slices.Clip(span.At), t1)
	}
	parts, err := agents.Split(ctx, s.in.problem, s.flow.Settings(), agents.Plan{Step: settings.Step, Span: span})
	if err != nil {
		return nil, s.in.locate(err)
	}
	a.checkCount(f, parts)
	c := newCollector(s, t0, settings)
	t := &team{progress: func(worker int, r *agents.Result) {
		if worker == 0 && settings.Progress != nil {
			settings.Progress(r.Time)
		}
	}}
	results, err := a.runTeam(ctx, f, parts, t, func() error { return c.collect(t.workers) })
	return c.finish(results, err)
}

// collector puts the workers' samples together into the flow's state.
type collector struct {
	*simulation
	observe func(t float64, z []float64) error
	outputs int // how many samples are output, or 0 for all
	result  integrators.Result
	// whole is the state and then the variables, and places says where in it each name goes.
	whole  []float64
	places map[string]int
}

func newCollector(s *simulation, t0 float64, settings integrators.Settings) *collector {
	c := &collector{simulation: s, observe: settings.Observer, outputs: len(settings.At), places: make(map[string]int)}
	c.result = integrators.Result{Status: integrators.Finished, Time: t0, State: slices.Clone(s.start)}
	c.whole = make([]float64, len(s.start)+len(s.variables))
	for i, name := range s.flow.VariableNames()[:len(s.variables)] {
		c.places[name] = len(s.start) + i
	}
	for i, name := range s.flow.Names() {
		c.places[name] = i
	}
	return c
}

// collect ends with the samples, or at the first state that is not finite, which the workers then explain.
func (c *collector) collect(workers []*worker) error {
	columns := make([][]int, len(workers))
	for {
		var sample agents.Sample
		for k, w := range workers {
			var open bool
			if sample, open = <-w.samples; !open {
				return nil
			}
			if sample.Number == 0 {
				columns[k] = c.locate(sample.Names)
			}
			for i, place := range columns[k] {
				if place >= 0 {
					c.whole[place] = sample.Values[i]
				}
			}
		}
		if !c.reach(sample.Time) {
			return nil
		}
		if c.outputs == 0 || sample.Number < c.outputs {
			c.askWarning(sample.Time)
			if err := c.observe(sample.Time, c.result.State); err != nil {
				return err
			}
		}
	}
}

func (c *collector) locate(names []string) []int {
	places := make([]int, len(names))
	for i, name := range names {
		var known bool
		if places[i], known = c.places[name]; !known {
			places[i] = -1
		}
	}
	return places
}

// reach makes whole the latest state, if it is finite.
func (c *collector) reach(t float64) bool {
	state := c.whole[:len(c.start)]
	if !vec.AllFinite(state) {
		return false
	}
	c.result.Time, c.toldVariables = t, true
	copy(c.result.State, state)
	copy(c.variables, c.whole[len(state):])
	return true
}

// finish takes the cause of a failure from the worker that failed first.
func (c *collector) finish(results []*agents.Result, cut error) (*integrators.Result, error) {
	results = slices.DeleteFunc(results, func(r *agents.Result) bool { return r == nil })
	if len(results) > 0 {
		first := slices.MinFunc(results, func(a, b *agents.Result) int { return cmp.Compare(a.Steps, b.Steps) })
		c.result.Stats.Steps, c.result.Stats.Evaluations = first.Steps, first.Steps
		switch {
		case cut != nil || first.Status == agents.Finished:
		case first.Status == flow.OutOfBudget:
			c.reachEnd(results)
			cut = rewordedError{first.Message, integrators.ErrBudget}
		default:
			cut = rewordedError{first.Message, integrators.ErrNotFinite}
		}
	}
	if cut != nil {
		c.result.Status = integrators.Failed
	}
	return &c.result, cut
}

// reachEnd takes the state at which all the workers stopped, where that was no output.
func (c *collector) reachEnd(results []*agents.Result) {
	for _, r := range results {
		for name, value := range r.Variables {
			if place, known := c.places[name]; known {
				c.whole[place] = value
			}
		}
	}
	c.reach(results[0].Time)
}

// askWarning asks the flow for its first reason to distrust the iterates, as a run in one process does.
func (c *collector) askWarning(t float64) {
	warning, z := hooks.Of(c.flow).Warning, c.result.State
	if warning == nil || len(c.result.Warnings) > 0 {
		return
	}
	if text := warning(t, z, func(i int) float64 { return hooks.Rounding(z[i]) }); text != "" {
		c.result.Warnings = []string{text}
	}
}
