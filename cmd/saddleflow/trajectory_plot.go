package main

import (
	"context"
	"math"
	"slices"

	"github.com/saddleflow/saddleflow/flow"
	"github.com/saddleflow/saddleflow/integrators"
	"github.com/saddleflow/saddleflow/internal/figure"
)

// mostCurves is the number of columns that a panel draws one by one.
const mostCurves = 60

// trajectoryPlot records a run for --plot, in bounded memory.
type trajectoryPlot struct {
	*simulation
	groups []*curveGroup
}

// curveGroup is the columns of one kind. Where they are too many, it holds a
// sample of them, and the least and the greatest of all.
type curveGroup struct {
	quantity        string
	sign            float64 // −1 turns multipliers into prices
	members         []int
	curves          []curve
	least, greatest figure.Trace
}

type curve struct {
	figure.Trace
	column int
}

func newTrajectoryPlot(s *simulation) *trajectoryPlot {
	p := &trajectoryPlot{simulation: s}
	for i, c := range s.columns {
		quantity := s.quantity(c)
		if quantity == "" {
			continue
		}
		k := slices.IndexFunc(p.groups, func(g *curveGroup) bool { return g.quantity == quantity })
		if k < 0 {
			k, p.groups = len(p.groups), append(p.groups, &curveGroup{quantity: quantity, sign: 1})
			if s.gridQuantity(c) == gridPrice {
				p.groups[k].sign = -1
			}
		}
		p.groups[k].members = append(p.groups[k].members, i)
	}
	for _, g := range p.groups {
		g.curves = make([]curve, min(len(g.members), mostCurves))
		for k := range g.curves {
			g.curves[k].column = g.members[k*len(g.members)/len(g.curves)]
		}
	}
	return p
}

// quantity labels the axis of a column's panel. It is empty for a column that is drawn only if asked for.
func (s *simulation) quantity(c column) string {
	switch onGrid := s.gridQuantity(c); {
	case s.flow == nil:
		return "state"
	case onGrid != gridOther:
		return map[gridQuantity]string{gridOutput: "output (MW)", gridFlow: "branch flow (MW)", gridPrice: "price estimate (per MWh)"}[onGrid]
	case !s.chosen && (s.in.grid != nil || c.Role != flow.Primal && c.Role != flow.Multiplier):
		return ""
	}
	return map[flow.Role]string{flow.Primal: "variable", flow.Slack: "slack", flow.Multiplier: "multiplier",
		flow.Agreement: "multiplier λ", flow.Share: "share y"}[c.Role]
}

func (p *trajectoryPlot) add(t float64, row []float64) error {
	for _, g := range p.groups {
		for k := range g.curves {
			g.curves[k].Add(t, g.sign*row[g.curves[k].column])
		}
		if len(g.members) > len(g.curves) {
			least, greatest := math.Inf(1), math.Inf(-1)
			for _, i := range g.members {
				least, greatest = min(least, g.sign*row[i]), max(greatest, g.sign*row[i])
			}
			g.least.Add(t, least)
			g.greatest.Add(t, greatest)
		}
	}
	return nil
}

// refine repeats a short adaptive run with dense output, since straight lines
// between its few points would misdraw the solution.
func (p *trajectoryPlot) refine(ctx context.Context, r *simulated, t0 float64, settings integrators.Settings) {
	const points, mostSteps, mostValues = 4000, 2000, 500_000
	steps := r.Stats.Steps
	if fixedStep(settings.Method) || p.variables != nil || r.cause != nil || steps == 0 || steps > mostSteps || steps*len(p.start) > mostValues {
		return
	}
	settings.At, settings.Dense, settings.Verify = nil, true, false
	run, err := integrators.Integrate(ctx, p.system, p.start, t0, r.Time, settings)
	if err != nil {
		return
	}
	fine, z, parts := newTrajectoryPlot(p.simulation), make([]float64, len(p.start)), 1+points/steps
	for i := 1; i < len(run.T); i++ {
		for k := range parts {
			if t := run.T[i-1] + (run.T[i]-run.T[i-1])*float64(k)/float64(parts); run.At(z, t) == nil {
				_ = fine.add(t, p.row(t, z)) // it cannot fail
			}
		}
	}
	_ = fine.add(r.Time, r.last)
	p.groups = fine.groups
}
