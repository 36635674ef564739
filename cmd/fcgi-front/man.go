package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/fcgifront/fcgi-front/internal/manpage"
)

func newManCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "man",
		Short:  "Print the manual page, as roff",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := io.WriteString(cmd.OutOrStdout(), manpage.Render(cmd.Root()))
			return err
		},
	}
}
