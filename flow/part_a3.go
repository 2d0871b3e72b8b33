package flow

import (
	"math"

	"github.com/saddleflow/saddleflow/internal/round"
)

// searchView is an agent's view of A3's field, each evaluation of which is a [neighbourSearch].
//
// The search ends in the first round in which every agent is in balance, and no agent
// can know that at the time. So they search for a block of rounds, keep the x of each,
// find that round by a poll, and go back to it.
type searchView struct {
	view
	neighbourhood
	inner  *lagrangianField
	search *neighbourSearch
	poll   *round.Poll
	lo, hi int       // the agent's part of x
	warm   []float64 // the last minimiser
	block  []float64 // x after each round of the block
	found  []float64

	stage, round         int
	announcing, settling []round.Wire
}

// The stages of an evaluation.
const (
	opening   = iota // the agents tell x and λ
	searching        // they tell the x that they announce
	polling
	settling // they tell the minimiser
)

// severity orders the outcomes of a round of the search, for a poll's maximum.
var severity = [...]float64{minimised: 0, unfinished: 1, ranAway: 2}

func (h neighbourhood) newSearchView(a *round.Agent, f *lagrangianField) *searchView {
	length := 16
	for length < 4*h.Tree.Height && length < 1024 {
		length *= 2
	}
	v := &searchView{
		view: *h.consensusView(f), neighbourhood: h, inner: f, search: newNeighbourSearch(f), poll: a.NewPoll(0, length, 1),
		lo: h.self * f.n, hi: (h.self + 1) * f.n, warm: a.Vector(f.n), block: a.Vector(length * f.n), found: a.Vector(f.n),
		announcing: make([]round.Wire, len(h.Neighbours)), settling: make([]round.Wire, len(h.Neighbours)),
	}
	for l := range h.Neighbours {
		pair(&v.announcing[l], v.search.announced, v.lo, h.place(l)*f.n, f.n)
		pair(&v.settling[l], v.z, v.lo, h.place(l)*f.n, f.n)
	}
	// x and the slacks are no states of this field.
	for len(v.own) > 0 && v.own[0] < f.muAt {
		v.own, v.view.names = v.own[1:], v.view.names[1:]
	}
	copy(v.warm, v.z[v.lo:v.hi])
	a.KeepVectors(v.z, v.search.x[v.lo:v.hi], v.search.announced[v.lo:v.hi])
	a.KeepInts(&v.stage, &v.round)
	return v
}

func (v *searchView) minimisers() []float64 { return v.found }

func (v *searchView) Wire(neighbour int) round.Wire {
	switch v.stage {
	case opening:
		return v.wires[neighbour]
	case searching:
		return v.announcing[neighbour]
	case settling:
		return v.settling[neighbour]
	}
	return round.Wire{}
}

func (v *searchView) evaluate(t float64, look bool) bool {
	s, phase := v.search, v.inner.at(t)
	switch v.stage {
	case opening:
		copy(s.x, v.z)
		copy(s.announced, v.z)
		v.stage, v.round = searching, 0
		fallthrough
	case searching:
		v.move(phase)
	case polling:
		if v.poll.Closed() && !v.conclude() {
			fill(v.rate, math.NaN())
			fill(v.found, math.NaN())
			return v.close()
		}
	case settling:
		v.inner.minimiseSlacks(phase, v.z)
		v.inner.Rate(v.rate, t, v.z)
		if copy(v.found, v.z[v.lo:v.hi]); !look {
			copy(v.warm, v.found)
		}
		return v.close()
	}
	return false
}

func (v *searchView) close() bool {
	copy(v.z[v.lo:v.hi], v.warm)
	v.stage = opening
	return true
}

// move is one round of the search.
func (v *searchView) move(phase *lagrangianPhase) {
	s, lo, hi, k := v.search, v.lo, v.hi, v.round%len(v.poll.Maxima)
	copy(s.first[lo:hi], v.warm)
	copy(s.previous[lo:hi], s.x[lo:hi])
	copy(s.x[lo:hi], s.announced[lo:hi])
	v.poll.Maxima[k] = severity[s.move(phase, v.self, v.round, v.z, innerTolerance)]
	s.announce(lo, hi, v.round)
	copy(v.block[k*v.inner.n:], s.x[lo:hi])
	if v.round++; k == len(v.poll.Maxima)-1 {
		v.poll.Open()
		v.stage = polling
	}
}

// conclude acts on the poll of a block. It returns false if the search has run away, or out of rounds.
func (v *searchView) conclude() bool {
	v.stage = searching
	for k, worst := range v.poll.Maxima {
		if worst == severity[ranAway] {
			return false
		}
		if worst == severity[minimised] {
			copy(v.z[v.lo:v.hi], v.block[k*v.inner.n:])
			v.stage = settling
			return true
		}
	}
	return v.round < searchRounds
}
