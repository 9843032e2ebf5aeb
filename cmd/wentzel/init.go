package main

import (
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/wentzel-mc/wentzel/internal/atomicfile"
)

//go:embed starter.yaml
var starter []byte

func newInitCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "init [FILE]",
		Short: "Write a commented pipeline to start from",
		Long:  "Writes a commented pipeline that runs as it stands, to FILE or pipeline.yaml. It never overwrites a file.",
		Args:  takes(0, 1, "at most one FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			path := append(args, "pipeline.yaml")[0]
			// Claiming the name, rather than looking first, leaves no moment for another file to appear in.
			claim, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
			if errors.Is(err, fs.ErrExist) {
				return badInput("%s exists already; remove it, or name another file: wentzel init FILE", path)
			} else if err != nil {
				return inputError{err}
			}
			if err := errors.Join(claim.Close(), atomicfile.Write(path, starter)); err != nil {
				return errors.Join(err, os.Remove(path))
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %s. Value it with: wentzel run %[1]s\n", path)
			return nil
		},
	}
}
