package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fcgifront/fcgi-front/cgienv/iis"
)

// registerIIS adds the flags for what IIS keeps outside web.config.
func registerIIS(cmd *cobra.Command, opts *iis.Options) {
	flags := cmd.Flags()
	flags.Var(directoryFlag{opts, true}, "iis-app", "`URL=DIR`: an IIS application, such as /shop=./shop/web (repeatable)")
	flags.Var(directoryFlag{opts, false}, "iis-vdir", "`URL=DIR`: an IIS virtual directory (repeatable)")
	flags.IntVar(&opts.CodePage, "iis-code-page", 0, "the `NUMBER` of Windows' system code page; 65001 is UTF-8 (default 1252)")
	flags.StringSliceVar(&opts.UTF8Variables, "iis-utf8-variable", nil, "a variable `NAME` that IIS sends in UTF-8, as by FastCGIUtf8ServerVariables (repeatable)")
	flags.StringSliceVar(&opts.AllowedVariables, "iis-allow-variable", nil, "a variable `NAME` among the server's allowedServerVariables (repeatable)")
}

// directoryFlag adds an application or a virtual directory each time that it is given.
type directoryFlag struct {
	opts        *iis.Options
	application bool
}

func (f directoryFlag) Set(value string) error {
	url, dir, _ := strings.Cut(value, "=")
	if !strings.HasPrefix(url, "/") || dir == "" {
		return errors.New("want URL=DIR, such as /shop=./shop/web")
	}
	f.opts.Directories = append(f.opts.Directories, iis.Directory{URL: url, Path: dir, Application: f.application})
	return nil
}

func (directoryFlag) String() string { return "" }

func (directoryFlag) Type() string { return "URL=DIR" }
