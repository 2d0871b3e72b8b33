package integrators

import "math"

const (
	// The first spacing divides the state's size, or the time left, by this. It is irrational, so
	// that a spacing is no multiple of a round period.
	firstDivision = 10 * math.Phi
	// Each trial spacing is this much shorter than the one before.
	spacingRatio, mostSpacings = 8, 16
	// A spacing is good once the fourth difference is this share of the change over it, which
	// leaves about eleven digits. Below nearlyGood, a share that rises again is rounding, provided that
	// the two derivatives agree. If not, the longer spacing had only chanced on a multiple of a period.
	goodSpacing, nearlyGood, agreement = 1e-8, 1e-4, 0.01
	// The fourth difference counts as at least this share of what the first and the third suggest for it.
	thirdWeight = 0.1
)

// differencer takes derivatives of some functions of (t, z) along a direction, by one-sided
// differences of order 4. It shortens the spacing until each function is smooth over it.
type differencer struct {
	f        *Field
	function Func
	// size is that of each function's terms, which sets its rounding.
	size []float64

	point  []float64
	values [5][]float64
	// For each function: the best derivative so far, and the share that its fourth difference was, or −1 once it is final.
	best, share []float64
}

func newDifferencer(f *Field, function Func, size []float64) *differencer {
	v := vectors(7, len(size))
	return &differencer{f: f, function: function, size: size, point: f.vector(), values: [5][]float64(v), best: v[5], share: v[6]}
}

// along writes the derivative along (dt, dz) of the functions that are wanted.
func (d *differencer) along(dst []float64, wanted []int, t float64, z []float64, dt float64, dz []float64) {
	d.function(d.values[0], t, z)
	for _, k := range wanted {
		dst[k] = 0
	}
	if speed := maxAbs(dz); speed > 0 {
		d.refine(wanted, max(maxAbs(z), 1)/speed/firstDivision, 0, func(values []float64, s float64) {
			advance(d.point, z, s, dz)
			d.function(values, t, d.point)
		})
		for _, k := range wanted {
			dst[k] = d.best[k]
		}
	}
	// Time goes the way that has more room before the next break time.
	room := d.f.latest - t
	if t-d.f.earliest > room {
		room = d.f.earliest - t
	}
	if dt != 0 && room != 0 && !d.f.autonomous {
		d.refine(wanted, room/firstDivision, t, func(values []float64, s float64) { d.function(values, t+s, z) })
		for _, k := range wanted {
			dst[k] += dt * d.best[k]
		}
	}
}

// refine leaves in best the derivatives in s of what evaluate writes. Each spacing is one that
// adds to the origin without rounding.
func (d *differencer) refine(wanted []int, spacing, origin float64, evaluate func(values []float64, s float64)) {
	for _, k := range wanted {
		d.best[k], d.share[k] = 0, math.Inf(1)
	}
	for range mostSpacings {
		if spacing = (origin + spacing) - origin; spacing == 0 {
			return
		}
		for j := 1; j < len(d.values); j++ {
			evaluate(d.values[j], float64(j)*spacing)
		}
		finished := true
		for _, k := range wanted {
			if d.share[k] >= 0 {
				d.improve(k, spacing)
			}
			finished = finished && d.share[k] < 0
		}
		if finished {
			return
		}
		spacing /= spacingRatio
	}
}

// improve takes function k's derivative at this spacing, if it is better than at the last.
func (d *differencer) improve(k int, spacing float64) {
	start := d.values[0][k]
	v1, v2, v3, v4 := d.values[1][k]-start, d.values[2][k]-start, d.values[3][k]-start, d.values[4][k]-start
	fourth := math.Abs(v4 - 4*v3 + 6*v2 - 4*v1)
	spread := max(math.Abs(v1), math.Abs(v2), math.Abs(v3), math.Abs(v4))
	// The fourth difference vanishes by chance where a sine passes zero, but the third is then at its largest.
	if third := math.Abs(v3 - 3*v2 + 3*v1); spread > 0 {
		fourth = max(fourth, thirdWeight*third*math.Sqrt(third/spread))
	}
	share, slope := fourth/spread, (48*v1-36*v2+16*v3-3*v4)/(12*spacing)
	agrees := math.Abs((slope-d.best[k])*spacing) <= agreement*spread
	switch {
	case share <= goodSpacing || fourth <= 64*epsilon*d.size[k]:
		d.best[k], d.share[k] = slope, -1
	case d.share[k] < nearlyGood && share >= d.share[k] && agrees:
		d.share[k] = -1
	case finite(slope):
		d.best[k], d.share[k] = slope, share
	}
}

// irregular returns a number between ½ and 1 in size, of either sign, that has no pattern in
// i or in the seed. It is the finaliser of SplitMix64 (Steele, Lea and Flood, 2014).
func irregular(seed, i int) float64 {
	x := (uint64(seed)<<32 + uint64(i) + 1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	u := float64(int64(x^x>>31)) / (1 << 64)
	return u + math.Copysign(0.5, u)
}

// displace writes z moved in an irregular direction, by about the given number of tolerances in each component.
func (f *Field) displace(dst, z []float64, tolerances float64, seed int) {
	for i, v := range z {
		dst[i] = v + tolerances*irregular(seed, i)*f.tol.of(i, v)
	}
}
