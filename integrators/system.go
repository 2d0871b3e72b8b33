package integrators

// System is a vector field dz/dt = F(t, z).
//
// A system may also be [Differentiable], [Sparse], [Piecewise], [Scheduled],
// [Bounded], [Autonomous], [Affine] or [Named]. These are found once, at set-up.
type System interface {
	// Rate writes F(t, z) to dst. It must not change z or keep either slice.
	Rate(dst []float64, t float64, z []float64)
}

// Func adapts a plain function to a [System].
type Func func(dst []float64, t float64, z []float64)

// Rate calls f.
func (f Func) Rate(dst []float64, t float64, z []float64) { f(dst, t, z) }

// Differentiable is a system that knows its Jacobian. Any other gets finite differences.
type Differentiable interface {
	System
	// Jacobian adds each ∂F_i/∂z_j to dst, which arrives empty.
	Jacobian(dst *Matrix, t float64, z []float64)
}

// Sparse is a system that knows where its Jacobian can be nonzero, but not the
// values. Its finite differences are coloured, so that a few evaluations of the
// field give every column.
type Sparse interface {
	System
	// Sparsity calls depends(i, j) wherever F_i can depend on z_j.
	Sparsity(depends func(i, j int))
}

// Piecewise is a system that is smooth except where one of its switching
// functions changes sign.
//
// The integrator holds the field on its current piece, locates the first time a
// switching function leaves its side, and starts afresh there on the next piece.
// No step and no Jacobian ever straddles a kink. Where the field jumps, and points
// into the surface from both sides, the solution slides along it as Filippov defines.
type Piecewise interface {
	System
	// Kinks returns the number of switching functions, which may be zero.
	Kinks() int
	// Switching writes the value of each switching function to dst. One that has another
	// kink inside it, as 1 − |z| has, should follow the piece that is held.
	Switching(dst []float64, t float64, z []float64)
	// Hold makes Rate and Jacobian use, at every z, the smooth piece on which
	// switching function k is positive exactly where positive[k] is true. The
	// slice is valid until the next call. Hold(nil) lets z choose the piece again.
	Hold(positive []bool)
}

// Scheduled is a system that jumps at known times.
//
// The integrator stops exactly at each. Between two of them it evaluates the
// field only at times strictly inside, so Rate can simply branch on t.
type Scheduled interface {
	System
	BreakTimes() []float64
}

// Bounded is a system whose components stay within bounds, as with Settings.Min and Settings.Max.
type Bounded interface {
	System
	// Bounds returns the least and the greatest value of each component, in the form of those settings.
	Bounds() (lower, upper []float64)
}

// Autonomous is a system that can say that F does not depend on t between its
// break times, which saves the Rosenbrock method an evaluation per step.
type Autonomous interface {
	System
	Autonomous() bool
}

// Affine is an autonomous system that can say that F(z) = Jz + b, with a J and a b
// that change only at its break times and its kinks. Where it is stiff, [Auto] then
// takes steps several times as long, and needs one evaluation for each.
type Affine interface {
	Differentiable
	Affine() bool
}

// Named is a system whose components have names, for results and errors.
// Settings.Names names those of any other.
type Named interface {
	System
	Names() []string
}
