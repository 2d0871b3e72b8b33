package integrators

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/saddleflow/saddleflow/internal/hooks"
	"github.com/saddleflow/saddleflow/internal/sparse"
	"github.com/saddleflow/saddleflow/internal/vec"
)

// Field is a [Stepper]'s view of the system. It counts the work, keeps every
// evaluation inside the span and between break times, and knows the tolerances.
type Field struct {
	ctx        context.Context
	sys        System
	hooks      hooks.Hooks
	n          int
	tol        tolerance
	stats      *Stats
	autonomous bool
	affine     bool // by the system's own word
	// The system is evaluated at times from earliest to latest only.
	earliest, latest float64
	end, sign        float64 // of the span, and its direction

	// plain is the system's rate, within its domain. rate is that of the mode that the run
	// is in, with its Jacobian if that is known, and its pattern if that is declared.
	plain, rate Func
	exact       func(dst *Matrix, t float64, z []float64)
	pattern     Sparse
	domain      domain
	mode        *switched // nil unless there are kinks or bounds
	sliding     bool

	jacobian linearization
	lu       sparse.LU
	factored float64 // the shift that lu holds for the current Jacobian, or NaN
}

func newField(ctx context.Context, sys System, n int, tol tolerance, stats *Stats) *Field {
	f := &Field{
		ctx: ctx, sys: sys, n: n, tol: tol, stats: stats,
		earliest: math.Inf(-1), latest: math.Inf(1), sign: 1, factored: math.NaN(), hooks: hooks.Of(sys),
	}
	var isFunc bool
	if f.plain, isFunc = sys.(Func); !isFunc {
		f.plain = sys.Rate
	}
	if differentiable, ok := sys.(Differentiable); ok {
		f.exact = differentiable.Jacobian
	}
	f.rate, f.domain = f.plain, domain{f: f}
	f.pattern, _ = sys.(Sparse)
	if a, ok := sys.(Affine); ok {
		f.affine = a.Affine()
	}
	if a, ok := sys.(Autonomous); ok {
		f.autonomous = a.Autonomous()
	}
	return f
}

// useDomain makes every evaluation go through the domain.
func (f *Field) useDomain() {
	f.plain = f.domain.rate
	if f.rate = f.plain; f.mode != nil {
		f.useMode()
	}
}

// useMode makes the field that of the mode that is now held.
func (f *Field) useMode() {
	if f.rate = f.plain; len(f.mode.active) > 0 || f.mode.onSurface() {
		f.rate = f.mode.modeRate
	}
	// Sliding ties together all the components of a surface, so the system's own pattern does not hold.
	f.sliding = f.mode.onSurface()
}

// attached runs a job during which the system may use the context, and adds the system's own account of a failure.
func (f *Field) attached(job func() error) error {
	if f.hooks.Attach == nil {
		return job()
	}
	f.hooks.Attach(f.ctx)
	defer f.hooks.Attach(nil)
	err := job()
	return cmp.Or(f.hooks.Failure(), err)
}

// Size returns the number of components.
func (f *Field) Size() int { return f.n }

// Rate writes F(t, z) to dst.
func (f *Field) Rate(dst []float64, t float64, z []float64) {
	f.stats.Evaluations++
	f.rate(dst, f.clamp(t), z)
}

func (f *Field) clamp(t float64) float64 {
	if t < f.earliest {
		return f.earliest
	}
	if t > f.latest {
		return f.latest
	}
	return t
}

var unit = []float64{1}

// Norm returns the largest component of e, an error made in the step s, in units
// of its tolerance. It is NaN or infinite if a component is.
func (f *Field) Norm(e []float64, s *Step) float64 { return f.norm(e, s.Z, s.Next) }

func (f *Field) norm(e, z0, z1 []float64) float64 {
	terms := [1][]float64{e}
	return f.normOfSum(1, unit, terms[:], z0, z1)
}

// normOfSum returns the norm of h·Σ c_j k_j, without storing the sum.
func (f *Field) normOfSum(h float64, c []float64, k [][]float64, z0, z1 []float64) float64 {
	return vec.ErrorMax(h, c, k, &vec.Scale{Z0: z0, Z1: z1, Abs: f.tol.abs, Rel: f.tol.rel})
}

// Factor prepares [Field.Solve] for the matrix shift·I − J, where J is the
// Jacobian that [Field.Linearize] last took. It does nothing if the matrix has
// not changed. If the matrix is singular it returns false, and the stepper should
// have the step rejected.
func (f *Field) Factor(shift float64) (bool, error) {
	if shift == f.factored {
		return true, nil
	}
	if f.jacobian.current.terms().Size() != f.n {
		return false, inputError("Factor was called before Linearize")
	}
	f.stats.Factorizations++
	f.factored = math.NaN()
	err := f.lu.Factor(f.ctx, f.jacobian.current.terms(), shift)
	if errors.Is(err, sparse.ErrSingular) || errors.Is(err, sparse.ErrNotFinite) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	f.factored = shift
	return true, nil
}

// Solve replaces x by (shift·I − J)⁻¹x. [Field.Factor] must have succeeded.
func (f *Field) Solve(x []float64) { f.lu.Solve(x) }

func (f *Field) vector() []float64 { return make([]float64, f.n) }

// vectors returns count vectors that lie in one block of memory.
func vectors(count, n int) [][]float64 {
	// The padding keeps long vectors from competing for the same cache sets.
	stride := n
	if n >= 256 {
		stride = (n+511)&^511 + 24
	}
	block := make([]float64, count*stride)
	list := make([][]float64, count)
	for i := range list {
		list[i] = block[i*stride : i*stride+n : i*stride+n]
	}
	return list
}

// advance writes z + h·v to dst, rounding the product first on every processor.
func advance(dst, z []float64, h float64, v []float64) {
	terms := [1][]float64{v}
	vec.Combine(dst, z, h, unit, terms[:])
}

var difference = []float64{1, -1}

// distance returns the norm of a − b, with the tolerances of the state z.
func (f *Field) distance(a, b, z []float64) float64 {
	terms := [2][]float64{a, b}
	return f.normOfSum(1, difference, terms[:], z, z)
}
