package libor

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/lmm"
	"github.com/wentzel-mc/wentzel/sdk"
)

func observableInfos(rates int) []sdk.ObservableInfo {
	function := func(name, args, doc string) sdk.ObservableInfo {
		return sdk.ObservableInfo{Name: name, Args: strings.Fields(args), Optional: strings.Count(args, "period"), Doc: doc}
	}
	return []sdk.ObservableInfo{
		{Name: sdk.Numeraire, Doc: "The rolled deposit, worth 1 today, or the last bond in the terminal measure."},
		{Name: "L", Size: rates, Doc: "The forward rates. Each keeps its fixing once it is fixed."},
		function("bond", "maturity", "Value of 1 paid at maturity and, after that, reinvested at the fixings."),
		function("rate", "start end", "Simple forward rate or, once fixed, the rate compounded from the fixings."),
		function("annuity", "start end period", "Value of a fixed leg at a rate of 1, paid every period years; by default, every accrual period."),
		function("swap_rate", "start end period", "The strike at which the swap is worth nothing. A market rate until start."),
		function("swap", "start end strike period", "Value of a swap to the payer of the strike. After start, it includes past payments, reinvested."),
		function("caplet", "start end strike", "Exact value of a caplet on one accrual period; after its payment, reinvested."),
		function("floorlet", "start end strike", "Exact value of a floorlet on one accrual period; after its payment, reinvested."),
		function("cap", "start end strike", "The sum of the caplets from start to end."),
		function("swaption", "start end strike sign period", "Approximate value of a payer (sign 1) or receiver (-1) swaption that expires at start."),
	}
}

// observeAll takes the observables in the order of their first dates, so that a swaption can reuse the work
// done for a longer one.
func (c *curve) observeAll(observables []sdk.Observable) ([]graph.Node, error) {
	order := make([]int, len(observables))
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(slices.Compare(observables[a].Args, observables[b].Args), cmp.Compare(a, b))
	})
	infos := observableInfos(len(c.growth))
	nodes := make([]graph.Node, len(observables))
	for _, k := range order {
		observable := observables[k]
		named, err := nameArguments(infos, observable)
		if err == nil {
			nodes[k], err = c.observe(observable.Name, named)
		}
		if err != nil {
			args := strings.ReplaceAll(strings.Trim(fmt.Sprint(observable.Args), "[]"), " ", ", ")
			return nil, fmt.Errorf("%s(%s): %w", observable.Name, args, err)
		}
	}
	return nodes, nil
}

// nameArguments pairs an observable's arguments with their declared names.
func nameArguments(infos []sdk.ObservableInfo, observable sdk.Observable) (map[string]float64, error) {
	at := slices.IndexFunc(infos, func(info sdk.ObservableInfo) bool { return info.Name == observable.Name })
	if at < 0 {
		return nil, errors.New("the libor model has no such observable")
	}
	names := infos[at].Args
	if infos[at].Size > 0 {
		names = []string{"index"}
	}
	if given := len(observable.Args); given > len(names) || given < len(names)-infos[at].Optional {
		return nil, fmt.Errorf("the arguments are (%s)", strings.Join(names, ", "))
	}
	named := map[string]float64{}
	for k, value := range observable.Args {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return nil, fmt.Errorf("the %s must be a finite number", names[k])
		}
		named[names[k]] = value
	}
	return named, nil
}

func (c *curve) observe(name string, args map[string]float64) (graph.Node, error) {
	switch name {
	case sdk.Numeraire:
		return c.numeraire(), nil
	case "L":
		i := int(args["index"])
		if float64(i) != args["index"] || i < 0 || i >= len(c.growth) {
			return graph.Node{}, fmt.Errorf("the index must be a whole number from 0 to %d", len(c.growth)-1)
		}
		return c.forward(i), nil
	case "bond":
		date, err := c.Index(args["maturity"])
		if err != nil {
			return graph.Node{}, fmt.Errorf("the maturity %w", err)
		}
		return c.bond(date), nil
	}
	if period, given := args["period"]; given && period <= 0 {
		return graph.Node{}, errors.New("the period must be positive; leave it out to pay every accrual period")
	}
	leg, err := c.Leg(args["start"], args["end"], args["period"])
	if err != nil {
		return graph.Node{}, err
	}
	return c.observeLeg(name, leg, args["strike"], args["sign"])
}

func (c *curve) observeLeg(name string, leg lmm.Leg, strike, sign float64) (graph.Node, error) {
	switch name {
	case "rate":
		return c.rate(leg), nil
	case "annuity":
		return c.swap(leg).annuity(), nil
	case "swap_rate":
		return c.swap(leg).rate(), nil
	case "swap":
		return c.swap(leg).value(strike), nil
	case "swaption":
		return c.swaption(leg, strike, sign)
	case "cap":
		sum := c.g.Const(0)
		for rate := leg.End() - 1; rate >= leg.Start(); rate-- {
			sum = sum.Add(c.optionlet(rate, strike, 1))
		}
		return sum, nil
	}
	if len(leg) > 2 {
		return graph.Node{}, fmt.Errorf("a %s covers one accrual period, which ends at %g; add up several for a longer span",
			name, c.Dates[leg[1]])
	}
	if name == "floorlet" {
		return c.optionlet(leg.Start(), strike, -1), nil
	}
	return c.optionlet(leg.Start(), strike, 1), nil
}
