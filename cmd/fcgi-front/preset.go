package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/fcgifront/fcgi-front/cgienv/preset"
	"github.com/fcgifront/fcgi-front/internal/report"
)

func newPresetCommand() *cobra.Command {
	var root string
	cmd := &cobra.Command{
		Use:       "preset [NAME]",
		Short:     "List the embedded configs, or print one to deploy",
		Example:   `  fcgi-front preset nginx --root /var/www/app/web > app.conf`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: presetNames(),
		RunE: func(cmd *cobra.Command, args []string) error {
			text, err := presetText(args, root)
			if err == nil {
				_, err = fmt.Fprint(cmd.OutOrStdout(), text)
			}
			return err
		},
	}
	cmd.Flags().StringVar(&root, "root", "", "document root `DIR` on the server, to write into the config")
	return cmd
}

func presetText(args []string, root string) (string, error) {
	if len(args) == 1 {
		chosen, err := preset.Get(args[0])
		if err != nil {
			return "", err
		}
		return chosen.Config(root)
	}
	var rows [][]report.Cell
	for _, each := range preset.All() {
		rows = append(rows, []report.Cell{{Text: each.Name}, {Text: each.Description}})
	}
	var p report.Printer
	p.Table(rows)
	return p.String(), nil
}

func presetNames() []string {
	var names []string
	for _, each := range preset.All() {
		names = append(names, each.Name)
	}
	return names
}
