package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/internal/render"
	"github.com/wentzel-mc/wentzel/internal/settings"
)

// describedPlugin is what plugin describe prints.
type describedPlugin struct {
	listedPlugin
	SHA256 string `json:"sha256,omitempty"`
	// Settings holds the schema of each role.
	Settings map[string]*settings.Schema `json:"settings"`
}

func newPluginDescribeCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "describe NAME-OR-PATH",
		Short: "Show a plugin's roles, settings and checksum",
		Example: `  wentzel plugin describe wkb
  wentzel plugin describe ./my-model --json`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completePluginName,
		RunE: func(cmd *cobra.Command, args []string) error {
			described, err := describePlugin(cmd.Context(), args[0])
			switch {
			case is[*remote.NotFound](err):
				return inputError{err}
			case err != nil:
				return err
			case asJSON:
				return printPluginJSON(cmd.OutOrStdout(), described)
			}
			described.print(cmd.OutOrStdout())
			return nil
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

// completePluginName offers the plugins that have names. The shell falls back on files.
func completePluginName(_ *cobra.Command, args []string, prefix string) (names []string, _ cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	pool, err := newListingPool()
	if err != nil {
		return nil, cobra.ShellCompDirectiveError
	}
	defer pool.Close()
	for _, found := range pool.Discover() {
		if strings.HasPrefix(found.Name, prefix) {
			names = append(names, found.Name)
		}
	}
	return names, cobra.ShellCompDirectiveDefault
}

func describePlugin(ctx context.Context, name string) (*describedPlugin, error) {
	pool, err := newListingPool()
	if err != nil {
		return nil, err
	}
	defer pool.Close()
	plugin, err := pool.Open(ctx, remote.Ref{Name: name})
	if err != nil {
		return nil, err
	}
	manifest := plugin.Manifest()
	builtin := slices.ContainsFunc(pool.Discover(), func(found remote.Found) bool {
		return found.Builtin && found.Path == plugin.Path()
	})
	described := &describedPlugin{
		listedPlugin: listedPlugin{Name: manifest.Name, Path: plugin.Path(), Builtin: builtin},
		Settings:     manifest.Roles,
	}
	described.take(manifest)
	described.SHA256, err = plugin.SHA256()
	return described, err
}

func (d *describedPlugin) print(out io.Writer) {
	fmt.Fprintln(out, render.Clean(strings.TrimSpace(d.Name+" "+d.Version)))
	printIndented(out, "  ", d.Doc)
	fmt.Fprintf(out, "\nwhere:  %s\n", d.place())
	if d.SHA256 != "" {
		fmt.Fprintf(out, "sha256: %s\n", d.SHA256)
	}
	for _, role := range d.Roles {
		rows := d.Settings[role].Rows()
		if len(rows) == 0 {
			fmt.Fprintf(out, "\nAs a %s, it has no settings.\n", role)
			continue
		}
		fmt.Fprintf(out, "\nAs a %s:\n", role)
		for _, row := range rows {
			fmt.Fprintf(out, "  %s\n", render.Clean(settingHeading(row)))
			printIndented(out, "      ", row.Doc)
		}
	}
}

func settingHeading(row settings.Row) string {
	facts := []string{row.Type}
	if row.Range != "" {
		facts = append(facts, row.Range)
	}
	switch row.Default {
	case "":
	case "required":
		facts = append(facts, row.Default)
	default:
		facts = append(facts, "default "+row.Default)
	}
	return fmt.Sprintf("%s (%s)", row.Path, strings.Join(facts, "; "))
}

// printIndented breaks a paragraph into lines that fit a terminal.
func printIndented(out io.Writer, indent, paragraph string) {
	const width = 80
	line := ""
	for word := range strings.FieldsSeq(paragraph) {
		if line != "" && len(indent)+len(line)+len(word) >= width {
			fmt.Fprintln(out, indent+line)
			line = ""
		}
		line = strings.TrimSpace(line + " " + render.Clean(word))
	}
	if line != "" {
		fmt.Fprintln(out, indent+line)
	}
}
