package report

import (
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg/draw"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/render"
)

func greekCharts(sheet render.Sheet, ladder render.Ladder) (list []chart) {
	switch {
	case ladder.Crossed():
		for column := range sheet.Results {
			if matrix := ladder.Matrix(column); matrix != nil {
				drawn := heatMap(newCanvas("", ""), matrix, ladder.Inputs(), ladder.Inputs())
				drawn.Title = ladder.Heading + ": " + sheet.Columns[column]
				list = append(list, drawn)
			}
		}
	case len(ladder.Rungs) > 1:
		list = append(list, ladderChart(ladder))
	case len(sheet.Results) > 1:
		list = append(list, rungChart(sheet, ladder))
	}
	return list
}

func ladderChart(ladder render.Ladder) chart {
	c := newCanvas(ladder.Heading, "")
	c.grid(true, false)
	var labels []string
	for row, rung := range ladder.Rungs {
		labels = append(labels, rung.Label())
		for column, e := range rung.Estimates {
			if e != nil {
				from, to := share(column, len(rung.Estimates))
				from, to = -float64(row)-from, -float64(row)-to
				c.box(seriesColour(column), 0, e.Value, from, to)
				c.line(color.Black, 0.7, xy(e.Value-z95*e.Stderr, (from+to)/2), xy(e.Value+z95*e.Stderr, (from+to)/2))
			}
		}
	}
	return chart{"ladder", ladder.Name + " ladder", "Black lines are 95% confidence intervals.", c.svg(c.rows(labels, 10+6*len(ladder.Rungs[0].Estimates)))}
}

// rungChart compares the methods' estimates of one derivative.
func rungChart(sheet render.Sheet, ladder render.Ladder) chart {
	c := newCanvas(ladder.Heading, "")
	c.grid(true, false)
	rung := ladder.Rungs[0]
	for column, e := range rung.Estimates {
		if e != nil {
			c.interval(column, draw.CircleGlyph{}, *e, 1, -float64(column))
		}
	}
	return chart{"ladder", ladder.Name + " by method: " + rung.Label(), barsCaption, c.svg(c.rows(sheet.Columns, intervalRoom))}
}

func heatMap(c canvas, matrix [][]*result.Estimate, rows, columns []string) chart {
	peak := 0.0
	for _, row := range matrix {
		for _, e := range row {
			if e != nil && math.Abs(e.Value) > peak && !math.IsInf(e.Value, 0) {
				peak = math.Abs(e.Value)
			}
		}
	}
	for i, row := range matrix {
		for j, e := range row {
			if e != nil {
				x, y := float64(j), -float64(i)
				c.box(heat(e.Value/peak), x-0.48, x+0.48, y-0.48, y+0.48)
			}
		}
	}
	name(&c.X, columns, 1, mostCells)
	name(&c.Y, rows, -1, mostCells)
	c.X.Tick.Label.Rotation, c.X.Tick.Label.XAlign, c.X.Tick.Label.YAlign = math.Pi/2, text.XRight, text.YCenter
	deepest := strconv.FormatFloat(peak, 'g', 3, 64)
	caption := "From blue at −" + deepest + " to red at " + deepest + "."
	return chart{Kind: "heatmap", Caption: caption, SVG: c.svg(chartWidth - 10)}
}

// heat shades from blue at −1, through pale grey, to red at 1.
func heat(level float64) color.NRGBA {
	pale, deep := rgb(0xf1f2f4), rgb(0xb2182b)
	if level < 0 {
		level, deep = -level, rgb(0x2166ac)
	}
	if !(level <= 1) {
		return pale
	}
	mix := func(from, to uint8) uint8 { return uint8(float64(from) + level*(float64(to)-float64(from))) }
	return color.NRGBA{R: mix(pale.R, deep.R), G: mix(pale.G, deep.G), B: mix(pale.B, deep.B), A: 255}
}
