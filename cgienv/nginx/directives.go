package nginx

import (
	"math"
	"strings"
	"sync"
	"time"

	"github.com/fcgifront/fcgi-front/internal/serving"
)

// role is what we make of a directive.
type role int

const (
	modelled   role = iota // followed in predictions
	forServing             // cannot change a prediction; carried out by serve
	passedOver             // cannot change an answer
	notServed              // cannot change a prediction; not carried out by serve
	unmodelled             // listed for the requests that meet it
)

// spec is the grammar and meaning of a directive.
type spec struct {
	role             role
	where            context
	minArgs, maxArgs int
	// flag directives take "on" or "off". Only one that repeats may stand twice in a block.
	flag, block, repeats bool
	// ordered directives are compiled after the block's settings, in their order.
	ordered bool
	// reset drops the inherited list that the directive replaces.
	reset func(*scope)
	apply applier
}

const manyArgs = math.MaxInt

func takes(where context, minArgs, maxArgs int, apply applier) spec {
	return spec{where: where, minArgs: minArgs, maxArgs: maxArgs, apply: apply}
}

func flag(where context, store func(*scope, bool)) spec {
	return spec{where: where, minArgs: 1, maxArgs: 1, flag: true, apply: setting(parseFlag, store)}
}

func single[T any](where context, parse func(string) (T, bool), store func(*scope, T)) spec {
	return takes(where, 1, 1, setting(parse, store))
}

func (s spec) repeated() spec { s.repeats = true; return s }

func (s spec) inOrder() spec { s.repeats, s.ordered = true, true; return s }

func (s spec) withBlock() spec { s.block = true; return s }

func (s spec) replacing(reset func(*scope)) spec { s.repeats, s.reset = true, reset; return s }

// directiveSpecs returns every directive of nginx's own modules, by name.
var directiveSpecs = sync.OnceValue(func() map[string]*spec {
	all := map[string]*spec{}
	add := func(role role, specs map[string]spec) {
		for names, spec := range specs {
			spec.role = role
			for name := range strings.FieldsSeq(names) {
				all[name] = &spec
			}
		}
	}
	add(passedOver, otherUpstreamSpecs())
	add(passedOver, passedOverSpecs())
	add(notServed, notServedSpecs())
	add(unmodelled, unmodelledSpecs())
	add(forServing, servingSpecs())
	add(modelled, routingSpecs())
	add(modelled, fastcgiSpecs())
	return all
})

// introduced and removed hold the releases for directives that configs in use may be too new or too old for.
var (
	introduced = map[string]release{
		"http2": 1_025_001, "http3": 1_025_000, "add_header_inherit": 1_029_003, "add_trailer_inherit": 1_029_003,
		"early_hints": 1_029_000, "keepalive_min_timeout": 1_027_004, "tunnel_pass": 1_031_000,
	}
	removed = map[string]release{"ssl": 1_025_001}
)

