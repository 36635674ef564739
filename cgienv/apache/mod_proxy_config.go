package apache

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/expr"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

type proxyServer struct {
	passes   []*proxyPass
	workers  map[string]*worker
	sections []*section
	timeout  setting[time.Duration]
	inherits setting[bool]
}

func (c *proxyServer) inherit(main *proxyServer) {
	c.timeout.inherit(main.timeout)
	c.inherits.inherit(main.inherits)
	c.sections, c.workers = joined(main.sections, c.sections), overlaid(c.workers, main.workers)
	if c.inherits.or(true) {
		c.passes = joined(main.passes, c.passes)
	}
}

// proxyPass is a ProxyPass or ProxyPassMatch. The target "!" exempts its URLs.
type proxyPass struct {
	pos                  cgienv.Pos
	name, prefix, target string
	re                   *pattern.Regexp
	// unmodelled is set for options that change how the URL is mapped.
	unmodelled *cgienv.Note
}

// worker is a backend that the config declares, for the URLs that start with its name.
type worker struct {
	name, socket            string
	timeout, connectTimeout time.Duration
}

type proxyConfig struct {
	pass    setting[*proxyPass]
	generic setting[bool]
	// intercepts lists the statuses of ProxyErrorOverride; empty is all errors.
	overridesErrors setting[bool]
	intercepts      []int
	fixes           []*variableFix
}

func (c *proxyConfig) inherit(base *proxyConfig) {
	c.pass.inherit(base.pass)
	c.generic.inherit(base.generic)
	if !c.overridesErrors.set {
		c.overridesErrors, c.intercepts = base.overridesErrors, base.intercepts
	}
	c.fixes = joined(base.fixes, c.fixes)
}

// variableFix is a ProxyFCGISetEnvIf. With no value it unsets the variable.
type variableFix struct {
	pos       cgienv.Pos
	condition *expr.Condition
	name      string
	value     *expr.Text
}

var proxyDirectives = map[string]compiler{
	"ProxyPass ProxyPassMatch": compileProxyPass,
	"<Proxy <ProxyMatch":       compileProxySection,
	"ProxyFCGISetEnvIf":        compileVariableFix,
	"ProxyTimeout":             duration(func(s scope) *setting[time.Duration] { return &s.server.proxy.timeout }),
	"ProxyPassInherit":         flag(func(s scope) *setting[bool] { return &s.server.proxy.inherits }),
	"ProxySet": func(s scope, d directive) error {
		if s.place&inProxy != 0 {
			return s.declareWorker(s.path, true, d.args)
		}
		return s.declareWorker(d.arg(0), true, d.args[min(1, len(d.args)):])
	},
	"ProxyFCGIBackendType": func(s scope, d directive) error {
		choice, err := d.choice("FPM", "GENERIC")
		s.conf.proxy.generic = given(choice == 1, d.Pos)
		return err
	},
	"ProxyErrorOverride": func(s scope, d directive) error {
		_, err := d.choice("On", "Off")
		s.conf.proxy.overridesErrors = given(d.on(), d.Pos)
		for _, status := range d.args[1:] {
			s.conf.proxy.intercepts = append(s.conf.proxy.intercepts, int(syntax.Number(status)))
		}
		return err
	},
}

func compileProxyPass(s scope, d directive) (err error) {
	args, isRegexp := d.args, d.name == "ProxyPassMatch"
	if d.arg(0) == "~" {
		args, isRegexp = args[1:], true
	}
	if !s.atServerLevel() {
		args = append([]string{s.path}, args...)
	}
	switch {
	case s.place&(inDirectory|inFiles) != 0:
		return errors.New("it cannot stand inside <Directory> or <Files>")
	case len(args) < 2:
		return errors.New("it needs a path and a URL")
	case args[1] != "!" && !uri.IsURL(args[1]):
		return fmt.Errorf("%q is not a whole URL", args[1])
	}
	pass := &proxyPass{pos: d.Pos, name: d.name, prefix: args[0], target: args[1]}
	if s.atServerLevel() {
		s.server.proxy.passes = append(s.server.proxy.passes, pass)
	} else {
		s.conf.proxy.pass = given(pass, d.Pos)
		isRegexp = isRegexp || pattern.HasWildcard(s.path)
	}
	if isRegexp {
		if pass.re, err = s.patterns(d).Compile(pass.prefix, false); err != nil {
			return err
		}
	}
	if pass.target == "!" {
		return nil
	}
	s.listProxy(d, pass.target)
	return s.declareWorker(pass.target, !isRegexp, slices.DeleteFunc(args[2:], func(option string) bool {
		option = syntax.Lower(option)
		maps := option == "nocanon" || option == "noquery" || option == "interpolate" || strings.HasPrefix(option, "mapping=")
		if maps {
			pass.unmodelled = new(s.list(d.note("with " + option + " is not modelled")))
		}
		return maps
	}))
}

