// Package families tests the integrators on seeded families of problems with closed forms:
// pulses, recurring and nested switches, saturation, sliding and mass balances. It has no code of its own.
//
// Each case is a problem file. It is run as a formula, and again as Go code would give it, with
// nothing but its values and its kinks. For a longer run than the default:
//
//	go test ./models/internal/families -cases 20000 -timeout 0
package families