func routingSpecs() map[string]spec {
	return map[string]spec{
		"http":                 takes(inMain, 0, 0, nil).withBlock(),
		"server":               takes(inHTTP, 0, 0, (*compiler).server).withBlock().inOrder(),
		"listen":               takes(inServer, 1, manyArgs, (*compiler).listen).repeated(),
		"server_name":          takes(inServer, 1, manyArgs, (*compiler).serverName).repeated(),
		"ssl":                  flag(aboveLocations, func(s *scope, on bool) { s.tls.always = on }),
		"ssl_reject_handshake": flag(aboveLocations, func(s *scope, on bool) { s.tls.rejectHandshake = on }),

		"merge_slashes":               flag(aboveLocations, func(s *scope, on bool) { s.mergeSlashes = on }),
		"underscores_in_headers":      flag(aboveLocations, func(s *scope, on bool) { s.allowUnderscores = on }),
		"ignore_invalid_headers":      flag(aboveLocations, func(s *scope, on bool) { s.ignoreInvalid = on }),
		"max_headers":                 single(aboveLocations, parseNumber, func(s *scope, n int64) { s.maxHeaders = n }),
		"client_header_buffer_size":   single(aboveLocations, parseSize, func(s *scope, n int64) { s.firstBuffer = n }),
		"large_client_header_buffers": takes(aboveLocations, 2, 2, (*compiler).largeHeaderBuffers),
		"client_max_body_size":        takes(inAnyLevel, 1, 1, (*compiler).maxBodySize),

		"location":         takes(inServer|inLocation, 1, 2, (*compiler).location).withBlock().inOrder(),
		"internal":         takes(inLocation, 0, 0, (*compiler).internal),
		"limit_except":     takes(inLocation, 1, manyArgs, (*compiler).limitExcept).withBlock().inOrder(),
		"root":             takes(inAnyLevelOrIf, 1, 1, (*compiler).root),
		"alias":            takes(inLocation, 1, 1, (*compiler).root),
		"try_files":        takes(inServer|inLocation, 2, manyArgs, (*compiler).tryFiles),
		"index":            takes(inAnyLevel, 1, manyArgs, (*compiler).index).replacing(func(s *scope) { s.index = nil }),
		"autoindex":        takes(inAnyLevel, 1, 1, (*compiler).autoindex).asFlag(),
		"autoindex_format": takes(inAnyLevel, 1, 1, (*compiler).autoindexFormat),
		"empty_gif":        takes(inLocation, 0, 0, (*compiler).emptyGIF).repeated(),

		"rewrite": takes(inRewriting, 2, 3, (*compiler).rewrite).inOrder(),
		"return":  takes(inRewriting, 1, 2, (*compiler).returnStatus).inOrder(),
		"set":     takes(inRewriting, 2, 2, (*compiler).set).inOrder(),
		"break":   takes(inRewriting, 0, 0, (*compiler).breakRewriting).inOrder(),
		"if":      takes(inServer|inLocation, 1, manyArgs, (*compiler).ifBlock).withBlock().inOrder(),

		"map":            takes(inHTTP, 2, 2, (*compiler).mapBlock).withBlock().repeated(),
		"geo":            takes(inHTTP, 1, 2, (*compiler).geo).withBlock().repeated(),
		"split_clients":  takes(inHTTP, 2, 2, (*compiler).splitClients).withBlock().repeated(),
		"valid_referers": takes(inServer|inLocation, 1, manyArgs, (*compiler).validReferers).replacing(func(s *scope) { s.referers = &referers{} }),

		"error_page":              takes(inAnyLevelOrIf, 2, manyArgs, (*compiler).errorPage).replacing(func(s *scope) { s.errorPages = nil }),
		"recursive_error_pages":   flag(inAnyLevel, func(s *scope, on bool) { s.recursiveErrorPages = on }),
		"absolute_redirect":       flag(inAnyLevel, func(s *scope, on bool) { s.absoluteRedirect = on }),
		"server_name_in_redirect": flag(inAnyLevel, func(s *scope, on bool) { s.serverNameInRedirect = on }),
		"port_in_redirect":        flag(inAnyLevel, func(s *scope, on bool) { s.portInRedirect = on }),

		"allow deny":        takes(inAnyLevel|inLimitExcept, 1, 1, (*compiler).accessRule).replacing(dropInheritedAccess),
		"satisfy":           single(inAnyLevel, oneOf("all", "any"), func(s *scope, how string) { s.satisfyAny = how == "any" }),
		"set_real_ip_from":  takes(inAnyLevel, 1, 1, (*compiler).trustProxy).replacing(func(s *scope) { s.realIP.proxies = nil }),
		"real_ip_header":    single(inAnyLevel, parseText, func(s *scope, name string) { s.realIP.header = name }),
		"real_ip_recursive": flag(inAnyLevel, func(s *scope, on bool) { s.realIP.recursive = on }),
	}
}

func (s spec) asFlag() spec { s.flag = true; return s }

func fastcgiSpecs() map[string]spec {
	return map[string]spec{
		"upstream":                     takes(inHTTP, 1, 1, (*compiler).upstream).withBlock().repeated(),
		"fastcgi_pass":                 takes(inLocation|inLocationIf, 1, 1, (*compiler).fastcgiPass),
		"fastcgi_param":                takes(inAnyLevel, 2, 3, (*compiler).fastcgiParam).replacing(func(s *scope) { s.fastcgi.params = params{} }),
		"fastcgi_split_path_info":      takes(inAnyLevel, 1, 1, (*compiler).splitPathInfo).repeated(),
		"fastcgi_index":                single(inAnyLevel, parseText, func(s *scope, name string) { s.fastcgi.index = name }),
		"fastcgi_pass_request_headers": flag(inAnyLevel, func(s *scope, on bool) { s.fastcgi.passHeaders = on }),
	}
}

