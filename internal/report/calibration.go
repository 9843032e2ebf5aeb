package report

import (
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg/draw"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/render"
)

// fit is the section on a calibration.
type fit struct {
	Summary, Failure string
	Charts           []chart
	Table            render.Table
}

func newFit(calibration *result.Calibration) *fit {
	if calibration == nil || len(calibration.Quotes) == 0 {
		return nil
	}
	return &fit{
		Summary: fmt.Sprintf("The residuals of %d quotes have a root mean square of %s bp of normal volatility, and the largest is %s bp.",
			len(calibration.Quotes), render.Fixed(1e4*calibration.RMS, 2), render.Fixed(1e4*calibration.Worst, 2)),
		Failure: render.Clean(calibration.Failure),
		Charts:  []chart{residualChart(calibration.Quotes), residualMap(calibration.Quotes)},
		Table:   quoteTable(calibration.Quotes),
	}
}

func residualChart(quotes []result.FittedQuote) chart {
	c := newCanvas("Expiry (years)", "Residual (bp)")
	c.grid(false, true)
	for _, quote := range quotes {
		if point := xy(quote.Expiry, 1e4*quote.Residual); quote.Coterminal {
			c.marks(seriesColour(1), draw.BoxGlyph{}, point)
		} else {
			c.marks(faded(seriesColour(0), 170), draw.CircleGlyph{}, point)
		}
	}
	widen(&c.X)
	c.line(ink(), 0.6, xy(c.X.Min, 0), xy(c.X.Max, 0))
	widen(&c.Y)
	return chart{"residuals", "Residuals by expiry", "Model less market, in normal volatility. A square is a co-terminal quote.", c.svg(chartHeight)}
}

// residualMap shows the largest residual at each expiry and length, where there may be several strikes.
func residualMap(quotes []result.FittedQuote) chart {
	var expiries, lengths []float64
	for _, quote := range quotes {
		expiries, lengths = append(expiries, quote.Expiry), append(lengths, quote.Length)
	}
	expiries, lengths = slices.Compact(slices.Sorted(slices.Values(expiries))), slices.Compact(slices.Sorted(slices.Values(lengths)))
	cells := make([][]*result.Estimate, len(expiries))
	for i := range cells {
		cells[i] = make([]*result.Estimate, len(lengths))
	}
	for _, quote := range quotes {
		i, _ := slices.BinarySearch(expiries, quote.Expiry)
		j, _ := slices.BinarySearch(lengths, quote.Length)
		if residual := 1e4 * quote.Residual; cells[i][j] == nil || residual*residual > cells[i][j].Value*cells[i][j].Value {
			cells[i][j] = &result.Estimate{Value: residual}
		}
	}
	drawn := heatMap(newCanvas("Length", "Expiry"), cells, inYears(expiries), inYears(lengths))
	drawn.Kind, drawn.Title = "residuals", "Residuals (bp) by expiry and length"
	return drawn
}

func inYears(times []float64) (labels []string) {
	for _, time := range times {
		labels = append(labels, render.Years(time))
	}
	return labels
}

func quoteTable(quotes []result.FittedQuote) render.Table {
	columns := []string{"Strike (%)", "Market", "Model", "Residual (bp)"}
	simulated := slices.ContainsFunc(quotes, func(quote result.FittedQuote) bool { return quote.Simulated != nil })
	if simulated {
		columns = append(columns, "Monte Carlo")
	}
	normal, black := render.Group{Heading: "Normal volatilities (bp)"}, render.Group{Heading: "Black volatilities (%)"}
	for _, quote := range quotes {
		group, scale := &black, 100.0
		if quote.Kind == "normal" {
			group, scale = &normal, 1e4
		}
		row := render.Row{Label: render.Years(quote.Expiry) + " × " + render.Years(quote.Length)}
		if quote.Caplet {
			row.Label += " caplet"
		}
		if quote.Coterminal {
			row.Label += ", co-terminal"
		}
		for _, figure := range []float64{100 * quote.Strike, scale * quote.Market, scale * quote.Model, 1e4 * quote.Residual} {
			row.Cells = append(row.Cells, render.Cell{Value: render.Fixed(figure, 2)})
		}
		if quote.Simulated != nil {
			row.Cells = append(row.Cells, render.EstimateCell(*quote.Simulated, scale))
		}
		group.Rows = append(group.Rows, row)
	}
	return render.Table{Columns: columns, Groups: slices.DeleteFunc([]render.Group{normal, black}, func(g render.Group) bool { return g.Rows == nil })}
}
