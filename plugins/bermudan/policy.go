package bermudan

import (
	"context"
	"errors"

	"github.com/wentzel-mc/wentzel/sdk"
)

const (
	andersen      = "andersen"
	defaultDegree = 3
)

type settings struct {
	Rule          string `setting:"rule" default:"regression" choices:"regression,andersen" doc:"How exercise is decided: by a least-squares fit of the value of going on, or by a threshold over the best remaining European."`
	TrainingPaths *int   `setting:"training_paths" min:"1" max:"16777216" doc:"Paths to learn the rule from, apart from those that price. By default the host chooses."`
	Degree        *int   `setting:"degree" min:"1" max:"3" doc:"Highest degree of the polynomial in the regressors, 3 by default. For rule: regression only."`
}

type policy struct {
	product sdk.PolicyRequest
	info    sdk.PolicyInfo
	degree  int
	cache   ruleCache
}

func build(_ context.Context, s settings, req *sdk.PolicyRequest) (sdk.Policy, error) {
	if err := s.check(req); err != nil {
		return nil, err
	}
	p := &policy{product: *req, degree: defaultDegree}
	if s.TrainingPaths != nil {
		p.info.TrainingPaths = *s.TrainingPaths
	}
	if s.Degree != nil {
		p.degree = *s.Degree
	}
	p.info.Europeans = s.Rule == andersen
	p.info.Regressors = s.Rule != andersen
	p.info.Gains = true
	return p, nil
}

func (s settings) check(req *sdk.PolicyRequest) error {
	var faults []error
	if len(req.Dates) == 0 {
		faults = append(faults, sdk.Invalid("", "the product has no exercise dates"))
	}
	if s.Rule != andersen {
		return errors.Join(faults...)
	}
	if s.Degree != nil {
		faults = append(faults, sdk.Invalid("degree",
			"%d has no effect with rule: andersen; remove it, or use rule: regression", *s.Degree))
	}
	switch {
	case req.HasFlows:
		faults = append(faults, sdk.Invalid("rule",
			"andersen cannot serve a product that pays while it is alive; use rule: regression"))
	case !req.HasEuropeans:
		faults = append(faults, sdk.Invalid("rule",
			"andersen needs the remaining Europeans in closed form, which this product lacks; use rule: regression"))
	}
	return errors.Join(faults...)
}

func (p *policy) Describe() sdk.PolicyInfo { return p.info }
