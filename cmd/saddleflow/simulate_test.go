package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type simulateJSON struct {
	Status, Message string
	T               []float64
	States          map[string][]float64
	Events          []struct {
		Name string
		T    float64
	}
	Last struct {
		T      float64
		States map[string]float64
	}
	Settings, Stats map[string]float64
}

// simulateTo runs simulate with --json, and requires the exit status.
func simulateTo(t *testing.T, code int, path string, flags ...string) simulateJSON {
	t.Helper()
	o := invoke(t, append([]string{"simulate", path, "--json"}, flags...)...)
	require.Equal(t, code, o.code, o.stderr)
	return decode[simulateJSON](t, o)
}

func rowsOf(t *testing.T, text string) [][]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	require.NoError(t, err)
	return rows
}

func TestSimulateSpans(t *testing.T) {
	decay := scalarODE(t, "-y", "1")
	for flags, times := range map[string][]float64{
		"--until 2 --at 0.5,1 --at 2":       {0.5, 1, 2},
		"--until -2 --at -1,-2":             {-1, -2},
		"--until 0":                         {0},
		"--until 0 --every 1":               {0},
		"--until 0.35 --every 0.1":          {0, 0.1, 0.2, 0.3, 0.35},
		"--until -0.9 --every 0.3":          {0, -0.3, -0.6, -0.9},
		"--from 1e9 --until 1e9 --at 1e9":   {1e9},
		"--until 1 --at 1 --atol 0":         {1},
		"--until 1 --at 1 --integrator BDF": {1},
	} {
		r := simulateTo(t, exitDone, decay, strings.Fields(flags)...)
		assert.Equal(t, "finished", r.Status)
		require.Equal(t, times, r.T, flags)
		for i, at := range times {
			assert.InEpsilon(t, math.Exp(-math.Mod(at, 1e9)), r.States["y"][i], 1e-4, flags)
		}
	}
}

func TestZeroTolerancesAreLiteral(t *testing.T) {
	// The default atol would swamp a solution of size 1e-20, and the default rtol an error of 1e-3 in 1e6.
	r := simulateTo(t, exitDone, scalarODE(t, "-y", "1e-20"), "--until", "20", "--atol", "0")
	assert.InEpsilon(t, 1e-20*math.Exp(-20), r.Last.States["y"], 1e-4)
	r = simulateTo(t, exitDone, scalarODE(t, "cos(t)", "1e6"), "--until", "20", "--rtol", "0")
	assert.InDelta(t, 1e6+math.Sin(20), r.Last.States["y"], 1e-6)
}

func TestEulerIsTheIteration(t *testing.T) {
	r := simulateTo(t, exitDone, scalarODE(t, "-y", "1"), "--until", "1.5", "--integrator", "euler", "--step", "0.5")
	assert.Equal(t, []float64{0, 0.5, 1, 1.5}, r.T)
	assert.Equal(t, []float64{1, 0.5, 0.25, 0.125}, r.States["y"])
}

func TestEventsAndSteadyStop(t *testing.T) {
	path := scalarODE(t, "1", "0", "events:", "- {name: pass, when: y - 1}", "- {name: halt, when: y - 2, stop: true}")
	r := simulateTo(t, exitDone, path, "--until", "9", "--at", "5")
	assert.Equal(t, "event", r.Status)
	assert.Empty(t, r.T)
	require.Len(t, r.Events, 2)
	assert.Equal(t, "halt", r.Events[1].Name)
	assert.InDelta(t, 2, r.Last.States["y"], 1e-9)
	assert.Regexp(t, `(?m)^pass +1$`, invoke(t, "simulate", path, "--until", "9", "--at", "5").stdout)

	r = simulateTo(t, exitDone, scalarODE(t, "-y", "1"), "--until", "1000", "--steady", "1e-3")
	assert.Equal(t, "event", r.Status)
	assert.Equal(t, "steady", r.Events[0].Name)
	assert.InDelta(t, math.Log(1000), r.Last.T, 2)
}

