package draw

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

var fineLayout = Layout{[]Segment{
	{[]Step{{Length: 0.09, Drivers: 3}}, 1},
	{[]Step{{Length: 0.16, FirstDriver: 1, Drivers: 2}, {Length: 0.1, FirstDriver: 2, Drivers: 1}}, 1},
}}

func TestCoarsenFollowsTheSameBrownianPath(t *testing.T) {
	c, err := Coarsen(oneSegment(2, Step{0.25, 1, 2, nil}, Step{0.1, 2, 1, nil}), fineLayout)
	if err != nil {
		t.Fatal(err)
	}
	z, got := block(mustSource(t, Pseudo, fineLayout), 1, 0, 0, 64), newBlock(5, 64)
	c.Apply(got, z)
	for i, want := range [][]float64{combine(z, 0, 3, 0, 0, 4), combine(z, 0, 0, 3, 0, 0, 4), z[6], z[3], z[7]} {
		if !floats.EqualApprox(got[i], want, 1e-14) {
			t.Errorf("column %d is wrong", i)
		}
	}
}

func TestCoarsenRefusesWhatDoesNotFit(t *testing.T) {
	for want, coarse := range map[string]Layout{
		"ends at 0.2,":   oneSegment(0, Step{Length: 0.2}, Step{Length: 0.15}),
		"ends at 1,":     oneSegment(0, Step{Length: 1}),
		"goes on after":  oneSegment(0, Step{Length: 0.25}),
		"needs driver 1": oneSegment(0, Step{0.35, 1, 2, nil}),
		"needs 3 extra":  oneSegment(3, Step{Length: 0.35}),
		"coarse grid: ":  oneSegment(0, Step{Length: -1}),
	} {
		if _, err := Coarsen(coarse, fineLayout); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
