package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/saddleflow/saddleflow/flow"
	"github.com/saddleflow/saddleflow/integrators"
)

// simulated is the result of simulate.
type simulated struct {
	*integrators.Result
	*simulation
	integrator string
	timed      bool // the user chose the output times
	cause      error
	work       work

	kept                  *samples
	least, greatest, last []float64
}

// newSimulated keeps no more rows than will be printed. Times are the chosen ones, if any.
func (a *app) newSimulated(s *simulation, integrator string, times []float64) *simulated {
	const few = 4
	limit, timed := few, times != nil
	switch {
	case timed && (a.json || a.allRows || len(times) <= rowsShown):
		limit = 0
	case timed:
		limit = rowsShown
	case a.json:
		limit = max(mostValuesKept/(1+len(s.columns)), few)
	}
	return &simulated{
		simulation: s, integrator: integrator, timed: timed, kept: newSamples(len(s.columns), limit),
		least: slices.Repeat([]float64{math.Inf(1)}, len(s.columns)), greatest: slices.Repeat([]float64{math.Inf(-1)}, len(s.columns)),
	}
}

func (r *simulated) add(t float64, row []float64) error {
	r.kept.add(t, row)
	r.widen(row)
	return nil
}

func (r *simulated) widen(row []float64) {
	for i, v := range row {
		if v < r.least[i] {
			r.least[i] = v
		}
		if v > r.greatest[i] {
			r.greatest[i] = v
		}
	}
}

// finish takes in the end of the run.
func (r *simulated) finish(cause error, elapsed time.Duration) {
	r.cause, r.work = cause, work{r.Stats, elapsed}
	r.last = slices.Clone(r.row(r.Time, r.State))
	r.widen(r.last)
	if !r.timed {
		r.kept.end(r.Time, r.last)
	}
	if r.Status == integrators.Steady {
		r.Events = append(r.Events, integrators.Firing{Name: "steady", Time: r.Time})
	}
}

func (r *simulated) status() string {
	switch {
	case errors.Is(r.cause, integrators.ErrBudget):
		return "budget"
	case r.cause != nil:
		return "failed"
	case r.Status == integrators.Finished:
		return "finished"
	}
	return "event"
}

func (r *simulated) members() object {
	var members, states, last object
	if r.flow != nil {
		members = methodMembers(r.flow.Settings())
	}
	for i, c := range r.columns {
		states, last = append(states, member{c.Name, r.kept.series(1 + i)}), append(last, member{c.Name, number(r.last[i])})
	}
	var events list
	for _, event := range r.Events {
		events = append(events, object{{"name", text(event.Name)}, {"t", number(event.Time)}})
	}
	var sliding list
	for _, period := range r.Sliding {
		sliding = append(sliding, object{{"from", number(period.From)}, {"until", number(period.To)}})
	}
	if r.Verification != nil {
		members = append(members, member{"verification", r.verification()})
	}
	return append(members, object{
		{"integrator", text(r.integrator)},
		{"t", r.kept.series(0)},
		{"states", states},
		{"events", events},
		{"sliding", sliding},
		{"notes", texts(r.warnings())},
		{"last", object{{"t", number(r.Time)}, {"states", last}}},
		r.work.member(),
	}...)
}

func (r *simulated) warnings() (warnings []string) {
	for _, warning := range r.Warnings {
		warnings = append(warnings, withFlags(warning))
	}
	return warnings
}

// stateName returns the name of a component of the system's state.
func (r *simulated) stateName(i int) string { return r.system.(integrators.Named).Names()[i] }

func (r *simulated) verification() object {
	v := r.Verification
	var differences object
	for _, c := range r.columns {
		if c.source < len(v.Errors) {
			differences = append(differences, member{c.Name, number(v.Errors[c.source])})
		}
	}
	return object{
		{"digits", integer(v.Digits)}, {"integrator", text(v.Method)}, {"rtol", number(v.RelTol)},
		{"worst", object{{"state", text(r.stateName(v.Component))}, {"t", number(v.Time)}}}, {"errors", differences},
	}
}

