package agents

import (
	"encoding/json"
	"flag"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/saddleflow/saddleflow/flow"
	"github.com/saddleflow/saddleflow/internal/horner"
	"github.com/saddleflow/saddleflow/internal/round"
	_ "github.com/saddleflow/saddleflow/internal/seeded"
	"github.com/saddleflow/saddleflow/models"
	"github.com/saddleflow/saddleflow/models/formula"
)

func textsOf(t *testing.T, p flow.Problem, s flow.Settings, plan Plan) map[string]string {
	texts := make(map[string]string)
	for _, part := range must(Split(t.Context(), p, s, plan)) {
		data, inGo := stored(part.data)
		require.False(t, inGo)
		texts[part.Agent()] = string(must(json.Marshal(data)))
	}
	return texts
}

func TestAPartHoldsOnlyWhatItsAgentMayKnow(t *testing.T) {
	for _, plan := range []Plan{{}, {Step: 0.1, Span: &Span{Until: 1}}} {
		for _, method := range []flow.Method{flow.Cluster, flow.ADAL} {
			p, s := models.Power()
			s.Method = method
			before, last := textsOf(t, p, s, plan), &p.Agents[5]
			last.Cost = flow.Quadratic{Linear: []float64{1e6, 2, 3}}
			p.Rows[1].Terms[len(p.Rows[1].Terms)-1].Coefficient = 1.0123
			for agent, text := range textsOf(t, p, s, plan) {
				own := agent == last.Name
				assert.Equal(t, own, text != before[agent], "%s by %s", agent, method)
				assert.Equal(t, own, strings.Contains(text, last.Variables[0].Name))
			}
			assert.NotContains(t, before[p.Agents[1].Name], p.Rows[1].Name, "a row that it has no seat in")
			assert.NotContains(t, before[p.Agents[1].Name], `"`+last.Name+`"`, "an agent that is no neighbour")
		}
		p := ringOf(2, "a", "b", "c", "d")
		p.Agents[2].Constraints = []flow.Constraint{{Name: "private", Left: flow.Quadratic{Linear: []float64{1, 1}}, Right: 2}}
		before := textsOf(t, p, flow.Settings{}, plan)
		p.Agents[2].Cost, p.Agents[2].Constraints[0].Right = nil, 2.0123
		for agent, text := range textsOf(t, p, flow.Settings{}, plan) {
			assert.Equal(t, agent == "c", text != before[agent])
			assert.Equal(t, agent == "c", strings.Contains(text, "private"))
		}
	}
}

func TestOnlyThePapersValuesPassBetweenNeighbours(t *testing.T) {
	power, settings := models.Power()
	for name, c := range map[string]struct {
		flow.Problem
		flow.Settings
		values int
	}{
		"x and λ of each variable": {ringOf(3, "a", "b"), flow.Settings{}, 6},
		"v of the one row":         {power, settings, 1},
	} {
		parts := must(Split(t.Context(), c.Problem, c.Settings, Plan{Step: 1e-6, Span: &Span{Until: 1}}))
		p := must(newProcess(parts[:1], Settings{}))
		peers := p.group.Peers(func(round.Neighbour) string { return "" })
		assert.Len(t, peers[0].Pack(nil), 8*c.values, name)
		p.group.Close()
	}
}

