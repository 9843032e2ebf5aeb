// Package report writes a valuation as one HTML page that needs no scripts and no other file.
package report

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/render"
)

// mostCharted keeps the page of a large book small enough to open. Further sections have their tables only.
const mostCharted = 100

var (
	//go:embed page.html
	pageSource string
	//go:embed page.css
	styleSheet string
)

type page struct {
	Title, Partial   string
	Style            template.CSS
	Sections         []section
	Fit              *fit
	Warnings, Setups []render.Remark
	Provenance       result.Provenance
	Pipeline         string
}

type section struct {
	Title  string
	Prices render.Table
	Charts []chart
	// Details are the rest of the table that Prices begins, and Matrices those of Gammas.
	Details  render.Table
	Matrices []render.Table
}

func newSection(sheet render.Sheet) section {
	tables := sheet.Tables()
	s := section{Title: sheet.Title, Prices: tables[0], Details: tables[0], Matrices: tables[1:]}
	s.Prices.Groups, s.Details.Groups = tables[0].Groups[:1], tables[0].Groups[1:]
	return s
}

// HTML returns the page of a report.
func HTML(title string, report *result.Report) ([]byte, error) {
	pipeline, err := render.JSON(report.Provenance.Pipeline)
	if err != nil {
		return nil, err
	}
	p := page{
		Title: title, Style: template.CSS(styleSheet), Warnings: render.Warnings(report), Setups: render.Setups(report.Results),
		Provenance: report.Provenance, Pipeline: string(pipeline), Fit: newFit(report.Calibration),
	}
	if report.Partial {
		p.Partial = render.PartialNotice
	}
	for i, sheet := range render.ByMethod(report) {
		s := newSection(sheet)
		if i < mostCharted {
			s.Charts = charts(sheet)
		}
		p.Sections = append(p.Sections, s)
	}
	layout := template.Must(template.New("page").Funcs(template.FuncMap{"clean": render.Clean, "colour": cssColour}).Parse(pageSource))
	var out bytes.Buffer
	err = layout.Execute(&out, p)
	return out.Bytes(), err
}

func cssColour(series int) string {
	c := seriesColour(series)
	return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B)
}