func TestFailedRunKeepsEveryOutput(t *testing.T) {
	folder := t.TempDir()
	table, plot := filepath.Join(folder, "y.csv"), filepath.Join(folder, "y.svg")
	r := simulateTo(t, exitNo, scalarODE(t, "y^2", "1"), "--until", "2", "--csv", table, "--plot", plot)
	assert.Equal(t, "failed", r.Status)
	assert.Contains(t, r.Message, "blows up")
	assert.InDelta(t, 1, r.T[len(r.T)-1], 1e-3)
	assert.Contains(t, contentOf(t, plot), "cut short")
	rows := rowsOf(t, contentOf(t, table))
	require.Len(t, rows, 1+len(r.T))
	for i, row := range rows[1:] {
		y, err := strconv.ParseFloat(row[1], 64)
		require.NoError(t, err)
		assert.Equal(t, r.States["y"][i], y, "the CSV must read back exactly")
	}
	left, err := os.ReadDir(folder)
	require.NoError(t, err)
	assert.Len(t, left, 2)

	r = simulateTo(t, exitNo, sample("robertson.yaml"), "--until", "1e5", "--max-steps", "5")
	assert.Equal(t, "budget", r.Status)
	assert.Contains(t, r.Message, "--max-steps")
}

func TestRefusedRunLeavesTheOldCSV(t *testing.T) {
	table := scratchFile(t, "old.csv", "old")
	o := invoke(t, "simulate", scalarODE(t, "-y", "1"), "--until", "1", "--integrator", "euler", "--step", "1e-20", "--csv", table)
	assert.Equal(t, exitBadInput, o.code)
	assert.Equal(t, "old", contentOf(t, table))
}

func TestNamesStayText(t *testing.T) {
	path := scratchFile(t, "p.yaml", strings.Replace(twoPlants, "name: a,", `name: '=A1,"<b>"',`, 1))
	plot := filepath.Join(t.TempDir(), "p.svg")
	o := invoke(t, "simulate", path, "--until", "1", "--csv", "-", "--states", "x,*.v", "--plot", plot)
	require.Equal(t, exitDone, o.code, o.stderr)
	assert.Equal(t, []string{"t", "x", `'=A1,"<b>".balance.v`, "b.balance.v"}, rowsOf(t, o.stdout)[0])
	assert.Contains(t, contentOf(t, plot), "&lt;b&gt;")
}

func TestFlowStatesAreNamed(t *testing.T) {
	path := scratchFile(t, "p.yaml", twoPlants)
	r := simulateTo(t, exitDone, path, "--until", "200", "--at", "200", "--set", "gamma=50")
	// Each agent's y is its output less its half of the demand.
	assert.InDeltaMapValues(t, map[string]float64{"x": 3, "y": 1, "a.balance.v": -6, "b.balance.v": -6, "a.balance.y": 1, "b.balance.y": -1}, r.Last.States, 1e-4)
	assert.Equal(t, 50.0, r.Settings["gamma"])
	assert.NotContains(t, invoke(t, "simulate", path, "--until", "1").stdout, "b.balance.y")
	assert.Contains(t, invoke(t, "simulate", path, "--until", "1", "--all").stdout, "b.balance.y")
}

func TestVariablesOutsideTheStateAreOutput(t *testing.T) {
	// Hock and Schittkowski's problem 43 has its minimum at (0, 1, 2, −1).
	r := simulateTo(t, exitDone, sample("hs043.yaml"), "--method", "a3", "--integrator", "euler", "--step", "5", "--until", "500")
	for name, want := range map[string]float64{"a1.x1": 0, "a2.x2": 1, "a3.x3": 2, "a1.x4": -1, "row1.mu": 1} {
		require.Len(t, r.States[name], 101, name)
		assert.InDelta(t, want, r.States[name][100], 1e-3, name)
	}
}

