package modelkit

import "github.com/wentzel-mc/wentzel/sdk"

// Correlation is the setting "correlation": one number for every pair, or a matrix.
type Correlation struct {
	Uniform *float64    `setting:",bare" min:"-1" max:"1" doc:"The correlation of every pair."`
	Matrix  [][]float64 `setting:",bare" min:"-1" max:"1" doc:"The whole matrix."`
}

// Loadings returns the factor for n variables, which are independent if c is nil. Errors call a variable noun.
func (c *Correlation) Loadings(n int, noun string) ([][]float64, error) {
	var setting Correlation
	if c != nil {
		setting = *c
	}
	var uniform float64
	if setting.Uniform != nil {
		uniform = *setting.Uniform
	}
	matrix := setting.Matrix
	switch {
	case matrix != nil && len(matrix) != n:
		return nil, sdk.Invalid("correlation", "has %d rows; give one number, or %d rows, one for each %s", len(matrix), n, noun)
	case n == 1 && uniform != 0:
		return nil, sdk.Invalid("correlation", "is %v, but there is only one %s; leave it out", uniform, noun)
	case matrix == nil:
		matrix = uniformMatrix(n, uniform)
	}
	loadings, err := Loadings(matrix)
	if err != nil {
		return nil, sdk.Invalid("correlation", "%v", err)
	}
	return loadings, nil
}

func uniformMatrix(n int, correlation float64) [][]float64 {
	matrix := make([][]float64, n)
	for i := range matrix {
		matrix[i] = make([]float64, n)
		for j := range n {
			matrix[i][j] = correlation
		}
		matrix[i][i] = 1
	}
	return matrix
}
