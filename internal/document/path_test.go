package document

import (
	"strings"
	"testing"
)

const pipeline = `model: {rate: 1, list: [1, 2]}
methods:
  - {name: a, sampler: &s {step: 1}}
  - {name: 1.5y, sampler: *s}
set: {model.rate: 7}`

func override(root *Node, written string) (*Node, error) {
	path, value, err := ParseOverride(written)
	if err != nil {
		return nil, err
	}
	return root.Set(path, value)
}

func TestSet(t *testing.T) {
	root := parse(t, pipeline)
	before := asJSON(t, root)
	secondStep := [2]string{`"1.5y","sampler":{"step":1`, `"1.5y","sampler":{"step":2`}
	for written, change := range map[string][2]string{
		"model.rate=[3, 4]":           {`"rate":1`, `"rate":[3,4]`},
		"model.rate=null":             {`"rate":1,`, ``},
		"model.list[0]=null":          {`[1,2]`, `[2]`},
		"model.x.y=a=b":               {`[1,2]`, `[1,2],"x":{"y":"a=b"}`},
		"methods[1].sampler.step=2":   secondStep,
		"methods.1.sampler.step=2":    secondStep,
		"methods.1.5y.sampler.step=2": secondStep,
		"methods.a.sampler.step=2":    {`"step":1`, `"step":2`},
	} {
		changed, err := override(root, written)
		if got, want := asJSON(t, changed), strings.Replace(before, change[0], change[1], 1); err != nil || got != want {
			t.Errorf("%s: got %s, %v\nwant %s", written, got, err, want)
		}
	}
	if asJSON(t, root) != before {
		t.Error("the original changed")
	}
}

func TestSetRefused(t *testing.T) {
	for written, want := range map[string]string{
		"model.rate[3]=1":     "--set model.rate[3]=1: model.rate[3]: model.rate is not written as a list, so it has no entry 3; give the whole list",
		"model.rate.x=1":      "give the whole mapping",
		"model.list[2]=1":     "has 2 entries",
		"methods.bb.step=1":   `no entry named "bb"`,
		"model.rte=null":      `did you mean "rate"`,
		"model.include=x":     "model={include: FILE}",
		"model.rate":          "write key.path=value",
		"model.rate=":         "write key.path=value",
		"model..rate=1":       "not a path",
		"model.list[-1]=1":    "not a path",
		"model.list=[0,05,1]": "--set model.list=[0,05,1]: 0,05 looks",
	} {
		_, err := override(parse(t, pipeline), written)
		wantProblem(t, err, want)
	}
}

func TestLocate(t *testing.T) {
	root := parse(t, pipeline)
	for path, want := range map[string]string{
		"": "f:1:1", "model.list[1]": "f:1:28", "model.rate[3]": "f:1:15", "model.absent.x": "f:1:8", "methods.a": "f:3:5", "set.model.rate": "f:5:19",
	} {
		if got := root.Locate(path).String(); got != want {
			t.Errorf("%q: got %s, want %s", path, got, want)
		}
	}
	if missing := root.Get("absent").Get("x"); missing.Kind() != Missing || missing.Locate("y") != (Position{}) {
		t.Error("a missing node has a kind or a position")
	}
}
