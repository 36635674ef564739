package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/envdump"
	"github.com/fcgifront/fcgi-front/internal/input"
	"github.com/fcgifront/fcgi-front/internal/report"
)

type explainCommand struct {
	site    siteFlags
	request requestFlags
	env     string
	json    bool
}

func newExplainCommand() *cobra.Command {
	var c explainCommand
	cmd := &cobra.Command{
		Use:   "explain [flags] URL...",
		Short: "Show what a request becomes: $_SERVER, Yii's URLs and the route",
		Long: `Follow each URL through the web server's config, PHP and Yii, and show every step.
Nothing is sent anywhere, and no PHP is run. The path and query are used as typed.`,
		Example: `  fcgi-front explain --preset nginx 'http://localhost/index.php/post/view/123?x=1'
  fcgi-front explain -c site.conf --map /var/www/app=. https://example.com/post/7
  fcgi-front explain -c web/.htaccess -X POST -H 'Authorization: Bearer t' /api/posts
  fcgi-front explain --env server.txt --yii-config config/web.php`,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              c.run,
	}
	c.site.register(cmd)
	c.request.register(cmd)
	cmd.Flags().StringVar(&c.env, "env", "", "explain the $_SERVER values captured in `FILE`, in place of a site and URLs; - is standard input")
	cmd.Flags().BoolVar(&c.json, "json", false, "print one JSON object a line")
	return cmd
}

func (c *explainCommand) run(cmd *cobra.Command, urls []string) error {
	find := c.explainURLs
	if c.env != "" {
		find = c.explainCaptured
	}
	results, err := find(cmd, urls)
	if err != nil {
		return err
	}
	return c.print(cmd.OutOrStdout(), results)
}

func (c *explainCommand) explainURLs(cmd *cobra.Command, urls []string) ([]*explain.Result, error) {
	if len(urls) == 0 {
		return nil, errors.New("give a URL to explain, such as http://localhost/post/7, or captured variables with --env")
	}
	requests := make([]*cgienv.Request, len(urls))
	for i, url := range urls {
		var err error
		if requests[i], err = c.request.request(url); err != nil {
			return nil, err
		}
	}
	site, err := c.site.load(cmd)
	if err != nil {
		return nil, err
	}
	results := make([]*explain.Result, len(requests))
	for i, req := range requests {
		results[i] = site.Explain(req)
	}
	return results, nil
}

func (c *explainCommand) explainCaptured(cmd *cobra.Command, urls []string) ([]*explain.Result, error) {
	var err error
	if len(urls) > 0 {
		err = errors.New("--env takes no URL: the captured variables are the request")
	}
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		switch flag.Name {
		case "env", "json", "yii-config", "yii-version":
		default:
			err = fmt.Errorf("--%s does not go with --env: the captured variables stand for the site and the request", flag.Name)
		}
	})
	if err != nil {
		return nil, err
	}
	name, text := c.env, []byte(nil)
	if name == "-" {
		name = stdinName
		text, err = input.Read(name, cmd.InOrStdin())
	} else {
		text, err = input.ReadFile(name)
	}
	if err != nil {
		return nil, err
	}
	captured, err := envdump.Read(name, text)
	if err != nil {
		return nil, err
	}
	return explain.Environments(c.site.opts.Yii, captured...)
}

func (c *explainCommand) print(stdout io.Writer, results []*explain.Result) error {
	out, color := bufio.NewWriter(stdout), report.WantsColor(stdout)
	for i, result := range results {
		if c.json {
			line, err := result.MarshalJSON()
			if err != nil {
				return err
			}
			fmt.Fprintf(out, "%s\n", line)
			continue
		}
		if i > 0 {
			fmt.Fprint(out, "\n\n")
		}
		fmt.Fprint(out, result.Text(color))
	}
	return out.Flush()
}
