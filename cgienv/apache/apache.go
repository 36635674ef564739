// Package apache follows a request through an Apache 2.4 config: its virtual
// hosts and sections, the .htaccess files on the way, mod_rewrite, and the
// hand-over to php-fpm, mod_php or php-cgi.
//
// The code keeps Apache's own phases and modules. docs/apache.md lists the
// directives that are modelled and the limits.
package apache

import (
	"path/filepath"
	"slices"
	"sync"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/cache"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/reader"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/table"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
	"github.com/fcgifront/fcgi-front/internal/layout"
	"github.com/fcgifront/fcgi-front/internal/regex"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

const (
	maxCachedConfigs = 4096
	maxCachedBytes   = 32 << 20
)

// site is a compiled config. Only its caches change once it is loaded.
type site struct {
	*reader.Context
	main    *server
	hosts   []*server
	listens []layout.Listener
	// types maps extensions to media types, and typesKnown is set when they are the server's own.
	types        map[string]string
	typesKnown   bool
	regexOptions regex.Options
	// methods are those that the config adds to the ones Apache knows.
	methods []string
	// authzAliases are the providers that <AuthzProviderAlias> names.
	authzAliases []string
	software     string
	runtime      string
	// partial is set for a part of a config, whose main file we have not seen.
	partial bool
	// modPHP says whether php_value and its kin are valid.
	modPHP bool
	// assumedHandler is what runs PHP when the config does not say, or "".
	assumedHandler string
	// foreign are the loaded modules that do not ship with Apache.
	foreign []string
	// checksEveryURL is set when a module wants access checked for each URL, not just for each config.
	checksEveryURL bool
	// pinned stands in for one .htaccess file on the disk.
	pinned *pinnedFile
	// decoded is the .htaccess file that the user named, if its encoding is one that Apache rejects.
	decoded string
	notices []cgienv.Note
	report  report
	layout  func() *layout.Layout

	merged   cache.Map[[2]*dirConfig, *dirConfig]
	htaccess cache.Map[htaccessKey, *loaded[*htaccess]]
	maps     cache.Map[string, *loaded[map[string]string]]
	policies cache.Map[policyKey, *serving.Policy]
	backends cache.Map[string, *serving.Backend]
}

// Load compiles a whole config, a lone virtual host or a lone .htaccess file.
// Its errors are [*cgienv.ConfigError]. The .htaccess files along a request's
// path are read when it is resolved, and again whenever they change.
func Load(src cgienv.Source) (cgienv.Site, error) {
	if src.Files == nil {
		src.Files = cgienv.LocalFiles()
	}
	src.Dir, src.Root = absolute(src.Dir), filepath.ToSlash(src.Root)
	if src.Root != "" {
		src.Root = absolute(src.Root)
	}
	load := loadConfig
	if isHtaccess(src) {
		load = loadHtaccess
	}
	s, err := load(src)
	if err != nil {
		return nil, err
	}
	return s, nil
}

func absolute(dir string) string {
	if !uri.IsAbsoluteFile(dir) {
		if resolved, err := filepath.Abs(dir); err == nil {
			dir = filepath.ToSlash(resolved)
		}
	}
	return uri.CleanFile(dir)
}

func loadConfig(src cgienv.Source) (*site, error) {
	config, err := reader.Read(src)
	if err != nil {
		return nil, err
	}
	if len(config.Directives) == 0 {
		return nil, &cgienv.ConfigError{Pos: cgienv.Pos{File: src.Name}, Cause: "the config holds no directive that takes effect"}
	}
	return compile(src, config, surveyPHP(config.Directives))
}

func compile(src cgienv.Source, config *reader.Config, php phpSurvey) (*site, error) {
	s := &site{
		Context: config.Context, main: newServer(cgienv.Pos{File: src.Name}), notices: config.Notices, types: commonTypes,
		regexOptions: regex.Options{DotAll: true, DollarEndOnly: true}, software: "Apache/" + config.Version.String(),
		partial: !config.Modules.Complete(), foreign: config.Modules.Foreign(),
	}
	s.merged.Limit, s.policies.Limit, s.backends.Limit = maxCachedConfigs, maxCachedConfigs, maxCachedConfigs
	s.htaccess.Limit, s.maps.Limit = maxCachedBytes, maxCachedBytes
	s.modPHP = s.Modules.Runs("php") || (s.partial && (php.module || !php.handler))
	// The main server has a config of every module, for the others to be merged onto.
	s.main.defaults.mime.present, s.main.defaults.env.values = true, table.Table{}
	s.checksEveryURL = s.Modules.Runs("fcgid") || s.Modules.Runs("allowmethods") || s.Modules.Runs("lua") || len(s.foreign) > 0
	top := scope{site: s, report: &s.report, server: s.main, conf: s.main.defaults}
	if s.partial {
		if err := top.assumeMainConfig(src, php); err != nil {
			return nil, err
		}
	}
	if err := top.compileAll(config.Directives); err != nil {
		return nil, err
	}
	s.settleServers(src.Root)
	if s.Modules.Runs("unique_id") {
		s.notice(s.main.pos, "mod_unique_id is loaded; its random UNIQUE_ID is left out of the variables")
	}
	for _, module := range s.foreign {
		s.notice(s.main.pos, "mod_"+module+" is loaded, and is taken to act only where its directives stand")
	}
	s.layout = sync.OnceValue(s.describe)
	return s, nil
}

// Notices implements [cgienv.Site].
func (s *site) Notices() []cgienv.Note { return slices.Clone(s.notices) }

// Resolve implements [cgienv.Site].
func (s *site) Resolve(req *cgienv.Request, out *cgienv.Outcome, trace *cgienv.Trace) {
	out.Reset()
	x, reusable := out.Exchange.(*exchange)
	if !reusable {
		x = &exchange{}
		out.Exchange = x
	}
	x.begin(s, req, out, trace)
	r := x.newRequest()
	if status := r.readRequest(); status != proceed {
		r.die(status)
	} else {
		r.run()
	}
	x.finish()
}
