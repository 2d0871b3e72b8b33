// Package formula turns text such as "exp(x) + k*(y - x^2)^2" into a function with
// exact first and second derivatives, for use as a cost or a constraint.
//
// # Syntax
//
// A formula has numbers, names, parentheses and + - * / ^. The power ^, also
// written **, binds tighter than a minus sign and to the right: -x^2 is -(x^2), and
// 2^3^2 is 2^9. The functions are sin, cos, tan, asin, acos, atan, sinh, cosh, tanh,
// exp, log (natural), sqrt, abs and sign, and min and max of two or more arguments.
// Pasted signs such as −, ×, · and ² mean what they show.
//
// A name is a variable, a parameter or the constant pi. It begins with a letter of
// any alphabet or with "_", and may go on with digits. A declared name hides pi.
//
// # Awkward points
//
// Where a function has a kink, its derivative is the mean of the two sides: that of
// abs(x) at 0 is 0. A term with the constant factor 0 is dropped, x^0 is 1, and
// x*log(x) is 0 at 0. In the chain rule a zero factor wins over an infinite one, so
// sqrt(max(x, 0)) has slope 0 below zero. Outside its domain a formula is NaN.
//
// A value on the way may be beyond the range of float64, as in log(1 + exp(1000)).
//
// # Cost
//
// A formula is compiled once. One of degree two or less is multiplied out, so a flow
// runs it exactly as it runs a [flow.Quadratic], with no call at all.
//
// Time and memory grow in proportion to the length of the text, and to the number
// of second derivatives that are not zero. A formula in which more than about 2,000
// variables all interact, such as the square of their sum, is refused.
package formula
