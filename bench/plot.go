package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
)

type line struct {
	name   string
	points plotter.XYs
}

// logTicks labels the powers of ten, and on a short axis every tick.
func logTicks(low, high float64) []plot.Tick {
	ticks := plot.LogTicks{Prec: 3}.Ticks(low, high)
	for i, tick := range ticks {
		if high < 100*low {
			ticks[i].Label = fmt.Sprintf("%.3g", tick.Value)
		}
	}
	return ticks
}

func drawLogLog(file, x, y string, lines []line) {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = x, y
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
	p.Add(plotter.NewGrid())
	var named []any
	for _, l := range lines {
		named = append(named, l.name, l.points)
	}
	must(plotutil.AddLinePoints(p, named...))
	// The legend gets the room above the lines.
	p.Legend.Top, p.Y.Max = true, p.Y.Max*math.Pow(p.Y.Max/p.Y.Min, 0.3)
	folder := filepath.Join("docs", "plots")
	must(os.MkdirAll(folder, 0o755))
	must(p.Save(18*vg.Centimeter, 13*vg.Centimeter, filepath.Join(folder, file)))
}
