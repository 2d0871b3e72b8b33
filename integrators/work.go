package integrators

// work estimates what the operations of a step cost, in multiply-adds. Methods are
// chosen by these counts and never by a clock, so that a run can be repeated.
type work struct{ vector, rate, jacobian, factor, solve float64 }

// work goes by the latest Jacobian and its factorisation.
func (f *Field) work() work {
	factor, solve := f.lu.Work()
	return f.workWith(float64(factor), float64(solve))
}

func (f *Field) workWith(factor, solve float64) work {
	n, terms := float64(f.n), float64(len(f.jacobian.current.terms().Entries()))
	w := work{vector: n/4 + 4, rate: 2*max(terms, n) + 10, factor: factor + 2*terms + 4*n, solve: solve + n}
	w.jacobian = 4 * terms
	if f.sliding {
		w.jacobian += 2 * n * (w.rate + n)
	} else if d := f.jacobian.differences; d != nil {
		w.jacobian += float64(len(d.groups)) * (w.rate + n)
	}
	return w
}

func (w work) rodasStages() float64 { return rodasStages*(w.rate+w.solve) + 70*w.vector }

func (w work) laguerreTerms() float64 { return laguerreTerms*(w.solve+4*w.vector) + w.rate }

func (w work) explicitStep(stages float64) float64 { return stages * (w.rate + 5*w.vector) }

// dear reports whether Jacobians and factorisations would be most of Rodas's work.
func (w work) dear() bool { return w.jacobian+w.factor > 2*w.rodasStages() }

// hasPattern reports whether a Jacobian takes fewer evaluations than there are components.
func (f *Field) hasPattern() bool { return !f.sliding && (f.exact != nil || f.pattern != nil) }