func TestPartFilesKeepEveryBit(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		number := rapid.OneOf(rapid.Float64Range(-1e150, 1e150), rapid.SampledFrom([]float64{math.Copysign(0, -1), 5e-324, 0.1}))
		a, b, c := number.Draw(r, "a"), number.Draw(r, "b"), number.Draw(r, "c")
		p := &flow.Consensus{Variables: []flow.Variable{{Name: "x", Start: &a, Max: &b}, {Name: "y"}}, Agents: []flow.ConsensusAgent{
			{Name: "quadratic", Cost: flow.Quadratic{Constant: a, Linear: []float64{b}, Squares: []float64{0, c}, Products: []flow.Product{{I: 0, J: 1, Coefficient: c}}}},
			{Name: "grid", Cost: horner.Sum{{a, b, c, 1}, nil}},
			{Name: "formula", Constraints: []flow.Constraint{{Left: must(formula.Compile("k*sin(x*y)", []string{"x", "y"}, map[string]float64{"k": b})), Right: c}}},
		}}
		for _, part := range must(Split(t.Context(), p, flow.Settings{}, Plan{Step: 0.1, Span: &Span{From: c, Until: c}})) {
			var again *Part
			text := must(json.Marshal(part)) // which escapes the text again
			require.NoError(r, json.Unmarshal(text, &again))
			assert.Equal(r, string(text), string(must(json.Marshal(again))))
			assert.Equal(r, math.Float64bits(a), math.Float64bits(again.data.Variables[0].Start))
			for k, f := range part.data.Functions() {
				x := []float64{0.3, 0.7}
				assert.Equal(r, math.Float64bits(f.Code.Value(x)), math.Float64bits(again.data.Functions()[k].Code.Value(x)))
			}
		}
	})
}

func TestAPartSurvivesInsideOtherJSON(t *testing.T) {
	p, s := models.Sensors() // its rows have "<=", which encoding/json escapes
	parts := must(Split(t.Context(), p, s, Plan{}))
	var again []*Part
	require.NoError(t, json.Unmarshal(must(json.MarshalIndent(parts, "", "\t")), &again))
	assert.Equal(t, undisturbed(t, parts), undisturbed(t, again))
}

func TestGoCodeGoesInNoFile(t *testing.T) {
	code := flow.Func{Eval: func(x []float64) float64 { return x[0] }, Grad: func(dst, _ []float64) { dst[0] = 1 }}
	part := must(Split(t.Context(), ringOf(2, "a"), flow.Settings{}, Plan{}))[0]
	for _, cost := range []flow.Function{code, must(formula.Compile("u", []string{"u", "v"}, nil)), must(formula.Compile("x1", []string{"x2", "x1"}, nil))} {
		path := filepath.Join(t.TempDir(), "part.json")
		assert.ErrorContains(t, part.WithCost(cost).WriteFile(path), "written in Go")
		assert.NoFileExists(t, path)
	}
}

func TestABadPartFileIsExplained(t *testing.T) {
	good := string(must(powerParts(t, 0)[0].MarshalJSON()))
	for text, said := range map[string]string{
		"":                 "not a whole part file",
		"version: 1":       "not a whole part file",
		`{"version": 1}`:   "not a whole part file",
		good[:len(good)/2]: "not a whole part file",
		strings.Replace(good, `"version":1`, `"version":2`, 1): "version 2",
		strings.Replace(good, `"index":`, `"index":1`, 1):      "edited or damaged",
		strings.Replace(good, `"run":"`, `"run":"*.`, 1):       "edited or damaged",
	} {
		path := saved(t, []byte(text))
		_, err := ReadPart(path)
		assert.ErrorContains(t, err, said)
		assert.ErrorContains(t, err, path)
	}
	_, err := ReadPart(saved(t, []byte("\ufeff"+strings.ReplaceAll(good, `,"`, ",\r\n\""))))
	assert.NoError(t, err, "a byte-order mark and other line ends are no edit")
}

var freeze = flag.Bool("freeze", false, "write the frozen files of a new version")

