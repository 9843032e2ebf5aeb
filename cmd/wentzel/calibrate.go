package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/wentzel-mc/wentzel/host"
	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/atomicfile"
	"github.com/wentzel-mc/wentzel/internal/calibrate"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/render"
	"github.com/wentzel-mc/wentzel/internal/report"
)

type calibrateCommand struct {
	hostFlags
	out, page string
	json      bool
}

func newCalibrateCommand() *cobra.Command {
	var c calibrateCommand
	cmd := &cobra.Command{
		Use:   "calibrate FILE",
		Short: "Fit the Libor market model to caplet and swaption volatilities",
		Long: `Fits volatility and correlation to the quotes that FILE names, prints each quote's residual, and checks the
fitted model by Monte Carlo. A pipeline uses the written model as model: {include: MODEL.yaml}.

A fit that misses its tolerances says why, writes no model and gives exit status 1.`,
		Example:           "  wentzel calibrate examples/eur-calibration.yaml --out model.yaml --set model.factors=3",
		Args:              takes(1, 1, "one calibration file"),
		ValidArgsFunction: completePipeline,
		RunE:              func(cmd *cobra.Command, args []string) error { return c.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVarP(&c.out, "out", "o", "", "write the fitted model to `MODEL.yaml`, in place of the file's output")
	flags.BoolVar(&c.json, "json", false, "print the fit as JSON")
	flags.StringVar(&c.page, "report", "", "also write a page with charts of the residuals to `FILE.html`")
	c.add(cmd)
	return cmd
}

func (c *calibrateCommand) run(cmd *cobra.Command, file string) error {
	status := newStatusLine(cmd.ErrOrStderr())
	options, err := c.options(status)
	if err != nil {
		return err
	}
	spec, err := calibrate.Load(file, c.overrides)
	if err != nil {
		return err
	}
	if c.out == "" && spec.Output != "" {
		err = cmd.Flags().Set("out", spec.Output)
	}
	if err = errors.Join(err, checkTargets(cmd, spec.Inputs, "out", "report")); err != nil {
		return err
	}
	fit, err := spec.Fit(cmd.Context(), simulator(options))
	status.clear()
	if err != nil {
		return err
	}
	// The files come first, so that a reader who stops early, as head does, cannot lose them.
	written := errors.Join(c.writeModel(fit), c.writePage(file, spec, fit))
	if err := errors.Join(written, c.print(cmd, fit)); err != nil {
		return err
	}
	switch {
	case !fit.Converged:
		return fmt.Errorf("the fit failed, and no model was written: %s", fit.Failure)
	case c.out == "":
		fmt.Fprintln(cmd.ErrOrStderr(), "No model was written: add --out MODEL.yaml to keep it.")
	default:
		fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %s\n", render.Clean(c.out))
	}
	return nil
}

func simulator(options host.Options) calibrate.Simulator {
	return func(ctx context.Context, text []byte) (checked *result.Report, err error) {
		pipeline, err := host.Parse("check", text)
		if err == nil {
			checked, err = pipeline.Run(ctx, options)
		}
		if is[*host.InputError](err) {
			// The user did not write this pipeline, so its faults are not bad input.
			err = errors.New(err.Error())
		}
		return checked, err
	}
}

func (c *calibrateCommand) print(cmd *cobra.Command, fit *calibrate.Result) (err error) {
	text := fit.Text()
	if c.json {
		if text, err = render.JSON(fit); err != nil {
			return err
		}
	}
	_, err = cmd.OutOrStdout().Write(text)
	return err
}

func (c *calibrateCommand) writeModel(fit *calibrate.Result) error {
	if c.out == "" || !fit.Converged {
		return nil
	}
	return atomicfile.Write(c.out, fit.ModelYAML(filepath.Dir(c.out)))
}

func (c *calibrateCommand) writePage(file string, spec *calibrate.Spec, fit *calibrate.Result) error {
	if c.page == "" {
		return nil
	}
	provenance, err := spec.Provenance()
	if err != nil {
		return err
	}
	provenance.Wentzel, provenance.Platform, provenance.Kernels = host.Version(), runtime.GOOS+"/"+runtime.GOARCH, kernel.Set()
	page, err := report.HTML(filepath.Base(file), &result.Report{Version: result.Version, Calibration: &fit.Calibration, Provenance: provenance})
	if err != nil {
		return err
	}
	return atomicfile.Write(c.page, page)
}
