package report

import (
	"html/template"
	"image/color"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	chartWidth  = 290
	chartHeight = 200
	mostRows    = 40 // that are labelled, in a chart that grows with them
	mostCells   = 20 // that are labelled along a side of a heat map
	longestName = 24
)

// chart is a drawing and the words that go with it.
type chart struct {
	Kind, Title, Caption string
	SVG                  template.HTML
}

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 255}
}

// seriesColour follows Okabe and Ito's palette, which suits colour-blind readers.
func seriesColour(i int) color.NRGBA {
	palette := [...]uint32{0x0072b2, 0xe69f00, 0x009e73, 0xcc79a7, 0xd55e00, 0x56b4e9, 0x555555}
	return rgb(palette[i%len(palette)])
}

func faded(c color.NRGBA, alpha uint8) color.NRGBA {
	c.A = alpha
	return c
}

func ink() color.NRGBA { return rgb(0x39424e) }

// canvas is a plot in the page's style. It leaves out whatever is not finite.
type canvas struct{ *plot.Plot }

func newCanvas(xLabel, yLabel string) canvas {
	p := plot.New()
	p.BackgroundColor = nil
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		sans := font.Font{Typeface: "Liberation", Variant: "Sans", Size: 9}
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans, sans
		axis.Label.TextStyle.Color, axis.Tick.Label.Color = ink(), ink()
		axis.Color, axis.Tick.Color = rgb(0xaab2bd), rgb(0xaab2bd)
		axis.Label.Padding, axis.Tick.Length = 4, 3
		axis.Tick.Marker = plot.TickerFunc(roundTicks)
	}
	return canvas{p}
}

func (c canvas) grid(vertical, horizontal bool) {
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, nil
	if vertical {
		grid.Vertical.Color = rgb(0xe6e9ee)
	}
	if horizontal {
		grid.Horizontal.Color = rgb(0xe6e9ee)
	}
	c.Add(grid)
}

func (c canvas) line(colour color.Color, width vg.Length, points ...plotter.XY) {
	if line, err := plotter.NewLine(plotter.XYs(points)); err == nil {
		line.Color, line.Width = colour, width
		c.Add(line)
	}
}

func (c canvas) marks(colour color.Color, shape draw.GlyphDrawer, points ...plotter.XY) {
	if marks, err := plotter.NewScatter(plotter.XYs(points)); err == nil {
		marks.GlyphStyle = draw.GlyphStyle{Color: colour, Radius: 2.6, Shape: shape}
		c.Add(marks)
	}
}

func (c canvas) area(colour color.Color, corners ...plotter.XY) {
	if area, err := plotter.NewPolygon(plotter.XYs(corners)); err == nil {
		area.Color, area.Width = colour, 0
		c.Add(area)
	}
}

func (c canvas) box(colour color.Color, x0, x1, y0, y1 float64) {
	c.area(colour, xy(x0, y0), xy(x1, y0), xy(x1, y1), xy(x0, y1))
}

// xy marks a point as not finite if scaling it to the page could overflow.
func xy(x, y float64) plotter.XY {
	if max(math.Abs(x), math.Abs(y)) > 1e200 {
		x = math.NaN()
	}
	return plotter.XY{X: x, Y: y}
}

// name puts names at 0, 1, 2… along an axis, or at 0, −1, −2… to read downwards.
func name(axis *plot.Axis, names []string, direction float64, mostLabels int) {
	var ticks plot.ConstantTicks
	for i := 0; i < len(names); i += (len(names) + mostLabels - 1) / mostLabels {
		label := []rune(names[i])
		if len(label) > longestName { // both ends, since the last characters often tell names apart
			label = []rune(string(label[:longestName/2]) + "…" + string(label[len(label)-longestName/2+1:]))
		}
		ticks = append(ticks, plot.Tick{Value: direction * float64(i), Label: string(label) + " "})
	}
	last := direction * float64(len(names)-1)
	axis.Tick.Marker, axis.Tick.Length, axis.Width = ticks, 0, 0
	axis.Min, axis.Max = min(0, last)-0.5, max(0, last)+0.5
}

// widen leaves a margin round the data, and a range that ticks can divide.
func widen(axis *plot.Axis) {
	if axis.Min > axis.Max {
		return
	}
	margin := max(0.06*(axis.Max-axis.Min), 1e-7*math.Abs(axis.Max))
	axis.Min, axis.Max = axis.Min-margin, axis.Max+margin
}

// roundTicks gives three to five multiples of 1, 2 or 5 times a power of ten, with the digits that tell them apart.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	rough := high/5 - low/5
	if !(rough > 1e-300) || math.IsInf(rough, 0) {
		return nil
	}
	power := int(math.Floor(math.Log10(rough)))
	step := math.Pow10(power)
	switch ratio := rough / step; {
	case ratio > 5:
		step, power = 10*step, power+1
	case ratio > 2:
		step *= 5
	default:
		step *= 2
	}
	for i := range 6 {
		value := (math.Ceil(low/step) + float64(i)) * step
		label := strconv.FormatFloat(value, 'f', max(-power, 0), 64)
		if size := max(-low, high); size < 1e-4 || size >= 1e6 {
			label = strconv.FormatFloat(value, 'g', max(int(math.Floor(math.Log10(size)))-power+1, 1), 64)
		}
		if value <= high {
			ticks = append(ticks, plot.Tick{Value: value, Label: label})
		}
	}
	return ticks
}

// svg draws the plot as an element of a page. The library escapes the text in it.
func (c canvas) svg(height vg.Length) template.HTML {
	surface := vgsvg.New(chartWidth, height)
	c.Draw(draw.Crop(draw.New(surface), 2, -6, 2, -4))
	var drawing strings.Builder
	_, _ = surface.WriteTo(&drawing) // a builder cannot fail
	_, element, _ := strings.Cut(drawing.String(), "<svg")
	// The page's style sheet names the font once.
	const fontStyle = "font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;"
	return template.HTML(`<svg aria-hidden="true"` + strings.ReplaceAll(element, `style="`+fontStyle, `style="`))
}
