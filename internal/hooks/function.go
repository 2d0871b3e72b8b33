package hooks

import "github.com/saddleflow/saddleflow/internal/sparse"

// FunctionPiece is a cost or a constraint with kinks, and the smooth piece that it is held on.
type FunctionPiece interface {
	Value(x []float64) float64
	Gradient(dst, x []float64)
	AddHessian(dst *sparse.Triplets, x []float64)
	// These are as in integrators.Piecewise.
	Kinks() int
	Switching(dst, x []float64)
	Hold(positive []bool)
}

// FunctionCarrier is the [Carrier] of a function.
type FunctionCarrier struct{ newPiece func() FunctionPiece }

// CarryPieces returns the carrier of a function with kinks. The zero value is that of one without.
func CarryPieces(newPiece func() FunctionPiece) FunctionCarrier { return FunctionCarrier{newPiece} }

func (c *FunctionCarrier) pieceMaker() func() FunctionPiece { return c.newPiece }

// function is flow.Function, which this package cannot import.
type function interface{ Value(x []float64) float64 }

// NewPiece returns a copy of the function that can be held on a piece, or nil if it declares no kinks.
func NewPiece(f function) FunctionPiece {
	if carrier, ok := f.(interface{ pieceMaker() func() FunctionPiece }); ok && carrier.pieceMaker() != nil {
		return carrier.pieceMaker()()
	}
	return nil
}
