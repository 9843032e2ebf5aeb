package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/atomicfile"
	"github.com/wentzel-mc/wentzel/internal/render"
	"github.com/wentzel-mc/wentzel/internal/report"
)

// outputFlags say where results go, and in what form.
type outputFlags struct {
	json, csv   bool
	out, report string
}

func (f *outputFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&f.json, "json", false, "print JSON, at full precision and with provenance")
	flags.BoolVar(&f.csv, "csv", false, "print CSV, with a row for each figure")
	flags.StringVarP(&f.out, "out", "o", "", "write to `FILE` instead; a name ending in .json or .csv picks that form")
	flags.StringVar(&f.report, "report", "", "also write a page of charts and tables to `FILE.html`")
	cobra.CheckErr(cmd.MarkFlagFilename("report", "html"))
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if f.json && f.csv {
			return errors.New("give --json or --csv, not both")
		}
		return nil
	}
}

// deliver tries each destination whatever became of the other, since the results may have taken all night.
func (f *outputFlags) deliver(cmd *cobra.Command, title string, results *result.Report) error {
	return errors.Join(f.print(cmd, results), f.writePage(title, results))
}

func (f *outputFlags) print(cmd *cobra.Command, results *result.Report) (err error) {
	var data []byte
	switch extension := strings.ToLower(filepath.Ext(f.out)); {
	case f.json || !f.csv && extension == ".json":
		if data, err = render.JSON(results); err != nil {
			return err
		}
	case f.csv || extension == ".csv":
		data = render.CSV(results)
		fmt.Fprint(cmd.ErrOrStderr(), render.WarningLines(results))
	default:
		data = render.Text(results)
	}
	if f.out != "" {
		if err = atomicfile.Write(f.out, data); err == nil {
			return nil
		}
		err = fmt.Errorf("%w; the results went to standard output instead", err)
	}
	_, failure := cmd.OutOrStdout().Write(data)
	return errors.Join(err, failure)
}

func (f *outputFlags) writePage(title string, results *result.Report) error {
	if f.report == "" {
		return nil
	}
	page, err := report.HTML(title, results)
	if err != nil {
		return err
	}
	return atomicfile.Write(f.report, page)
}

// checkTargets makes sure, before any work, that the files named by these flags can be written, and that they
// would replace neither an input nor each other.
func checkTargets(cmd *cobra.Command, inputs []string, flags ...string) error {
	type use struct{ path, by string }
	var taken []use
	for _, input := range inputs {
		taken = append(taken, use{input, "an input"})
	}
	for _, name := range flags {
		flag := cmd.Flag(name)
		if !flag.Changed {
			continue
		}
		path := flag.Value.String()
		if strings.HasPrefix(path, "-") {
			return badInput("--%s is %s; name a file, as ./%[2]s if that is its name", name, path)
		}
		if err := atomicfile.Check(path); err != nil {
			return badInput("--%s: %w", name, err)
		}
		for _, other := range taken {
			if atomicfile.Same(path, other.path) {
				return badInput("--%s would overwrite %s, which is %s; name another file", name, other.path, other.by)
			}
		}
		taken = append(taken, use{path, "given to --" + name})
	}
	return nil
}