func TestLongRunsKeepFewRows(t *testing.T) {
	defer func(old int) { mostValuesKept = old }(mostValuesKept)
	mostValuesKept = 200
	args := []string{"simulate", scalarODE(t, "1", "0"), "--until", "1001", "--integrator", "euler", "--step", "1"}
	o := invoke(t, append(args, "--json")...)
	r := decode[simulateJSON](t, o)
	assert.Contains(t, o.stderr, "one in 16 of the 1001 steps")
	assert.Equal(t, []float64{0, 16}, r.T[:2])
	assert.Equal(t, []float64{992, 1001}, r.T[len(r.T)-2:])
	assert.Equal(t, r.T, r.States["y"])

	assert.Len(t, decode[simulateJSON](t, invoke(t, append(args, "--json", "--every", "1")...)).T, 1002, "chosen times are all kept")
	assert.Regexp(t, `(?m)^y +0 +1001 +0 +1001$`, invoke(t, args...).stdout)
	assert.Regexp(t, `1001 +1001\nThese are one in 32 of the 1002 times`, invoke(t, append(args, "--every", "1")...).stdout)
}

func TestPlots(t *testing.T) {
	plot := func(name, path string, flags ...string) string {
		out := filepath.Join(t.TempDir(), name)
		o := invoke(t, append([]string{"simulate", path, "--plot", out}, flags...)...)
		require.Equal(t, exitDone, o.code, o.stderr)
		return contentOf(t, out)
	}
	decay := scalarODE(t, "-y", "1")
	assert.True(t, strings.HasPrefix(plot("a.png", decay, "--until", "0"), "\x89PNG"))
	assert.True(t, strings.HasPrefix(plot("a.PDF", decay, "--until", "-1"), "%PDF"))
	assert.Contains(t, plot("a.svg", scratchFile(t, "two.m", twoBuses), "--until", "10"), "price estimate (per MWh)")

	many := "version: 1\nkind: ode\nstates:\n"
	for i := range 1000 {
		many += fmt.Sprintf("  y%d: {start: %d, rate: -y%[1]d}\n", i, i)
	}
	assert.Contains(t, plot("a.svg", scratchFile(t, "many.yaml", many), "--until", "1"), "60 of 1000 curves")
}

func TestSimulateReportsSlidingAndVerifies(t *testing.T) {
	path := scalarODE(t, "0.5 - sign(y)", "1")
	result := decode[struct {
		Sliding      []struct{ From, Until float64 }
		Verification struct {
			Digits     int
			Integrator string
			Errors     map[string]float64
		}
	}](t, invoke(t, "simulate", path, "--until", "5", "--verify", "--json"))
	require.Len(t, result.Sliding, 1)
	assert.InDelta(t, 2, result.Sliding[0].From, 1e-6)
	assert.Equal(t, 5.0, result.Sliding[0].Until)
	assert.GreaterOrEqual(t, result.Verification.Digits, 6)
	assert.Equal(t, "dop853", result.Verification.Integrator)
	assert.Contains(t, result.Verification.Errors, "y")

	table := invoke(t, "simulate", path, "--until", "5", "--verify").stdout
	assert.Contains(t, table, "from t = 2 to 5")
	assert.Contains(t, table, "digits, by dop853")
}

func TestSimulateWarnsOfASlackThatHasDecayed(t *testing.T) {
	path := scratchFile(t, "slack.yaml", "kind: consensus\nparameters: {r: 3}\nvariables: {x: {max: 1}}\n"+
		"agents: [{name: a, cost: (x - r)^2}, {name: b, cost: (x - r)^2}]\nchanges: [{at: 100, parameters: {r: 0}}]")
	for _, flags := range [][]string{nil, {"--integrator", "euler", "--step", "0.04", "--processes", "1"}} {
		o := invoke(t, append([]string{"simulate", path, "--until", "120", "--json"}, flags...)...)
		assert.Contains(t, o.stderr, "x.max.slack")
		assert.Len(t, decode[struct{ Notes []string }](t, o).Notes, 1)
	}
}
