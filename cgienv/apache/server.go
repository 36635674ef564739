package apache

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
	"github.com/fcgifront/fcgi-front/internal/layout"
	"github.com/fcgifront/fcgi-front/internal/regex"
)

// server is the main server or a virtual host.
type server struct {
	pos       cgienv.Pos
	label     string
	addresses []address
	name      string
	aliases   []string
	// port and secure are what ServerName says. The port may be 0.
	port   int
	secure bool

	root, admin               setting[string]
	certificate, key          setting[string]
	accessNames               setting[[]string]
	mergeSlashes, strictHosts setting[bool]
	noTrace, tls, http2       setting[bool]
	lenient                   setting[bool]
	maxRedirects, maxDepth    setting[int]
	maxLine, maxField         setting[int]
	maxFields, gzipLevel      setting[int]
	timeout, idleTimeout      setting[time.Duration]
	headerTimeout             setting[time.Duration]

	defaults               *dirConfig
	directories, locations []*section
	mappings, redirects    []*alias
	envRules               []*envRule
	rewrite                *rewriteServer
	proxy                  proxyServer
	fcgid                  fcgidServer
	remoteIP               remoteIPServer
}

func newServer(pos cgienv.Pos) *server {
	return &server{pos: pos, defaults: &dirConfig{options: options{on: optSymLinks}}}
}

func (h *server) inherit(main *server) {
	h.name = cmp.Or(h.name, main.name)
	h.root.inherit(main.root)
	h.admin.inherit(main.admin)
	h.certificate.inherit(main.certificate)
	h.key.inherit(main.key)
	h.accessNames.inherit(main.accessNames)
	h.mergeSlashes.inherit(main.mergeSlashes)
	h.strictHosts.inherit(main.strictHosts)
	h.noTrace.inherit(main.noTrace)
	h.tls.inherit(main.tls)
	h.http2.inherit(main.http2)
	h.lenient.inherit(main.lenient)
	h.maxRedirects.inherit(main.maxRedirects)
	h.maxDepth.inherit(main.maxDepth)
	h.maxLine.inherit(main.maxLine)
	h.maxField.inherit(main.maxField)
	h.maxFields.inherit(main.maxFields)
	h.gzipLevel.inherit(main.gzipLevel)
	h.timeout.inherit(main.timeout)
	h.idleTimeout.inherit(main.idleTimeout)
	h.headerTimeout.inherit(main.headerTimeout)
	h.defaults = merge(main.defaults, h.defaults)
	if own := h.directories; len(own) > 0 {
		h.directories = sortDirectories(joined(main.directories, own))
	} else {
		h.directories = main.directories
	}
	h.locations = joined(main.locations, h.locations)
	h.mappings, h.redirects = joined(h.mappings, main.mappings), joined(h.redirects, main.redirects)
	h.envRules = joined(main.envRules, h.envRules)
	h.rewrite.inherit(main.rewrite)
	h.proxy.inherit(&main.proxy)
	h.fcgid.inherit(&main.fcgid)
	h.remoteIP.inherit(&main.remoteIP)
}

// builtinRoot is the DocumentRoot that Debian compiles in.
const builtinRoot = "/var/www/html"

// settleServers lets the virtual hosts inherit, once the whole config is read.
func (s *site) settleServers(root string) {
	s.main.name = cmp.Or(s.main.name, "localhost")
	if root != "" {
		s.main.root.inherit(given(root, cgienv.Pos{File: assumedName}))
	}
	s.main.root.inherit(setting[string]{value: builtinRoot})
	s.main.directories = sortDirectories(s.main.directories)
	used := len(s.hosts) == 0 && s.main.root.value == root
	for _, host := range s.hosts {
		host.inherit(s.main)
		used = used || host.root.value == root
	}
	if root != "" && !used {
		s.notice(s.main.pos, "the root "+root+" is not used, as the config has its own DocumentRoot; map that folder instead")
	}
}

