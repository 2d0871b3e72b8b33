// Package integrators advances any system dz/dt = F(t, z), or finds where it rests.
//
// # A first run
//
// A [System] is one method, and [Func] makes one of a plain function:
//
//	pendulum := integrators.Func(func(dst []float64, t float64, z []float64) {
//		dst[0], dst[1] = z[1], -math.Sin(z[0])
//	})
//	result, err := integrators.Integrate(ctx, pendulum, []float64{1, 0}, 0, 10, integrators.Settings{})
//
// The zero [Settings] choose the method, keep about six digits at each step, and
// return every step in Result.T and Result.Z. Set At for chosen times, Observer to
// stream them, Dense to ask for any time afterwards, or Names to read components by
// name. Set AbsTol below the smallest value that matters to you: a component under
// it is not controlled. Set Verify for an estimate of the whole run's error.
//
// # Methods
//
// [Auto] moves between an explicit and an implicit method as stiffness comes and
// goes. Name one of [RK45], [DOP853], [Rodas] or [BDF] if you know your system.
// [Euler] and [RK4] take a fixed step. Euler is exactly the iteration z + h·F(t, z)
// at the times t0 + k·h, with the same bits on every processor. A [Tableau] or a
// [Stepper] of your own gets the same control of steps, events and output.
//
// # Saying more about a system
//
// Each of these is an optional interface:
//
//   - [Differentiable] or [Sparse] makes a large stiff system cheap.
//   - [Scheduled] declares jumps at known times, so that no pulse is missed.
//   - [Piecewise] declares kinks and jumps that depend on the state, so that no
//     step and no Jacobian straddles one, and so that the solution can slide along one.
//   - [Bounded] keeps components within bounds, as Settings.Min and Settings.Max do.
//   - [Affine] lets a stiff linear or piecewise linear system take far longer steps.
//   - [Autonomous] saves work, and [Named] puts names in results and errors.
//
// An [Event] finds where a function of the solution crosses zero, and may stop the
// run there or change the state.
//
// # Failure
//
// A run that fails returns the solution so far, and an [*Error] with the time, the
// component and a cause for [errors.Is], such as [ErrBlowUp] or [ErrStiff]. Bad
// settings give an [ErrInput] and no result.
//
// # Rest, and many runs
//
// [Settle] goes to an equilibrium without following the oscillations on the way.
// [Ensemble] makes many runs in parallel. No method reads a clock or a random
// number, so a run can be repeated bit for bit, on any number of threads.
//
// # Later releases
//
// Structs may gain fields, so write literals with their keys. No interface will
// gain a method: a new ability comes as a further optional interface.
package integrators
