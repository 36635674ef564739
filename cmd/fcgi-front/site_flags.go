package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/input"
	"github.com/fcgifront/fcgi-front/internal/safetext"
)

const stdinName = "stdin"

// siteFlags are the flags that every command uses to name a site.
type siteFlags struct {
	opts        explain.Options
	maps        []string
	sapi        string
	fixPathInfo bool
}

// register adds all the flags.
func (f *siteFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVarP(&f.opts.Config, "config", "c", "", "config `FILE`: a whole one, a site file, an nginx -T dump, .htaccess or web.config; - is standard input")
	flags.StringVar(&f.opts.Preset, "preset", "", "use the embedded config `NAME`; 'fcgi-front preset' lists them")
	flags.StringVar(&f.opts.Server, "server", "", "the config's `KIND`: nginx, apache or iis (default: told from its content)")
	flags.StringVar(&f.opts.ServerVersion, "server-version", "", "behave as this `RELEASE` of the web server, such as 1.24.0")
	complete(cmd, "preset", presetNames()...)
	complete(cmd, "server", "nginx", "apache", "iis")
	f.registerSurroundings(cmd)
}

// registerSurroundings adds the flags that do not choose the config: its files, PHP and Yii.
func (f *siteFlags) registerSurroundings(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.opts.Root, "root", "", "document root `DIR` for a preset, or for a config that names none")
	flags.StringArrayVar(&f.maps, "map", nil, "`SERVER_PATH=LOCAL_PATH`: where the server's files are on this machine (repeatable)")
	flags.StringVar(&f.sapi, "sapi", "", "PHP's `SAPI`: fpm, cgi or mod_php (default: what the config implies)")
	flags.BoolVar(&f.fixPathInfo, "fix-pathinfo", true, "PHP's cgi.fix_pathinfo; turn it off with --fix-pathinfo=false")
	flags.StringSliceVar(&f.opts.PHP.LimitExtensions, "limit-extensions", nil, "php-fpm's security.limit_extensions, as a `LIST` with commas (default .php,.phar)")
	flags.StringVar(&f.opts.Yii.Config, "yii-config", "", "the Yii application's config `FILE`, PHP or JSON")
	flags.StringVar(&f.opts.Yii.Version, "yii-version", "", "behave as this `RELEASE` of Yii (default 2.0.55)")
	registerIIS(cmd, &f.opts.IIS)
	complete(cmd, "sapi", "fpm", "cgi", "mod_php")
}

func complete(cmd *cobra.Command, flag string, values ...string) {
	// It fails only for a flag that was never added.
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp))
}

// options returns what the flags say, with a config of "-" read from stdin.
func (f *siteFlags) options(stdin io.Reader) (explain.Options, error) {
	opts := f.opts
	opts.SAPI = cgienv.SAPI(f.sapi)
	opts.PHP.NoFixPathinfo = !f.fixPathInfo
	for _, pair := range f.maps {
		server, local, _ := strings.Cut(pair, "=")
		if server == "" || local == "" {
			return opts, fmt.Errorf("--map %s: want SERVER_PATH=LOCAL_PATH, such as /var/www/app=./app", pair)
		}
		if server[0] != '/' && !strings.HasPrefix(server[1:], ":") {
			return opts, fmt.Errorf("--map %s: the server's path comes first, and must be absolute", pair)
		}
		opts.Maps = append(opts.Maps, cgienv.Mapping{Server: server, Local: local})
	}
	var err error
	if opts.Config == "-" {
		opts.Config = stdinName
		opts.ConfigText, err = input.Read(stdinName, stdin)
	}
	return opts, err
}

// load returns the site, having printed its notices on standard error.
func (f *siteFlags) load(cmd *cobra.Command) (*explain.Site, error) {
	if f.opts.Config == "" && f.opts.Preset == "" {
		return nil, errors.New("name a site with --config FILE or --preset NAME")
	}
	opts, err := f.options(cmd.InOrStdin())
	if err != nil {
		return nil, err
	}
	site, err := explain.Load(opts)
	if err != nil {
		return nil, err
	}
	for _, notice := range site.Notices() {
		fmt.Fprintln(cmd.ErrOrStderr(), "notice:", safetext.Line(notice.String()))
	}
	return site, nil
}
