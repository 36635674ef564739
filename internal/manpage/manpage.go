// Package manpage writes a command's help as one manual page.
package manpage

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Render returns the roff source for root and its visible commands.
func Render(root *cobra.Command) string {
	var page page
	page.macro(`.TH %s 1 "" "%s %s" "User Commands"`, escape(strings.ToUpper(root.Name())), escape(root.Name()), escape(root.Version))
	page.macro(".SH NAME\n%s \\- %s", escape(root.Name()), escape(root.Short))
	page.macro(".SH SYNOPSIS\n.B %s\n.I command\n.RI [ flags ]", escape(root.Name()))
	page.macro(".SH DESCRIPTION")
	page.describe(root)
	for _, command := range root.Commands() {
		if command.IsAvailableCommand() {
			page.macro(".SH %s\n.B %s", escape(strings.ToUpper(command.Name())), escape(command.UseLine()))
			page.describe(command)
		}
	}
	return page.String()
}

type page struct{ strings.Builder }

func (p *page) macro(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

// text keeps a line that begins with a dot from being read as a macro.
func (p *page) text(lines string) {
	for line := range strings.Lines(lines) {
		p.macro(`\&%s`, escape(strings.TrimSuffix(line, "\n")))
	}
}

func (p *page) describe(command *cobra.Command) {
	for paragraph := range strings.SplitSeq(strings.TrimSpace(cmp.Or(command.Long, command.Short)), "\n\n") {
		p.macro(".PP")
		if strings.HasPrefix(paragraph, " ") || strings.Contains(paragraph, "\n ") {
			p.verbatim(paragraph)
		} else {
			p.text(paragraph)
		}
	}
	command.LocalFlags().VisitAll(p.flag)
	if command.Example != "" {
		p.macro(".PP\nFor example:\n.PP")
		p.verbatim(command.Example)
	}
}

func (p *page) verbatim(lines string) {
	p.macro(".EX")
	p.text(lines)
	p.macro(".EE")
}

func (p *page) flag(flag *pflag.Flag) {
	if flag.Hidden || flag.Name == "help" {
		return
	}
	names := "--" + flag.Name
	if flag.Shorthand != "" {
		names = "-" + flag.Shorthand + ", " + names
	}
	value, usage := pflag.UnquoteUsage(flag)
	p.macro(".TP\n\\fB%s\\fR \\fI%s\\fR", escape(names), escape(value))
	switch flag.DefValue {
	case "", "[]", "0", "0s", "false":
		p.text(usage)
	default:
		p.text(usage + " (default " + flag.DefValue + ")")
	}
}

// escape keeps hyphens and quotes as a shell needs them, where roff would set them as type.
var escape = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, `"`, `\(dq`, "`", `\(ga`, "~", `\(ti`, "^", `\(ha`).Replace