// findings are what the run has to say beyond its values.
func (r *simulated) findings() (facts []fact) {
	if count := len(r.Sliding); count > 0 {
		when := fmt.Sprintf("from t = %s to %s", moment(r.Sliding[0].From), moment(r.Sliding[count-1].To))
		if count > 1 {
			when = fmt.Sprintf("%d times, %s", count, when)
		}
		facts = append(facts, fact{"slid", "along a switching surface " + when})
	}
	if v := r.Verification; v != nil {
		facts = append(facts, fact{"verified", fmt.Sprintf("%s, by %s at rtol %.3g; %s differs most, at t = %s",
			counted(v.Digits, "digit"), v.Method, v.RelTol, r.stateName(v.Component), moment(v.Time))})
	}
	return facts
}

// moment formats a time, to seven digits unless a few more make it exact.
func moment(t float64) string {
	const most = 13
	if exact, _ := strconv.ParseFloat(digits(t, most), 64); exact == t || math.Abs(t) >= 1e4 {
		return digits(t, most)
	}
	return short(t)
}

func (r *simulated) print(p *page) {
	facts := []fact{{"status", r.status()}}
	if r.flow != nil {
		facts = append(facts, fact{"method", describeMethod(r.flow.Settings())})
	}
	facts = append(facts, fact{"integrator", r.integrator}, fact{"reached", "t = " + moment(r.Time)})
	p.facts(append(append(facts, r.findings()...), r.work.fact())...)
	// A flow's other states would bury its variables, which come first.
	shown := len(r.columns)
	if others := slices.IndexFunc(r.columns, func(c column) bool { return c.Role != flow.Primal }); others > 0 && !r.chosen && !p.allRows {
		shown = others
	}
	if r.timed {
		if r.Status != integrators.Finished || r.kept.stride > 1 {
			r.kept.end(r.Time, r.last)
		}
		r.printTimes(p, shown)
		if r.kept.stride > 1 {
			fmt.Fprintf(p, "These are one in %d of the %d times: --all prints them, and --csv saves them\n", r.kept.stride, r.kept.seen)
		}
	} else {
		p.table(table{header: []string{"state", "start", "end", "least", "greatest"}, nameColumns: 1, rows: shown, row: func(i int) []string {
			return []string{r.columns[i].Name, short(r.kept.value(0, i)), short(r.last[i]), short(r.least[i]), short(r.greatest[i])}
		}})
	}
	if hidden := len(r.columns) - shown; hidden > 0 {
		fmt.Fprintf(p, "The flow has %s, such as %s: --all prints them\n", counted(hidden, "further state"), printable(r.columns[shown].Name))
	}
	p.table(table{header: []string{"event", "t"}, nameColumns: 1, rows: len(r.Events), row: func(i int) []string {
		return []string{r.Events[i].Name, moment(r.Events[i].Time)}
	}})
}

// printTimes puts the times down the page or across it, whichever keeps the table narrow.
func (r *simulated) printTimes(p *page, shown int) {
	const across = 6
	times := r.kept.rows()
	if shown > across && times <= across {
		header := []string{"state"}
		for k := range times {
			header = append(header, "t = "+moment(r.kept.time(k)))
		}
		p.table(table{header: header, nameColumns: 1, rows: shown, row: func(i int) []string {
			cells := []string{r.columns[i].Name}
			for k := range times {
				cells = append(cells, short(r.kept.value(k, i)))
			}
			return cells
		}})
		return
	}
	const mostBlocks = 4
	for first := 0; first < shown; first += across {
		if first == mostBlocks*across && !p.allRows {
			fmt.Fprintf(p, "… and %s: --states chooses among them, and --all prints them\n", counted(shown-first, "more state"))
			return
		}
		block := r.columns[first:min(first+across, shown)]
		p.table(table{header: append([]string{"t"}, columnNames(block)...), rows: times, row: func(k int) []string {
			cells := []string{moment(r.kept.time(k))}
			for i := range block {
				cells = append(cells, short(r.kept.value(k, first+i)))
			}
			return cells
		}})
	}
}
