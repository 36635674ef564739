package main

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/checks"
	"github.com/fcgifront/fcgi-front/internal/report"
	"github.com/fcgifront/fcgi-front/internal/safetext"
	"github.com/fcgifront/fcgi-front/verify"
)

var verifyFormats = []string{"text", "json", "junit", "sarif"}

type verifyCommand struct {
	site          siteFlags
	opts          verify.Options
	format        string
	client, proxy string
}

func newVerifyCommand() *cobra.Command {
	var c verifyCommand
	var names []string
	var table strings.Builder
	for _, check := range checks.All {
		names = append(names, check.Name)
		fmt.Fprintf(&table, "\n  %-21s%s", check.Name, check.Fault)
	}
	cmd := &cobra.Command{
		Use:   "verify [flags]",
		Short: "Find the faults in a config, and hold it to a file of cases",
		Long: `Find the site's applications, make up telling requests, and report what goes wrong, each
with its line and a fix. Nothing is sent anywhere. An error or a failed case gives exit status 1.

Checks:` + table.String(),
		Example: `  fcgi-front verify -c deploy/site.conf --map /var/www/app=.
  fcgi-front verify -c web/.htaccess --strict --skip route-shadowed
  fcgi-front verify -c site.conf --cases cases.yaml --update`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("verify takes no arguments; for a config, write -c %s", args[0])
			}
			return nil
		},
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              c.run,
	}
	c.site.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&c.opts.Cases, "cases", "", "also run the requests and expectations in this YAML `FILE`")
	flags.BoolVar(&c.opts.Update, "update", false, "record each case's present behaviour in the cases file, as its snapshot")
	flags.StringVar(&c.format, "format", "text", "output `FORMAT`: text, json, junit or sarif")
	flags.StringSliceVar(&c.opts.Skip, "skip", nil, "turn off these `CHECKS`, with commas, or all of them with 'all'")
	flags.BoolVar(&c.opts.Strict, "strict", false, "give exit status 1 for warnings too")
	flags.StringSliceVar(&c.opts.Hosts, "host", nil, "check only the host with this `NAME` (repeatable)")
	flags.StringArrayVarP(&c.opts.Headers, "header", "H", nil, "add a `HEADER` to the checks' requests, as 'Name: value' (repeatable)")
	flags.StringVar(&c.client, "remote-addr", "", "the `IP` that the checks' requests come from (default 127.0.0.1)")
	flags.StringVar(&c.proxy, "proxy", "", "the site is behind a proxy at this `IP`, which ends TLS")
	complete(cmd, "format", verifyFormats...)
	complete(cmd, "skip", names...)
	return cmd
}

func (c *verifyCommand) run(cmd *cobra.Command, _ []string) error {
	if c.site.opts.Config == "" && c.site.opts.Preset == "" {
		return errors.New("name a site with --config FILE or --preset NAME")
	}
	client, clientErr := parseAddr("--remote-addr", c.client, netip.AddrPort{})
	proxy, proxyErr := parseAddr("--proxy", c.proxy, netip.AddrPort{})
	if err := errors.Join(checkFormat(c.format, verifyFormats), clientErr, proxyErr); err != nil {
		return err
	}
	c.opts.Client, c.opts.Proxy = client.Addr(), proxy.Addr()
	site, err := c.site.options(cmd.InOrStdin())
	if err != nil {
		return err
	}
	result, err := verify.Run(site, c.opts)
	if err != nil {
		return err
	}
	printNotices(cmd.ErrOrStderr(), result.Notices)
	encode := map[string]func() ([]byte, error){"json": result.MarshalJSON, "junit": result.JUnit, "sarif": result.SARIF}
	return printFindings(cmd.OutOrStdout(), result.Text, encode[c.format], result.Failed())
}

func checkFormat(format string, known []string) error {
	if !slices.Contains(known, format) {
		return fmt.Errorf("unknown format %q: want %s", format, strings.Join(known, ", "))
	}
	return nil
}

func printNotices(stderr io.Writer, notices []cgienv.Note) {
	for _, notice := range notices {
		fmt.Fprintln(stderr, "notice:", safetext.Line(notice.String()))
	}
}

// printFindings prints text unless there is an encoder, and gives errFound if found.
func printFindings(stdout io.Writer, text func(color bool) string, encode func() ([]byte, error), found bool) error {
	var output string
	if encode == nil {
		output = text(report.WantsColor(stdout))
	} else {
		encoded, err := encode()
		if err != nil {
			return err
		}
		output = string(encoded) + "\n"
	}
	if _, err := io.WriteString(stdout, output); err != nil || !found {
		return err
	}
	return errFound
}