var serverDirectives = map[string]compiler{
	"<VirtualHost":        compileVirtualHost,
	"ServerName":          compileServerName,
	"Listen":              compileListen,
	"RegexDefaultOptions": compileRegexOptions,
	"ServerAdmin":         word(func(s scope) *setting[string] { return &s.server.admin }),
	"MergeSlashes":        flag(func(s scope) *setting[bool] { return &s.server.mergeSlashes }),
	"StrictHostCheck":     flag(func(s scope) *setting[bool] { return &s.server.strictHosts }),
	"SSLEngine":           flag(func(s scope) *setting[bool] { return &s.server.tls }),

	"DocumentRoot":          located(func(s scope) *setting[string] { return &s.server.root }),
	"SSLCertificateFile":    located(func(s scope) *setting[string] { return &s.server.certificate }),
	"SSLCertificateKeyFile": located(func(s scope) *setting[string] { return &s.server.key }),
	"LimitRequestLine":      count(func(s scope) *setting[int] { return &s.server.maxLine }),
	"LimitRequestFieldsize": count(func(s scope) *setting[int] { return &s.server.maxField }),
	"LimitRequestFields":    count(func(s scope) *setting[int] { return &s.server.maxFields }),
	"Timeout":               duration(func(s scope) *setting[time.Duration] { return &s.server.timeout }),
	"KeepAliveTimeout":      duration(func(s scope) *setting[time.Duration] { return &s.server.idleTimeout }),
	"RequestReadTimeout": func(s scope, d directive) error {
		// Of "header=20-40,MinRate=500", the longest wait is kept.
		if _, limits, found := strings.Cut(syntax.Lower(d.Args), "header="); found {
			limits, _, _ = strings.Cut(strings.ReplaceAll(limits, " ", ","), ",")
			s.server.headerTimeout = given(seconds(limits[strings.IndexByte(limits, '-')+1:]), d.Pos)
		}
		return nil
	},
	"ServerAlias": func(s scope, d directive) error {
		if s.place&inHost == 0 {
			return errors.New("it is allowed only inside <VirtualHost>")
		}
		s.server.aliases = append(s.server.aliases, syntax.Words(syntax.Lower(d.Args))...)
		return nil
	},
	"AccessFileName": func(s scope, d directive) error {
		s.server.accessNames = given(d.args, d.Pos)
		return nil
	},
	"TraceEnable": func(s scope, d directive) error {
		choice, err := d.choice("Off", "On", "extended")
		s.server.noTrace = given(choice == 0, d.Pos)
		return err
	},
	"Protocols": func(s scope, d directive) error {
		s.server.http2 = given(strings.Contains(d.Args, "h2"), d.Pos)
		return nil
	},
	"HttpProtocolOptions": func(s scope, d directive) error {
		args := syntax.Lower(d.Args)
		if s.server.lenient = given(strings.Contains(args, "unsafe"), d.Pos); s.server.lenient.value {
			s.list(lenientNote(d.Pos))
		}
		if strings.Contains(args, "registeredmethods") {
			s.addGap(gap{note: d.note("RegisteredMethods is not modelled"), meets: func(r *request) bool { return !r.x.site.knowsMethod(r.method) }})
		}
		return nil
	},
	"LimitInternalRecursion": func(s scope, d directive) error {
		redirects, depth := syntax.Number(d.args[0]), syntax.Number(d.args[len(d.args)-1])
		if redirects <= 0 || depth <= 0 {
			return errors.New("the limit must be greater than zero")
		}
		s.server.maxRedirects, s.server.maxDepth = given(int(min(redirects, 1<<30)), d.Pos), given(int(min(depth, 1<<30)), d.Pos)
		return nil
	},
	"RegisterHttpMethod": func(s scope, d directive) error {
		s.site.methods = append(s.site.methods, d.args...)
		return nil
	},
	"DefaultRuntimeDir": func(s scope, d directive) error {
		s.site.runtime = s.site.Locate(d.args[0])
		return nil
	},
	"ServerTokens": func(s scope, d directive) error {
		choice, err := d.choice("Prod", "ProductOnly", "Major", "Minor", "Min", "Minimal", "OS", "Full")
		s.site.software = []string{"Apache", "Apache", "Apache/2", "Apache/2.4", "Apache/" + s.site.Version.String()}[min(choice, 4)]
		return err
	},
}

// located compiles a path, which if relative starts at the ServerRoot.
func located(field func(scope) *setting[string]) compiler {
	return func(s scope, d directive) error {
		*field(s) = given(s.site.Locate(d.arg(0)), d.Pos)
		return nil
	}
}

func count(field func(scope) *setting[int]) compiler {
	return func(s scope, d directive) error {
		number := syntax.Number(d.arg(0))
		if number < 0 {
			return errors.New("the number cannot be negative")
		}
		*field(s) = given(int(min(number, 1<<30)), d.Pos)
		return nil
	}
}

func seconds(text string) time.Duration {
	unit := time.Second
	if strings.HasSuffix(text, "ms") {
		unit = time.Millisecond
	}
	return time.Duration(max(0, min(syntax.Number(text), 1<<30))) * unit
}

func duration(field func(scope) *setting[time.Duration]) compiler {
	return func(s scope, d directive) error {
		*field(s) = given(seconds(d.arg(0)), d.Pos)
		return nil
	}
}

func parsePort(text string) (uint16, error) {
	port, err := strconv.ParseUint(text, 10, 16)
	if err != nil || port == 0 {
		return 0, fmt.Errorf("%q is not a port from 1 to 65535", text)
	}
	return uint16(port), nil
}

func compileServerName(s scope, d directive) error {
	name := d.args[0]
	if strings.ContainsAny(name, "*?") {
		return errors.New("wildcards belong in ServerAlias")
	}
	if scheme, rest, found := strings.Cut(name, "://"); found {
		name, s.server.secure = rest, scheme == "https"
	}
	name, portText, hasPort := strings.Cut(name, ":")
	s.server.name, s.server.port = name, 0
	if !hasPort {
		return nil
	}
	port, err := parsePort(strings.TrimSuffix(portText, "/"))
	s.server.port = int(port)
	return err
}

func compileListen(s scope, d directive) error {
	host, portText, hasHost := uri.SplitPort(d.args[0])
	if !hasHost {
		host, portText = "", host
	}
	port, err := parsePort(portText)
	s.site.listens = append(s.site.listens, layout.Listener{Pos: d.Pos, Addr: parseHostAddr(host), Port: port})
	return err
}

// parseHostAddr returns the zero address for a wildcard, and for a name other than localhost.
func parseHostAddr(host string) netip.Addr {
	if syntax.SameWord(host, "localhost") {
		host = "127.0.0.1"
	}
	addr, err := netip.ParseAddr(strings.Trim(host, "[]"))
	if err != nil || addr.IsUnspecified() {
		return netip.Addr{}
	}
	return addr.Unmap()
}

func compileRegexOptions(s scope, d directive) error {
	options := &s.site.regexOptions
	switches := map[string]*bool{
		"ICASE": &options.IgnoreCase, "DOTALL": &options.DotAll, "DOLLAR_ENDONLY": &options.DollarEndOnly, "EXTENDED": new(bool),
	}
	for i, arg := range d.args {
		name := syntax.Upper(strings.TrimLeft(arg, "+-"))
		if len(name) == len(arg) && i == 0 {
			*options = regex.Options{}
		}
		if target := switches[name]; target != nil {
			*target = arg[0] != '-'
		} else if name != "NONE" {
			return fmt.Errorf("unknown option %q", arg)
		}
	}
	return nil
}
