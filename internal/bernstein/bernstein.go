// Package bernstein bounds a smooth function on an interval from a few samples.
//
// The polynomial through the samples lies between the least and the greatest of its
// Bernstein coefficients, and has no more zeros than they have changes of sign
// (Farouki, Computer Aided Geometric Design 29, 2012).
package bernstein

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Degree is that of the polynomial.
const Degree = 6

// Samples are a function's values at the [Points] of an interval.
type Samples = [Degree + 1]float64

// ChebyshevPoint returns point j of the degree + 1 that run from 0 to 1.
func ChebyshevPoint(j, degree int) float64 {
	return (1 - math.Cos(math.Pi*float64(j)/float64(degree))) / 2
}

// Points returns where the interval between two numbers is sampled. The ends are exact.
func Points(from, to float64) (at Samples) {
	for j, point := range unitPoints {
		at[j] = from + point*(to-from)
	}
	at[Degree] = to
	return at
}

// unitPoints are those of [0, 1], and fromSamples is the inverse of the Bernstein basis there.
var unitPoints, fromSamples = func() (points Samples, inverse [Degree + 1]Samples) {
	basis := mat.NewDense(len(points), len(points), nil)
	for i := range points {
		points[i] = ChebyshevPoint(i, Degree)
		binomial := 1.0
		for j := range points {
			basis.Set(i, j, binomial*math.Pow(points[i], float64(j))*math.Pow(1-points[i], float64(Degree-j)))
			binomial *= float64(Degree-j) / float64(j+1)
		}
	}
	if err := basis.Inverse(basis); err != nil {
		panic(err)
	}
	for i := range inverse {
		mat.Row(inverse[i][:], i, basis)
	}
	return points, inverse
}()

// Coefficients returns the Bernstein coefficients of the polynomial through the samples.
func Coefficients(g *Samples) Samples {
	b := *g // the two at the ends are the samples there
	for i := 1; i < Degree; i++ {
		w := &fromSamples[i]
		b[i] = (w[0]*g[0] + w[1]*g[1]) + (w[2]*g[2] + w[3]*g[3]) + (w[4]*g[4] + w[5]*g[5] + w[6]*g[6])
	}
	return b
}

// Hull returns bounds on the polynomial through the samples.
func Hull(g *Samples) (low, high float64) {
	low, high = g[0], g[0]
	for _, b := range Coefficients(g) {
		low, high = min(low, b), max(high, b)
	}
	return low, high
}
