package explain

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis"
	"github.com/fcgifront/fcgi-front/cgienv/php"
)

// Options says which site to load. Exactly one of Config and Preset is needed.
type Options struct {
	// Config is the path of a web server's config on this machine.
	Config string
	// ConfigText, when not nil, is used in place of reading Config, which then only names it.
	ConfigText []byte
	// Preset is the name of an embedded config.
	Preset string
	// Server is "nginx", "apache" or "iis". Empty tells it from the config.
	Server string
	// ServerVersion is the release to behave as; see [cgienv.Source].
	ServerVersion string

	// Root is the document root for a preset, or for a config that names none.
	// It is a folder on this machine, or a path in Files when that is set.
	Root string
	// Maps say where on this machine to look for the server's files.
	Maps []cgienv.Mapping
	// Files replaces this machine's disk, and Maps. A preset with no Root,
	// Maps or Files gets a small embedded tree.
	Files cgienv.Files
	// IIS is what an IIS server keeps outside web.config. Its folders are given as Root is.
	IIS iis.Options

	// SAPI replaces the one that the config implies.
	SAPI cgienv.SAPI
	PHP  php.Settings
	Yii  YiiOptions
}

func (o *Options) check() error {
	hasConfig := o.Config != "" || o.ConfigText != nil
	switch {
	case hasConfig && o.Preset != "":
		return errors.New("a config and a preset were both given; choose one")
	case !hasConfig && o.Preset == "":
		return errors.New("no site was given: name a config or a preset")
	case !slices.Contains([]string{"", "nginx", "apache", "iis"}, o.Server):
		return fmt.Errorf("unknown server %q: want nginx, apache or iis", o.Server)
	case !slices.Contains([]cgienv.SAPI{"", cgienv.FPM, cgienv.CGI, cgienv.ModPHP}, o.SAPI):
		return fmt.Errorf("unknown SAPI %q: want fpm, cgi or mod_php", o.SAPI)
	}
	return nil
}