// The files in testdata were written by version 1, and must be read for ever.
func TestVersion1FilesStillRun(t *testing.T) {
	for name, least := range map[string]float64{"cluster": 12, "a2": 12} {
		folder := filepath.Join("testdata", "v1", name)
		if *freeze {
			freezeRun(t, folder, flow.Method(name))
		}
		parts := []*Part{must(ReadPart(filepath.Join(folder, "a.json"))), must(ReadPart(filepath.Join(folder, "b.json")))}
		p, checkpoint := must(newProcess(parts, Settings{})), must(os.ReadFile(filepath.Join(folder, "checkpoint")))
		require.NoError(t, decodeCheckpoint(p.group, p.digest, checkpoint))
		assert.Equal(t, 35, p.group.Round)
		assert.Equal(t, checkpoint, encodeCheckpoint(p.group, p.digest))
		for p.group.Running() {
			p.group.Step()
		}
		p.store = new(store)
		result := must(p.result())
		assert.InDelta(t, least, result.Cost, 1e-5)
		assert.InDeltaMapValues(t, map[string]float64{"x": 3, "y": 1}, result.Variables, 1e-5)

		assert.ErrorContains(t, decodeCheckpoint(p.group, p.digest, checkpoint[:len(checkpoint)-1]), "damaged")
		assert.ErrorContains(t, decodeCheckpoint(p.group, p.digest, nil), "damaged")
		checkpoint[len(checkpointTag)]++
		assert.ErrorContains(t, decodeCheckpoint(p.group, p.digest, checkpoint), "version 2")
	}
}

// freezeRun saves the parts of x² + 3y² with x + y ≥ 4, and their state in mid-run.
func freezeRun(t *testing.T, folder string, method flow.Method) {
	x, y := flow.Variable{Name: "x", Max: new(9.0)}, flow.Variable{Name: "y"}
	var problem flow.Problem = &flow.Coupled{
		Agents: []flow.CoupledAgent{
			{Name: "a", Variables: []flow.Variable{x}, Cost: must(formula.Compile("x^2", []string{"x"}, nil))},
			{Name: "b", Variables: []flow.Variable{y}, Cost: horner.Sum{{0, 0, 3}}},
		},
		Rows: []flow.Row{{Terms: []flow.Term{{Variable: "x", Coefficient: 1}, {Variable: "y", Coefficient: 1}}, Relation: flow.AtLeast, Right: 4}},
	}
	if method == flow.A2 {
		problem = &flow.Consensus{Variables: []flow.Variable{x, y}, Agents: []flow.ConsensusAgent{
			{Name: "a", Cost: flow.Quadratic{Squares: []float64{1, 3}}},
			{Name: "b", Constraints: []flow.Constraint{{Left: flow.Quadratic{Linear: []float64{1, 1}}, Relation: flow.AtLeast, Right: 4}}},
		}}
	}
	parts := must(Split(t.Context(), problem, flow.Settings{Method: method}, Plan{}))
	require.NoError(t, os.MkdirAll(folder, 0o777))
	for part := range slices.Values(parts) {
		require.NoError(t, part.WriteFile(filepath.Join(folder, part.Agent()+".json")))
	}
	p := must(newProcess(parts, Settings{}))
	for range 35 {
		p.group.Step()
	}
	require.NoError(t, os.WriteFile(filepath.Join(folder, "checkpoint"), encodeCheckpoint(p.group, p.digest), 0o666))
}

// Each file has the parts of a run, its checkpoint after 35 rounds, and the end that version 1 reached from there.
func TestEveryKindOfVersion1RunResumes(t *testing.T) {
	paths := must(filepath.Glob(filepath.Join("testdata", "v1", "*.json")))
	require.Len(t, paths, 10)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			var stored struct {
				Parts      []*Part
				Checkpoint []byte
				Status     flow.Status
				Variables  map[string]float64
			}
			require.NoError(t, json.Unmarshal(must(os.ReadFile(path)), &stored))
			p := must(newProcess(stored.Parts, Settings{}))
			defer p.group.Close()
			require.NoError(t, decodeCheckpoint(p.group, p.digest, stored.Checkpoint))
			for p.group.Running() {
				p.group.Step()
				require.NoError(t, p.group.Drain(nil))
			}
			p.store = new(store)
			result := must(p.result())
			assert.Equal(t, stored.Status, result.Status)
			accuracy := 1e-5
			if stored.Status == Finished {
				accuracy = 1e-11
			}
			assert.InDeltaMapValues(t, stored.Variables, result.Variables, accuracy)
		})
	}
}
