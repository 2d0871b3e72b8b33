package integrators

import (
	"math"

	"github.com/saddleflow/saddleflow/internal/vec"
)

const (
	correctorIterations = 4
	// correctorTolerance is the share of the tolerance left to the iteration.
	correctorTolerance = 0.03
)

// corrector solves the implicit equation of a [bdf] step,
//
//	F(t + h, predicted + d) − history − shift·d = 0,
//
// by Newton's method with a Jacobian that it keeps for as long as it works.
type corrector struct {
	f                  *Field
	predicted, history []float64
	rate, change       []float64
	residual, previous []float64
	stale              bool // whether the next step must take a new Jacobian
}

func newCorrector(f *Field) corrector {
	v := vectors(6, f.n)
	return corrector{f: f, predicted: v[0], history: v[1], rate: v[2], change: v[3], residual: v[4], previous: v[5]}
}

// correct writes d, and predicted + d to s.Next. It returns 0, or else the error
// to reject the step with: NaN if the field was not finite, and +Inf otherwise.
func (c *corrector) correct(d []float64, s *Step, shift float64) (float64, error) {
	for {
		renew := c.stale
		c.stale = false
		failure, err := c.iterate(d, s, shift, renew)
		if failure == 0 || err != nil {
			return failure, err
		}
		c.stale = true
		if renew {
			return failure, nil
		}
	}
}

func (c *corrector) iterate(d []float64, s *Step, shift float64, renew bool) (float64, error) {
	t := s.T + s.H
	clear(d)
	copy(s.Next, c.predicted)
	var last float64
	for iteration := range correctorIterations {
		c.f.Rate(c.rate, t, s.Next)
		c.residual, c.previous = c.previous, c.residual
		weights, terms := [2]float64{1, shift}, [2][]float64{c.history, d}
		vec.Combine(c.residual, c.rate, -1, weights[:], terms[:])
		defect := c.f.Norm(c.residual, s) / math.Abs(shift)
		if !finite(defect) {
			return math.NaN(), nil
		}
		if iteration > 0 && defect <= correctorTolerance/4 {
			return 0, nil
		}
		if iteration == 0 {
			if ok, err := c.factor(s, shift, renew); !ok {
				return math.Inf(1), err
			}
		}
		copy(c.change, c.residual)
		c.f.Solve(c.change)
		advance(d, d, 1, c.change)
		advance(s.Next, c.predicted, 1, d)
		size := c.f.Norm(c.change, s)
		if iteration > 0 {
			// The changes still to come add up to size·ρ/(1 − ρ), where ρ = size/last.
			settled := size*size <= correctorTolerance*(last-size) || size <= correctorTolerance/100
			if settled && !c.stuck(s, shift) {
				c.stale = iteration > 1
				return 0, nil
			}
			if !settled && !(size < 0.9*last) {
				break
			}
		}
		last = size
	}
	return math.Inf(1), nil
}

func (c *corrector) factor(s *Step, shift float64, renew bool) (bool, error) {
	// The system's own Jacobian costs little beside a factorisation that is due anyway.
	if renew || c.f.hasJacobian() && shift != c.f.factored {
		if err := c.f.linearize(s.T+s.H, s.Next, c.rate, s.H); err != nil {
			return false, err
		}
	}
	return c.f.Factor(shift)
}

// stuck reports whether some component's residual matters and is not falling.
// Small changes alone prove nothing: a Jacobian that is far stiffer than the field
// has become makes every change small, and pins the component where it is.
func (c *corrector) stuck(s *Step, shift float64) bool {
	limit := correctorTolerance * math.Abs(shift)
	for i, r := range c.residual {
		r = math.Abs(r)
		if r > 0.7*math.Abs(c.previous[i]) && r > limit*c.f.tol.of(i, s.Next[i]) &&
			math.Abs(c.change[i]) > 16*epsilon*math.Abs(s.Next[i]) {
			return true
		}
	}
	return false
}
