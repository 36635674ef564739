package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/input"
	"github.com/fcgifront/fcgi-front/verify"
)

var diffFormats = []string{"text", "json"}

type diffCommand struct {
	site        siteFlags
	opts        verify.DiffOptions
	log, format string
}

func newDiffCommand() *cobra.Command {
	var c diffCommand
	cmd := &cobra.Command{
		Use:   "diff [flags] OLD_CONFIG NEW_CONFIG [URL...]",
		Short: "Show the requests that two configs treat differently",
		Long: `Follow each request through both configs, and show where the outcome or Yii's values differ.
The configs may be for different servers, and either may be preset:NAME. With no URLs, cases
or log, requests are made up from both sites. A difference gives exit status 1.`,
		Example: `  fcgi-front diff apache.conf nginx.conf --map /var/www/app=.
  fcgi-front diff web/.htaccess preset:nginx '/post/7?page=2'
  zcat access.log.*.gz | fcgi-front diff old.conf new.conf --log -`,
		RunE: c.run,
	}
	c.site.registerSurroundings(cmd)
	flags := cmd.Flags()
	flags.StringVar(&c.opts.Cases, "cases", "", "take the requests from this cases `FILE`")
	flags.StringVar(&c.log, "log", "", "take the requests from this access log `FILE`, in combined format; - is standard input")
	flags.StringVar(&c.opts.Base, "base", "", "scheme and host for log lines and bare paths, as a `URL` (default: where the first application answers)")
	flags.StringVarP(&c.opts.Method, "request", "X", "", "request `METHOD` for the URLs (default GET)")
	flags.StringArrayVarP(&c.opts.Headers, "header", "H", nil, "request `HEADER` for the URLs or made-up requests, as 'Name: value' (repeatable)")
	flags.BoolVar(&c.opts.AllVariables, "all-vars", false, "compare every variable in $_SERVER too")
	flags.StringVar(&c.format, "format", "text", "output `FORMAT`: text or json")
	complete(cmd, "format", diffFormats...)
	return cmd
}

func (c *diffCommand) run(cmd *cobra.Command, args []string) error {
	if err := c.checkUsage(args); err != nil {
		return err
	}
	before, err := c.side(cmd, args[0])
	if err != nil {
		return err
	}
	after, err := c.side(cmd, args[1])
	if err != nil {
		return err
	}
	c.opts.URLs, c.opts.Progress = args[2:], progress(cmd.ErrOrStderr())
	if c.log == "-" {
		c.opts.Log, c.opts.LogName = cmd.InOrStdin(), stdinName
	} else if c.log != "" {
		file, err := os.Open(c.log)
		if err != nil {
			return fmt.Errorf("%s: %w", c.log, input.Cause(err))
		}
		defer file.Close()
		c.opts.Log, c.opts.LogName = file, c.log
	}
	result, err := verify.Diff(before, after, c.opts)
	if err != nil {
		return err
	}
	printNotices(cmd.ErrOrStderr(), result.Notices)
	encode := map[string]func() ([]byte, error){"json": result.MarshalJSON}
	return printFindings(cmd.OutOrStdout(), result.Text, encode[c.format], result.Differing > 0)
}

func (c *diffCommand) checkUsage(args []string) error {
	switch {
	case len(args) < 2:
		return errors.New("name two configs, the old and then the new; either may be preset:NAME")
	case args[0] == "-" && args[1] == "-", c.log == "-" && (args[0] == "-" || args[1] == "-"):
		return errors.New("only one thing can come from standard input")
	case c.opts.Method != "" && len(args) == 2:
		return errors.New("-X goes with URLs, and none was given")
	}
	return checkFormat(c.format, diffFormats)
}

func (c *diffCommand) side(cmd *cobra.Command, name string) (explain.Options, error) {
	flags := c.site
	if preset, isPreset := strings.CutPrefix(name, "preset:"); isPreset {
		flags.opts.Preset = preset
	} else {
		flags.opts.Config = name
	}
	return flags.options(cmd.InOrStdin())
}

// progress prints a line now and then, which suits a terminal and a CI log alike.
func progress(stderr io.Writer) func(requests, differing int) {
	const pause = 2 * time.Second
	last := time.Now()
	return func(requests, differing int) {
		if time.Since(last) >= pause {
			last = time.Now()
			fmt.Fprintf(stderr, "%d requests compared, %d differ\n", requests, differing)
		}
	}
}
