package calibrate

import (
	"bytes"
	"fmt"
	"text/tabwriter"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/render"
)

// Text returns a table of the quotes, and a summary.
func (r *Result) Text() []byte {
	var out bytes.Buffer
	table := tabwriter.NewWriter(&out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "quote\tstrike\tmarket\tmodel\tresidual\tMonte Carlo\t")
	for _, quote := range r.Quotes {
		fmt.Fprintln(table, row(quote))
	}
	table.Flush()
	fmt.Fprintf(&out, "\nQuotes fitted: %d. Residuals in normal volatility: RMS %.2f bp, largest %.2f bp", len(r.Quotes), r.RMS/basisPoint, r.Worst/basisPoint)
	if r.WorstCoterminal != nil {
		fmt.Fprintf(&out, ", largest co-terminal %.2f bp", *r.WorstCoterminal/basisPoint)
	}
	out.WriteString(".\n")
	if r.Check != nil {
		out.WriteString(r.Check.text())
	}
	for _, warning := range r.Warnings {
		fmt.Fprintf(&out, "warning: %s\n", render.Clean(warning))
	}
	return out.Bytes()
}

// row gives normal volatilities in basis points, and Black's in percent.
func row(q result.FittedQuote) string {
	name := fmt.Sprintf("%.4g × %.4g", q.Expiry, q.Length)
	if q.Caplet {
		name = fmt.Sprintf("caplet %.4g", q.Expiry)
	}
	size, unit := basisPoint, " bp"
	if q.Kind == blackKind {
		size, unit = 0.01, "%"
	}
	simulated, mark := "-", ""
	if q.Simulated != nil {
		simulated = fmt.Sprintf("%.2f ± %.2f%s", q.Simulated.Value/size, q.Simulated.Stderr/size, unit)
	}
	if q.Coterminal {
		mark = "  co-terminal"
	}
	return fmt.Sprintf("%s\t%.3f%%\t%.2f%s\t%.2f%s\t%+.2f bp\t%s\t%s",
		name, 100*q.Strike, q.Market/size, unit, q.Model/size, unit, q.Residual/basisPoint, simulated, mark)
}

func (c *Check) text() string {
	inBasisPoints := func(e result.Estimate) string {
		return fmt.Sprintf("%+.2f ± %.2f bp", e.Value/basisPoint, e.Stderr/basisPoint)
	}
	text := fmt.Sprintf("Monte Carlo check, %d paths: largest difference from the closed form %s", c.Paths, inBasisPoints(c.Approximation))
	if c.Coterminal != nil {
		text += ", and of a co-terminal from the market " + inBasisPoints(*c.Coterminal)
	}
	if c.Corrections > 0 {
		text += fmt.Sprintf(".\nRounds in which earlier paths corrected the closed form: %d", c.Corrections)
	}
	return text + ".\n"
}
