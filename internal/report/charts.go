package report

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/render"
)

const (
	// z95 standard errors either way make a 95% confidence interval.
	z95          = 1.96
	barsCaption  = "Bars are 95% confidence intervals."
	intervalRoom = 26 // the height of one row of intervals
)

// charts draws all that a sheet has figures for.
func charts(sheet render.Sheet) []chart {
	list := slices.Concat([]chart{priceChart(sheet)}, convergenceChart(sheet))
	for _, ladder := range sheet.Ladders() {
		list = append(list, greekCharts(sheet, ladder)...)
	}
	return slices.Concat(list, exerciseChart(sheet), weightCharts(sheet))
}

// interval draws an estimate at height y.
func (c canvas) interval(column int, shape draw.GlyphDrawer, e result.Estimate, scale, y float64) {
	c.line(seriesColour(column), 1.5, xy(scale*(e.Value-z95*e.Stderr), y), xy(scale*(e.Value+z95*e.Stderr), y))
	c.marks(seriesColour(column), shape, xy(scale*e.Value, y))
}

// rows finishes a chart that has a row for each name, and returns its height. Many rows get less room each.
func (c canvas) rows(names []string, room int) vg.Length {
	name(&c.Y, names, -1, mostRows)
	widen(&c.X)
	const axis, line, usual, least = 45, 11, 255, 140
	return vg.Length(max(axis+min(room*len(names), usual), axis+line*min(len(names), mostRows), least))
}

func priceChart(sheet render.Sheet) chart {
	scale, unit := render.PriceUnit(sheet.Results[0])
	c := newCanvas(render.Labelled("Price", unit), "")
	c.grid(true, false)
	drawn := chart{Kind: "prices", Title: "Price by method", Caption: barsCaption}
	for i, r := range sheet.Results {
		y := -float64(i)
		if r.UpperBound != nil {
			c.interval(i, draw.BoxGlyph{}, *r.UpperBound, scale, y-0.16)
			y += 0.16
			drawn.Title, drawn.Caption = "Price and bounds by method", barsCaption+" A square is the dual upper bound."
		}
		c.interval(i, draw.CircleGlyph{}, r.Price, scale, y)
	}
	drawn.SVG = c.svg(c.rows(sheet.Columns, intervalRoom))
	return drawn
}

func convergenceChart(sheet render.Sheet) []chart {
	scale, unit := render.PriceUnit(sheet.Results[0])
	c := newCanvas("Paths", render.Labelled("Price", unit))
	c.grid(false, true)
	for i, r := range sheet.Results {
		var middle, upper, lower []plotter.XY
		for _, s := range r.Convergence {
			x := math.Log2(float64(s.Paths))
			middle = append(middle, xy(x, scale*s.Value))
			upper, lower = append(upper, xy(x, scale*(s.Value+z95*s.Stderr))), append(lower, xy(x, scale*(s.Value-z95*s.Stderr)))
		}
		if len(middle) > 1 {
			slices.Reverse(lower)
			c.area(faded(seriesColour(i), 36), append(upper, lower...)...)
			c.line(seriesColour(i), 1.4, middle...)
		}
	}
	if c.X.Min > c.X.Max {
		return nil
	}
	widen(&c.Y)
	c.X.Tick.Marker = plot.TickerFunc(pathTicks)
	return []chart{{"convergence", "Convergence", "Bands are 95% confidence intervals.", c.svg(chartHeight)}}
}

// pathTicks labels an axis of log₂(paths) at up to four powers of two.
func pathTicks(low, high float64) (ticks []plot.Tick) {
	for power := math.Ceil(low); power <= high; power += math.Floor((high-low)/4) + 1 {
		ticks = append(ticks, plot.Tick{Value: power, Label: render.Count(1 << int(power))})
	}
	return ticks
}

// share gives one of several columns its part of a slot of width one, centred on zero.
func share(column, columns int) (from, to float64) {
	const filled = 0.8
	each := filled / float64(columns)
	return each*float64(column) - filled/2, each*float64(column+1) - filled/2
}

func exerciseChart(sheet render.Sheet) []chart {
	var times []float64
	for _, r := range sheet.Results {
		for _, date := range r.Exercise {
			times = append(times, date.Time)
		}
	}
	slices.Sort(times)
	if times = slices.Compact(times); len(times) < 2 {
		return nil
	}
	slot := math.Inf(1)
	for i, time := range times[1:] {
		slot = min(slot, time-times[i])
	}
	slot = max(slot, (times[len(times)-1]-times[0])/200) // or two close dates would thin every bar to nothing
	c := newCanvas("Exercise date (years)", "Probability (%)")
	c.grid(false, true)
	for i, r := range sheet.Results {
		from, to := share(i, len(sheet.Results))
		for _, date := range r.Exercise {
			c.box(seriesColour(i), date.Time+slot*from, date.Time+slot*to, 0, 100*date.Probability)
		}
	}
	c.Y.Min, c.Y.Max = 0, max(1.06*c.Y.Max, 0.01)
	return []chart{{"exercise", "Exercise by date", "Probabilities are in the model’s measure.", c.svg(chartHeight)}}
}

func weightCharts(sheet render.Sheet) (list []chart) {
	for i, r := range sheet.Results {
		if r.Weights == nil || r.Weights.Histogram == nil || len(r.Weights.Histogram.Counts) == 0 {
			continue
		}
		h := *r.Weights.Histogram
		if !(h.High-h.Low > 1e-9) { // equal weights, as when the density is the sampler's own
			h.Low, h.High = h.Low-0.005, h.Low+0.005
		}
		c := newCanvas("Weight", "Pilot paths")
		c.grid(false, true)
		bin := (h.High - h.Low) / float64(len(h.Counts))
		for k, count := range h.Counts {
			c.box(seriesColour(i), h.Low+bin*(float64(k)+0.05), h.Low+bin*(float64(k)+0.95), 0, float64(count))
		}
		c.Y.Max *= 1.06
		list = append(list, chart{"weights", "Importance weights: " + sheet.Columns[i],
			"Weights near one add little variance.", c.svg(chartHeight)})
	}
	return list
}