// splitSocket takes "unix:/path|" off the front of a proxy URL.
func splitSocket(url string) (socket, rest string) {
	path, isUnix := syntax.CutPrefixFold(url, "unix:")
	path, rest, found := strings.Cut(path, "|")
	if !isUnix || !found {
		return "", url
	}
	if scheme, tail, _ := strings.Cut(rest, ":"); tail == "" || tail == "//" {
		rest = scheme + "://localhost"
	}
	return strings.TrimPrefix(path, "//"), rest
}

func isFastCGI(url string) bool {
	_, url = splitSocket(url)
	_, found := syntax.CutPrefixFold(url, "fcgi:")
	return found
}

func proxyNote(pos cgienv.Pos) cgienv.Note {
	return cgienv.Note{Pos: pos, Text: "proxying to anything but an fcgi:// address is not modelled"}
}

func (s scope) listProxy(d directive, url string) {
	if !isFastCGI(url) {
		s.list(proxyNote(d.Pos))
	}
}

func (s scope) declareWorker(url string, isPrefix bool, parameters []string) error {
	socket, name := splitSocket(url)
	name, _, _ = strings.Cut(name, "$")
	origin := uri.Split(name)
	if origin.HasAuthority {
		name = syntax.Lower(origin.Scheme+"://"+strings.TrimSuffix(origin.Authority, fastCGIPort)) + origin.Path
	}
	declared := s.server.proxy.workers[name]
	// A URL below an earlier worker's shares that worker, and so its socket. That of a ProxyPassMatch does not.
	for end := len(name) - 1; declared == nil && isPrefix && end > 0 && end >= len(name)-len(origin.Path); end-- {
		declared = s.server.proxy.workers[name[:end]]
	}
	if declared == nil {
		declared = &worker{name: name, socket: socket}
		put(&s.server.proxy.workers, name, declared)
	}
	for _, parameter := range parameters {
		switch key, value, found := strings.Cut(syntax.Lower(parameter), "="); {
		case !found:
			return fmt.Errorf("%q is not of the form key=value", parameter)
		case key == "timeout":
			declared.timeout = seconds(value)
		case key == "connectiontimeout":
			declared.connectTimeout = seconds(value)
		}
	}
	return nil
}

func compileProxySection(s scope, d directive) error {
	found, err := s.openSection(d)
	if err != nil {
		return err
	}
	found.path = strings.TrimPrefix(found.path, "proxy:")
	s.server.proxy.sections = append(s.server.proxy.sections, found)
	if found.re == nil && len(d.args) > 1 {
		if err := s.declareWorker(found.path, true, d.args[1:]); err != nil {
			return err
		}
	}
	return s.fill(found, inProxy, d)
}

func compileVariableFix(s scope, d directive) (err error) {
	name, unsets := strings.CutPrefix(d.args[1], "!")
	fix := &variableFix{pos: d.Pos, name: name}
	s.conf.proxy.fixes = append(s.conf.proxy.fixes, fix)
	if fix.condition, err = expr.ParseCondition(d.args[0], s.expressions(d)); err != nil {
		return err
	}
	if unsets && len(d.args) > 2 {
		return errors.New("a variable that is unset takes no value")
	}
	if !unsets {
		fix.value, err = expr.ParseText(d.arg(2), s.expressions(d))
	}
	return err
}
