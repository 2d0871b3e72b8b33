package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/saddleflow/saddleflow/integrators"
	"github.com/saddleflow/saddleflow/internal/textfile"
)

type simulateOptions struct {
	input     inputFlags
	run       runFlags
	states    []string
	csv, plot string
	timeAxis  string
	processes processFlags
	// integrate does the work. It runs in this process unless a flag chooses otherwise.
	integrate func(ctx context.Context, s *simulation, t0, t1 float64, settings integrators.Settings) (*integrators.Result, error)
}

func integrateHere(ctx context.Context, s *simulation, t0, t1 float64, settings integrators.Settings) (*integrators.Result, error) {
	return integrators.Integrate(ctx, s.system, s.start, t0, t1, settings)
}

func (a *app) simulateCommand() *cobra.Command {
	o := &simulateOptions{integrate: integrateHere}
	cmd := &cobra.Command{
		Use:   "simulate FILE --until T",
		Short: "Follow a flow or a differential equation through time",
		Long: `Integrate the problem's flow, exactly as it is set, or an ode.
With --integrator euler --step H it is the published iteration.

If the run fails or is interrupted, what was reached is printed and saved.`,
		Example: `  saddleflow simulate examples/problems/power.yaml --until 100 --plot power.png
  saddleflow simulate examples/problems/robertson.yaml --until 1e5 --at 1,100,1e4
  saddleflow simulate examples/problems/hs043.yaml --until 5 \
      --integrator euler --step 0.001 --csv iterates.csv`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := a.checkOutputs(cmd, args[0], o); err != nil {
				return err
			}
			if o.processes.count.given {
				o.integrate = func(ctx context.Context, s *simulation, t0, t1 float64, settings integrators.Settings) (*integrators.Result, error) {
					return a.simulateInProcesses(ctx, &o.processes, s, t0, t1, settings)
				}
			}
			return a.simulate(cmd.Context(), args[0], o)
		},
	}
	o.run.addSpan(cmd)
	o.input.add(cmd)
	o.run.addIntegrator(cmd)
	o.processes.add(cmd)
	cmd.Flags().StringSliceVar(&o.states, "states", nil, "output only these `NAMES`, where * stands for any text")
	complete(cmd, "states", cobra.NoFileCompletions)
	cmd.Flags().StringVar(&o.csv, "csv", "", "stream the trajectory to `PATH` (- is standard output)")
	addPlotFlag(cmd, &o.plot, "the trajectory")
	cmd.Flags().StringVar(&o.timeAxis, "time-axis", "auto", "`SCALE` of time: auto, linear or log")
	complete(cmd, "time-axis", cobra.FixedCompletions(timeAxes, cobra.ShellCompDirectiveNoFileComp))
	a.addResultFlags(cmd)
	return cmd
}

func (a *app) checkOutputs(cmd *cobra.Command, path string, o *simulateOptions) error {
	if err := errors.Join(checkPlot(cmd, o.plot, path), checkTimeAxis(o.timeAxis, &o.run)); err != nil {
		return err
	}
	switch {
	case o.csv != "-":
		return checkOutput(cmd, "csv", o.csv, path, o.plot)
	case a.json:
		return errors.New("--csv - and --json both want standard output: give --csv a file")
	}
	return nil
}

func (a *app) simulate(ctx context.Context, path string, o *simulateOptions) error {
	settings, err := o.run.settings(a.warn)
	if err != nil {
		return err
	}
	in, err := a.load(ctx, path, o.input)
	if err != nil {
		return err
	}
	preparing := a.startProgress("preparing", false)
	s, err := newSimulation(ctx, in, o.states)
	preparing.finish()
	if err != nil {
		return err
	}
	settings.Events = s.events
	r := a.newSimulated(s, o.run.name(), settings.At)
	var curves *trajectoryPlot
	sinks := []sink{r.add}
	if o.plot != "" {
		curves = newTrajectoryPlot(s)
		sinks = append(sinks, curves.add)
	}
	var cause error
	err = a.withCSV(o.csv, s, func(csv []sink) error {
		if r.Result, cause = a.follow(ctx, s, o, settings, append(sinks, csv...)); r.Result == nil {
			return reword(cause)
		}
		return nil // a failed run keeps its rows
	})
	if r.Result == nil {
		return err
	}
	r.finish(cause, time.Since(in.opened))
	for _, warning := range r.warnings() {
		a.warn(warning)
	}
	if a.json && r.kept.stride > 1 {
		a.warn(fmt.Sprintf("the JSON has one in %d of the %d steps: --csv streams them all, and --at or --every choose the times", r.kept.stride, r.Stats.Steps))
	}
	if errors.Is(cause, err) {
		err = nil // the run has told of the failed write already
	}
	if curves != nil {
		curves.refine(ctx, r, o.run.from.value, settings)
		err = errors.Join(err, curves.figure(r, o.timeAxis).Save(o.plot))
	}
	if err = errors.Join(reword(cause), err); o.csv == "-" {
		return a.conclude(err)
	}
	return a.publish(r, err)
}

// sink takes the values of a simulation's columns at one time. It must not keep them.
type sink func(t float64, row []float64) error

// follow runs the simulation, with each output going to every sink.
func (a *app) follow(ctx context.Context, s *simulation, o *simulateOptions, settings integrators.Settings, sinks []sink) (*integrators.Result, error) {
	t0, t1 := o.run.from.value, o.run.until.value
	settings.Observer = func(t float64, z []float64) error {
		row := s.row(t, z)
		for _, add := range sinks {
			if err := add(t, row); err != nil {
				return err
			}
		}
		return nil
	}
	if o.csv == "-" { // a progress line would be mixed with the rows
		return o.integrate(ctx, s, t0, t1, settings)
	}
	progress := a.startProgress("simulating", true)
	defer progress.finish()
	settings.Progress = progress.watchTime(t0, t1)
	return o.integrate(ctx, s, t0, t1, settings)
}

// withCSV calls run with the sink that --csv asks for, if any. A file appears once run has returned nil.
func (a *app) withCSV(path string, s *simulation, run func(csv []sink) error) error {
	write := func(w io.Writer) error {
		rows := newCSVWriter(w, s.columns)
		if err := run([]sink{rows.add}); err != nil {
			return err
		}
		return rows.flush()
	}
	switch path {
	case "":
		return run(nil)
	case "-":
		return write(a.stdout)
	}
	return textfile.WriteAtomic(path, write)
}
