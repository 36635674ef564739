package main

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/server"
)

// findPHP is the value of --php that looks on PATH.
const findPHP = "auto"

type serveFlags struct {
	site       siteFlags
	config     server.Config
	php        string
	spoolMiB   int64
	logRoute   bool
	drainLimit time.Duration
}

func newServeCommand() *cobra.Command {
	var f serveFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Serve a site to a FastCGI application, as its config says",
		Long: `serve answers requests as explain predicts. With no flags, in a Yii project, it serves
web/ with the nginx preset on ` + server.DefaultListen + ` and runs a private php-fpm.

SIGHUP reloads the config, and keeps the old one if the new one is bad. SIGTERM drains.`,
		Example: `  fcgi-front serve
  fcgi-front serve --config /etc/nginx/nginx.conf
  fcgi-front serve --config site.conf --listen :8080 --fastcgi php1:9000 --fastcgi php2:9000`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := f.check(); err != nil {
				return err
			}
			if err := f.complete(cmd); err != nil {
				return err
			}
			return server.Run(f.config, f.drainLimit)
		},
	}
	f.register(cmd)
	return cmd
}

func (f *serveFlags) register(cmd *cobra.Command) {
	f.site.register(cmd)
	flags, c := cmd.Flags(), &f.config
	flags.StringArrayVar(&c.Listen, "listen", nil, "listen on `ADDR` in place of the config's addresses: [http://|https://]HOST:PORT (repeatable)")
	flags.StringArrayVar(&c.Front.FastCGI, "fastcgi", nil, "send scripts to `ADDR` in place of the config's addresses: HOST:PORT or unix:/PATH (repeatable)")
	flags.IntVar(&c.Front.KeepConns, "keep-conns", 0, "keep at most `N` connections to each FastCGI server (default: one per request)")
	flags.StringVar(&c.CertFile, "tls-cert", "", "certificate chain `FILE`, in place of the config's")
	flags.StringVar(&c.KeyFile, "tls-key", "", "private key `FILE` of --tls-cert")
	flags.StringVar(&f.php, "php", "", "send scripts to a private php-fpm or php-cgi: its `PROGRAM`, or "+findPHP+" (the default for a preset)")
	flags.IntVar(&c.PHP.Workers, "php-workers", 8, "the private PHP runs `N` workers")
	flags.StringSliceVar(&c.PHP.Env, "php-env", nil, "environment variables that the private PHP's scripts see, as a `LIST` of names with commas")
	flags.StringArrayVar(&c.Front.SendfileDirs, "x-sendfile", nil, "obey X-Sendfile for files within `DIR` (repeatable)")
	flags.StringVar(&c.Front.SpoolDir, "spool-dir", "", "`DIR` for bodies that are too large for memory (default: the temporary folder)")
	flags.Int64Var(&f.spoolMiB, "spool-limit", 1024, "`MIB` of one response that may wait on disk for a slow client")
	flags.StringVar(&c.AccessLog, "access-log", "-", "access log `FILE`; - is standard output, and off is none")
	flags.BoolVar(&f.logRoute, "log-route", false, "put the Yii route in the access log and the metrics")
	flags.StringVar(&c.Metrics, "metrics", "", "serve /metrics and /healthz on `ADDR`")
	flags.DurationVar(&c.HeaderTimeout, "header-timeout", 0, "time for a client to send a request's head (default: the config's, or 1m)")
	flags.DurationVar(&c.IdleTimeout, "idle-timeout", 0, "time that a client's connection may lie unused (default: the config's, or 75s)")
	flags.DurationVar(&f.drainLimit, "drain-timeout", 30*time.Second, "time for requests to end after SIGTERM")
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	cmd.MarkFlagsMutuallyExclusive("php", "fastcgi")
}

func (f *serveFlags) check() error {
	const mostMiB = 1 << 30
	switch c := &f.config; {
	case c.Front.KeepConns < 0:
		return errors.New("--keep-conns cannot be negative")
	case c.PHP.Workers < 1:
		return errors.New("--php-workers must be at least 1")
	case f.spoolMiB < 0 || f.spoolMiB > mostMiB:
		return fmt.Errorf("--spool-limit must be from 0 to %d", mostMiB)
	case min(c.HeaderTimeout, c.IdleTimeout, f.drainLimit) < 0:
		return errors.New("a timeout cannot be negative")
	}
	return nil
}

// complete fills in the parts of the config that are not a flag's own value.
func (f *serveFlags) complete(cmd *cobra.Command) error {
	opts, err := f.site.options(cmd.InOrStdin())
	if err != nil {
		return err
	}
	c := &f.config
	c.Stdout, c.Logger = cmd.OutOrStdout(), slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
	if opts.Config == "" {
		if err := f.usePreset(&opts); err != nil {
			return err
		}
	}
	c.Load = func() (server.Site, error) { return loadToServe(opts, f.logRoute) }
	c.Front.PHP, c.PHP.Settings = opts.PHP, opts.PHP
	c.PHP.Always = f.php != "" || opts.Config == ""
	if f.php != findPHP {
		c.PHP.Program = f.php
	}
	for _, mapping := range opts.Maps {
		local, err := filepath.Abs(mapping.Local)
		if err != nil {
			return err
		}
		c.PHP.Maps = append(c.PHP.Maps, cgienv.Mapping{Server: mapping.Server, Local: local})
	}
	if c.Front.MaxResponseSpool = f.spoolMiB << 20; f.spoolMiB == 0 {
		c.Front.MaxResponseSpool = -1
	}
	if c.AccessLog == "off" {
		c.AccessLog = ""
	}
	return nil
}

// usePreset gives the defaults for a project that has no config.
func (f *serveFlags) usePreset(opts *explain.Options) error {
	if opts.Preset == "" {
		opts.Preset = "nginx"
	}
	if len(f.config.Listen) == 0 {
		f.config.Listen = []string{server.DefaultListen}
	}
	if opts.Root != "" || len(opts.Maps) > 0 {
		return nil
	}
	dir, err := os.Getwd()
	if err != nil {
		return err
	}
	if opts.Root, err = server.FindWebRoot(dir); err == nil {
		f.config.Logger.Info("serving a project", "root", opts.Root, "preset", opts.Preset)
	}
	return err
}

func loadToServe(opts explain.Options, withRoute bool) (server.Site, error) {
	site, err := explain.Load(opts)
	if err != nil {
		return server.Site{}, err
	}
	loaded := server.Site{Server: site.WebServer(), Notices: site.Notices()}
	if withRoute {
		loaded.Route = site.Route
	}
	return loaded, nil
}
