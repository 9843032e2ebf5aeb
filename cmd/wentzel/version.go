package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/wentzel-mc/wentzel/host"
	"github.com/wentzel-mc/wentzel/internal/kernel"
)

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version and the set of vector kernels",
		Long: `Prints the version, the platform and the vector kernels in use: avx512, avx2 or go.
Set WENTZEL_KERNELS to choose a narrower set than the processor allows.`,
		Args: cobra.NoArgs,
		Run: func(cmd *cobra.Command, _ []string) {
			fmt.Fprintf(cmd.OutOrStdout(), "wentzel  %s\nplatform %s/%s, %s\nkernels  %s\n",
				host.Version(), runtime.GOOS, runtime.GOARCH, runtime.Version(), kernel.Set())
		},
	}
}
