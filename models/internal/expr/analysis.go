package expr

import "github.com/saddleflow/saddleflow/internal/hooks"

// analysis is what one run asks of a piece's formulas. It builds each tape on first use.
type analysis struct {
	*Piece
	rateTape, switchTape *tape
	eventTapes           []*tape
	inputs               []float64
}

// Analyse returns the integrator's view of the formulas, which follows the piece that p is held on.
func (p *Piece) Analyse() hooks.Formulas { return &analysis{Piece: p} }

func (p *analysis) tapeOfRates() *tape {
	if p.rateTape == nil {
		p.rateTape = newTape(p.vector.g, p.vector.roots, p.kinks.numbers, p.vector.schedules)
	}
	return p.rateTape
}

// RateRemainders implements [hooks.Formulas].
func (p *analysis) RateRemainders(dst []float64, arc func() *hooks.Arc) bool {
	t := p.tapeOfRates()
	if t.resolves(arc, p.held) {
		return true
	}
	resolved := true
	for i, root := range t.roots {
		dst[i] = t.values[root].remainder
		resolved = resolved && dst[i] == 0
	}
	return resolved
}

// SwitchesResolved implements [hooks.Formulas].
func (p *analysis) SwitchesResolved(arc func() *hooks.Arc) bool {
	if p.switchTape == nil {
		p.switchTape = newTape(p.vector.g, p.kinks.switching, p.kinks.numbers, p.vector.schedules)
	}
	return p.switchTape.zerosResolved(arc, p.held)
}

// EventsResolved implements [hooks.Formulas].
func (p *analysis) EventsResolved(arc func() *hooks.Arc) bool {
	for _, event := range p.vector.events[len(p.eventTapes):] {
		p.eventTapes = append(p.eventTapes, newTape(event.g, event.roots, nil, p.vector.schedules))
	}
	for _, t := range p.eventTapes {
		if !t.zerosResolved(arc, nil) {
			return false
		}
	}
	return true
}

// SwitchingSlopes implements [hooks.Formulas].
func (p *analysis) SwitchingSlopes(dst []float64, t float64, z []float64, dt float64, dz []float64) {
	p.inputs = append(append(append(p.inputs[:0], z...), dz...), dt)
	p.slopes().evaluateHeld(dst, t, p.inputs, p.held)
}

// RateAtDomainEdge implements [hooks.Formulas].
func (p *analysis) RateAtDomainEdge(dst []float64, t float64, z, tolerance []float64) {
	p.tapeOfRates().evaluateAtDomainEdge(dst, t, z, tolerance, p.held)
}
