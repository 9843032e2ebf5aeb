package main

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/calibrate"
	"github.com/wentzel-mc/wentzel/internal/pipeline"
	"github.com/wentzel-mc/wentzel/internal/product"
	"github.com/wentzel-mc/wentzel/internal/schema"
	"github.com/wentzel-mc/wentzel/internal/settings"
	"github.com/wentzel-mc/wentzel/plugins"
)

var rewriteSettings = flag.Bool("rewrite-settings", false, "rewrite docs/settings.md from the schemas")

const (
	settingsPath   = "../../docs/settings.md"
	rewriteCommand = "go test ./cmd/wentzel -run TestSettingsReference -rewrite-settings"
	settingsIntro  = `# Settings

Every key of the [pipeline](#pipeline), the [products](#products), the [built-in plugins](#plugins) and the
[calibration file](#calibration-file).

- A *time* is a number of years, or a tenor such as 6M or 10Y. A *rate* is a decimal, or is written 3.5% or 350bp.
- A *file* is a path from the folder of the file that names it. A *formula* is described in [Formulas](formulas.md).
- One value stands for a list. In a key, [] is any entry of a list, and NAME is a name of your choice.
- Any mapping may have ` + "`include: FILE`" + `, whose keys are merged under those given beside it.

This page is generated from the code, by ` + "`" + rewriteCommand + "`.\n"
)

func TestSettingsReference(t *testing.T) {
	known, err := pluginSettings(t.Context(), plugins.Names())
	if err != nil {
		t.Fatal(err)
	}
	page := settingsPage(known)
	if *rewriteSettings {
		if err := os.WriteFile(settingsPath, []byte(page), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if saved, _ := os.ReadFile(settingsPath); strings.ReplaceAll(string(saved), "\r", "") != page {
		t.Errorf("docs/settings.md is stale; run: %s", rewriteCommand)
	}
}

func settingsPage(known schema.Plugins) string {
	rows := func(t reflect.Type) []settings.Row { return schema.Of(t).Rows() }
	file := rows(reflect.TypeFor[pipeline.File]())
	for i, row := range file { // what the pipeline passes on unread
		reader := map[string]string{"products": "[product](#products)", "scenarios[].set": "mapping"}[row.Path]
		file[i].Type = strings.Replace(row.Type, "any", cmp.Or(reader, "[plugin](#plugins)"), 1)
	}
	page := settingsIntro + "\n## Pipeline\n" + settingsTable(file) + "\n## Products\n"

	types, alike := product.Types(), map[reflect.Type][]string{}
	names := slices.Sorted(maps.Keys(types))
	for _, name := range names {
		alike[types[name]] = append(alike[types[name]], name)
	}
	for _, name := range names {
		if same := alike[types[name]]; same[0] == name {
			page += "\n### " + strings.Join(same, ", ") + "\n" + settingsTable(rows(types[name]))
		}
	}

	page += "\n## Plugins\n\nA plugin is given by its name alone, or by a mapping of these keys and its own.\n" +
		settingsTable(rows(reflect.TypeFor[pipeline.PluginKeys]()))
	for _, name := range plugins.Names() {
		for _, role := range slices.Sorted(maps.Keys(known[name])) {
			page += fmt.Sprintf("\n### %s (%s)\n%s", name, role, settingsTable(known[name][role].Rows()))
		}
	}

	own := slices.DeleteFunc(rows(calibrate.FileType()), func(row settings.Row) bool { return strings.HasPrefix(row.Path, "model.") })
	return page + "\n## Calibration file\n\nIts model has the keys of [libor](#libor-model).\n" + settingsTable(own)
}

func settingsTable(rows []settings.Row) string {
	if len(rows) == 0 {
		return "\nIt has no settings.\n"
	}
	escape := strings.NewReplacer("|", `\|`, "*", `\*`, "<", "&lt;").Replace
	table := "\n| Key | Type | Default | Range | Meaning |\n|---|---|---|---|---|\n"
	for _, row := range rows {
		table += fmt.Sprintf("| `%s` | %s | %s | %s | %s |\n", row.Path, row.Type, escape(row.Default), row.Range, escape(row.Doc))
	}
	return table
}