func servingSpecs() map[string]spec {
	timeout := func(store func(*serving.Policy, time.Duration)) spec {
		return single(inAnyLevel, parseDuration, func(s *scope, limit time.Duration) { store(&s.policy, limit) })
	}
	return map[string]spec{
		"types":              takes(inAnyLevel, 0, 0, (*compiler).types).withBlock().replacing(dropInheritedTypes),
		"default_type":       single(inAnyLevel, parseText, func(s *scope, name string) { s.response.defaultType = name }),
		"charset":            takes(inAnyLevelOrIf, 1, 1, (*compiler).charset),
		"charset_types":      takes(inAnyLevel, 1, manyArgs, (*compiler).charsetTypes).replacing(func(s *scope) { s.response.charsetTypes = []string{htmlType} }),
		"add_header":         takes(inAnyLevelOrIf, 2, 3, (*compiler).addHeader).repeated(),
		"add_header_inherit": single(inAnyLevelOrIf, oneOf("on", "off", "merge"), func(s *scope, how string) { s.response.inheritHeaders = how }),
		"expires":            takes(inAnyLevelOrIf, 1, 2, (*compiler).expires),
		"etag":               flag(inAnyLevel, func(s *scope, on bool) { s.policy.NoETag = !on }),
		"access_log":         takes(inAnyLevelOrIf|inLimitExcept, 1, manyArgs, (*compiler).accessLog).replacing(func(s *scope) { s.policy.NoAccessLog = false }),

		"gzip":            flag(inAnyLevelOrIf, func(s *scope, on bool) { s.response.gzipOn = on }),
		"gzip_types":      takes(inAnyLevel, 1, manyArgs, (*compiler).gzipTypes).replacing(func(s *scope) { s.response.gzip.Types = []string{htmlType} }),
		"gzip_min_length": single(inAnyLevel, parseSize, func(s *scope, n int64) { s.response.gzip.MinLength = n }),
		"gzip_comp_level": single(inAnyLevel, parseGzipLevel, func(s *scope, level int) { s.response.gzip.Level = level }),
		"gzip_vary":       flag(inAnyLevel, func(s *scope, on bool) { s.response.gzip.Vary = on }),

		"client_header_timeout":   single(aboveLocations, parseDuration, func(s *scope, limit time.Duration) { s.headerTimeout = limit }),
		"keepalive_timeout":       takes(inAnyLevel, 1, 2, setting(parseDuration, func(s *scope, limit time.Duration) { s.idleTimeout = limit })),
		"client_body_timeout":     timeout(func(p *serving.Policy, limit time.Duration) { p.BodyTimeout = limit }),
		"send_timeout":            timeout(func(p *serving.Policy, limit time.Duration) { p.SendTimeout = limit }),
		"fastcgi_connect_timeout": timeout(func(p *serving.Policy, limit time.Duration) { p.ConnectTimeout = limit }),
		"fastcgi_send_timeout":    timeout(func(p *serving.Policy, limit time.Duration) { p.WriteTimeout = limit }),
		"fastcgi_read_timeout":    timeout(func(p *serving.Policy, limit time.Duration) { p.ReadTimeout = limit }),

		"fastcgi_buffering":         flag(inAnyLevel, func(s *scope, on bool) { s.policy.Unbuffered = !on }),
		"fastcgi_pass_request_body": flag(inAnyLevel, func(s *scope, on bool) { s.policy.DropBody = !on }),
		"fastcgi_intercept_errors":  flag(inAnyLevel, func(s *scope, on bool) { s.fastcgi.interceptErrors = on }),
		"fastcgi_hide_header": single(inAnyLevel, parseHeaderName, func(s *scope, name string) { s.fastcgi.hide = append(s.fastcgi.hide, name) }).
			replacing(func(s *scope) { s.fastcgi.hide = nil }),
		"fastcgi_pass_header": single(inAnyLevel, parseHeaderName, func(s *scope, name string) { s.fastcgi.show = append(s.fastcgi.show, name) }).
			replacing(func(s *scope) { s.fastcgi.show = nil }),
		"fastcgi_ignore_headers": takes(inAnyLevel, 1, manyArgs, (*compiler).ignoreHeaders).replacing(func(s *scope) { s.policy.AccelRedirect = true }),

		"http2":               flag(aboveLocations, func(s *scope, on bool) { s.tls.http2 = on }),
		"ssl_certificate":     takes(aboveLocations, 1, 1, (*compiler).certificate).replacing(func(s *scope) { s.tls.certFile = "" }),
		"ssl_certificate_key": takes(aboveLocations, 1, 1, (*compiler).certificate).replacing(func(s *scope) { s.tls.keyFile = "" }),
	}
}
