package libor_test

import (
	"fmt"
	"testing"

	"github.com/wentzel-mc/wentzel/sdk"
)

func paperSettings(rates int, accrual float64) string {
	return fmt.Sprintf("first_reset: 10, accrual: %v, rates: %d, forwards: 0.035, volatility: 0.2, correlation: {long_term: 0.3}", accrual, rates)
}

// bermudanRequests ask, on ten dates, for what a Bermudan's policy and control variates read.
func bermudanRequests(dates []float64, state sdk.Block) []*sdk.ObserveRequest {
	var requests []*sdk.ObserveRequest
	periods := len(dates) - 1
	end := dates[periods]
	for k := range 10 {
		i := k * (periods + 1) / 10
		observables := []sdk.Observable{
			named(sdk.Numeraire), named("bond", end), named("swap", dates[i], end, 0.035), named("annuity", dates[i], end),
			named("rate", dates[periods-1], end), named("caplet", dates[i], dates[i+1], 0.035), named("cap", dates[i], end, 0.035),
		}
		requests = append(requests, &sdk.ObserveRequest{
			ID: uint64(k), Time: dates[i], Observables: observables, State: state, Out: sdk.NewBlock(len(observables), state.Paths),
		})
	}
	return requests
}

func BenchmarkObserveBermudan(b *testing.B) {
	const paths = 2048
	model := serve(b, paperSettings(19, 0.5))
	requests := bermudanRequests(model.Describe().Tenor, today(b, model, paths))
	for b.Loop() {
		for _, request := range requests {
			must(b, model.Observe(b.Context(), request))
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*paths), "ns/path")
}

func BenchmarkSetUp(b *testing.B) {
	for _, rates := range []int{19, 190} {
		b.Run(fmt.Sprint(rates), func(b *testing.B) {
			for b.Loop() {
				model := serve(b, paperSettings(rates, 9.5/float64(rates)))
				for _, request := range bermudanRequests(model.Describe().Tenor, today(b, model, 1)) {
					must(b, model.Observe(b.Context(), request))
				}
			}
		})
	}
}
