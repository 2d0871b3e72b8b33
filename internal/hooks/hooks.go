// Package hooks lets this module's own systems tell package integrators more than
// its public interfaces ask, without adding to anyone's exported names.
//
// A system embeds a [Carrier] under an unexported name, and the integrator finds it with [Of].
package hooks

import (
	"context"
	"math"

	"github.com/saddleflow/saddleflow/internal/bernstein"
)

// Hooks are what a system offers. Any of them may be nil.
type Hooks struct {
	// Formulas returns, for one run, the description of a system that is given by formulas.
	Formulas func() Formulas
	// LinearKinks counts the first kinks of a piecewise system whose switching functions
	// are linear in z, and across which the field is continuous.
	LinearKinks int
	// Attach is called with a run's context before its first evaluation, and with nil
	// after its last. It is for a field whose evaluation is itself a long computation.
	Attach func(ctx context.Context)
	// Failure returns what has kept such an evaluation from finishing since Attach, or nil.
	// From then on every evaluation is NaN.
	Failure func() error
	// Warning returns a reason to distrust the run at this state, or "". It is asked after
	// each step until it gives one. tolerance is the error that a step may make in a component.
	Warning func(t float64, z []float64, tolerance func(component int) float64) string
}

// Rounding is the tolerance to give a Warning for a component of a fixed-step iteration, whose only error is that of float64.
func Rounding(value float64) float64 { return 1e-300 + 0x1p-50*math.Abs(value) }

// Formulas is what the text of a system's formulas tells beyond their values.
// Each method works on the piece that the system is held on.
//
// A function is resolved on an [Arc] if its samples there show all that it does.
// It is not if the arc spans many periods of a sine, a narrow peak or a pole. Sampling
// an arc takes work, so a method calls for it only if some formula could hide such a thing.
type Formulas interface {
	// RateRemainders reports whether every rate is resolved. If not, it writes to dst
	// a bound on what the samples of each may miss.
	RateRemainders(dst []float64, arc func() *Arc) (resolved bool)
	// SwitchesResolved reports whether each switching function is resolved or stays clear of zero.
	SwitchesResolved(arc func() *Arc) bool
	// EventsResolved reports the same of the functions of the system's own events.
	EventsResolved(arc func() *Arc) bool
	// SwitchingSlopes writes the derivative of each switching function along (dt, dz).
	SwitchingSlopes(dst []float64, t float64, z []float64, dt float64, dz []float64)
	// RateAtDomainEdge is Rate, except that the argument of a root or an arcsine moves to the edge
	// of its domain if a change of each z[i] by no more than tolerance[i] could bring it there.
	RateAtDomainEdge(dst []float64, t float64, z, tolerance []float64)
}

// Arc is a stretch of a solution, sampled at the [bernstein.Points].
type Arc struct {
	T bernstein.Samples
	Z [bernstein.Degree + 1][]float64
}

// Carrier holds a system's hooks.
type Carrier struct{ carried Hooks }

// Carry returns a carrier to embed.
func Carry(h Hooks) Carrier { return Carrier{h} }

func (c *Carrier) hooks() Hooks { return c.carried }

// system is integrators.System, which this package cannot import.
type system interface {
	Rate(dst []float64, t float64, z []float64)
}

// Of returns a system's hooks, which are all nil unless it embeds a [Carrier].
func Of(sys system) Hooks {
	if carrier, ok := sys.(interface{ hooks() Hooks }); ok {
		return carrier.hooks()
	}
	return Hooks{}
}
