package draw

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/wentzel-mc/wentzel/internal/kernel"
)

// negligible is the share of a step's variance below which a figure is rounding noise.
const negligible = 1e-12

// components are the principal components of one step, the largest first.
type components struct {
	step Step
	// variances are the squared singular values of the loadings.
	variances []float64
	// vectors are the right singular vectors.
	vectors [][]float64
	// slots say in which of the step's columns each component is made.
	slots []int
	// rotation maps the slots to the drivers. It is nil if they are the same.
	rotation *kernel.Linear
}

// newComponents analyses a step with loadings. previous, which may be nil,
// belongs to the last such step.
func newComponents(step Step, previous *components) (*components, error) {
	if previous != nil && previous.step.FirstDriver == step.FirstDriver &&
		slices.EqualFunc(previous.step.Loadings, step.Loadings, slices.Equal) {
		return previous, nil
	}
	var gram mat.SymDense
	gram.SymOuterK(1, mat.NewDense(len(step.Loadings), step.Drivers, slices.Concat(step.Loadings...)).T())
	total := gram.Trace()
	if math.IsNaN(total) || math.IsInf(total, 0) {
		return nil, errors.New("the loadings must be finite")
	}
	c := &components{step: step}
	if isDiagonal(&gram, negligible*total) {
		c.rankDrivers(&gram)
	} else if err := c.rotate(&gram, previous); err != nil {
		return nil, err
	}
	// The bridge divides by variances, so none may be 0.
	for j, variance := range c.variances {
		c.variances[j] = max(variance, negligible*total, 1e-100)
	}
	return c, nil
}

func isDiagonal(gram *mat.SymDense, tolerance float64) bool {
	for i := range gram.SymmetricDim() {
		for j := range i {
			if math.Abs(gram.At(i, j)) > tolerance {
				return false
			}
		}
	}
	return true
}

// byDecreasingVariance compares in single precision, so that rounding does not break ties.
func byDecreasingVariance(a, b float64) int { return cmp.Compare(float32(b), float32(a)) }

// rankDrivers takes the drivers themselves as the components.
func (c *components) rankDrivers(gram *mat.SymDense) {
	for driver := range c.step.Drivers {
		c.slots = append(c.slots, driver)
	}
	slices.SortStableFunc(c.slots, func(a, b int) int { return byDecreasingVariance(gram.At(a, a), gram.At(b, b)) })
	for _, driver := range c.slots {
		vector := make([]float64, c.step.Drivers)
		vector[driver] = 1
		c.variances, c.vectors = append(c.variances, gram.At(driver, driver)), append(c.vectors, vector)
	}
}

func (c *components) rotate(gram *mat.SymDense, previous *components) error {
	var eigen mat.EigenSym
	if !eigen.Factorize(gram, true) {
		return errors.New("the principal components of the loadings could not be found: use pseudo-random normals")
	}
	c.variances = eigen.Values(nil)
	slices.Reverse(c.variances)
	var ascending mat.Dense
	eigen.VectorsTo(&ascending)
	n := c.step.Drivers
	matrix := make([][]float64, n)
	for j := range n {
		vector := mat.Col(nil, n-1-j, &ascending)
		if previous.overlap(j, vector, c.step.FirstDriver) < 0 {
			floats.Scale(-1, vector)
		}
		c.vectors, c.slots = append(c.vectors, vector), append(c.slots, j)
		for driver, weight := range vector {
			matrix[driver] = append(matrix[driver], weight)
		}
	}
	c.rotation = kernel.NewLinear(matrix, nil)
	return nil
}

// overlap is the inner product of component j with a vector over the drivers
// from firstDriver on. A bridge gains nothing if its component keeps turning round.
func (c *components) overlap(j int, vector []float64, firstDriver int) (sum float64) {
	if c == nil || j >= len(c.vectors) {
		return floats.Sum(vector)
	}
	for i, weight := range vector {
		if k := firstDriver + i - c.step.FirstDriver; k >= 0 && k < c.step.Drivers {
			sum += weight * c.vectors[j][k]
		}
	}
	return sum
}
