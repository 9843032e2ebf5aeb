package modelkit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Each builds the observables one by one, for a [Builder]. It passes on only those that fit their
// declarations, and names the observable in any error.
func Each(declared []sdk.ObservableInfo, observables []sdk.Observable, build func(sdk.Observable) (graph.Node, error)) ([]graph.Node, error) {
	nodes := make([]graph.Node, len(observables))
	for k, observable := range observables {
		err := checkArguments(declared, observable)
		if err == nil {
			nodes[k], err = build(observable)
		}
		if err != nil {
			args := strings.ReplaceAll(strings.Trim(fmt.Sprint(observable.Args), "[]"), " ", ", ")
			return nil, fmt.Errorf("%s(%s): %w", observable.Name, args, err)
		}
	}
	return nodes, nil
}

func checkArguments(declared []sdk.ObservableInfo, observable sdk.Observable) error {
	at := slices.IndexFunc(declared, func(info sdk.ObservableInfo) bool { return info.Name == observable.Name })
	if at < 0 {
		return errors.New("the model has no such observable")
	}
	names := declared[at].Args
	if declared[at].Size > 0 {
		names = []string{"index"}
	}
	if given := len(observable.Args); given > len(names) || given < len(names)-declared[at].Optional {
		return fmt.Errorf("the arguments are (%s)", strings.Join(names, ", "))
	}
	for k, value := range observable.Args {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("the %s must be a finite number", names[k])
		}
	}
	return nil
}

// Index returns an argument as an index into a list of some size. Errors call the argument noun.
func Index(noun string, value float64, size int) (int, error) {
	if value != math.Trunc(value) || value < 0 || value >= float64(size) {
		return 0, fmt.Errorf("the %s must be a whole number from 0 to %d", noun, size-1)
	}
	return int(value), nil
}
