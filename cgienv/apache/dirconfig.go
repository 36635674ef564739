package apache

import (
	"maps"
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/expr"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

// setting is a value that a config may leave to the one that it inherits from.
type setting[T any] struct {
	value T
	set   bool
	pos   cgienv.Pos
}

func given[T any](value T, pos cgienv.Pos) setting[T] { return setting[T]{value, true, pos} }

func (s *setting[T]) inherit(base setting[T]) {
	if !s.set {
		*s = base
	}
}

func (s *setting[T]) or(fallback T) T {
	if s.set {
		return s.value
	}
	return fallback
}

// joined returns first and then second, without changing either.
func joined[T any](first, second []T) []T {
	switch {
	case len(first) == 0:
		return second
	case len(second) == 0:
		return first
	}
	return slices.Concat(first, second)
}

// overlaid returns base with the entries of over, without changing either.
func overlaid[K comparable, V any](base, over map[K]V) map[K]V {
	switch {
	case len(base) == 0:
		return over
	case len(over) == 0:
		return base
	}
	both := maps.Clone(base)
	maps.Copy(both, over)
	return both
}

func put[K comparable, V any](m *map[K]V, key K, value V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}

// dirConfig is what Apache calls a per-directory config: the directives of one
// section or .htaccess file, or the merger of several. It is never changed
// once it is compiled.
type dirConfig struct {
	options        options
	overrides      setting[overrides]
	overrideList   setting[*nameList]
	files, ifs     []*section
	errorDocuments map[int]errorDocument
	handler        setting[*expr.Text]
	forcedType     setting[string]
	charset        setting[string]
	acceptPathInfo setting[pathInfoRule]
	encodedSlashes setting[uri.Slashes]
	bodyLimit      setting[int64]
	canonicalName  setting[bool]
	physicalPort   setting[bool]
	passAuth       setting[bool]
	currentURI     setting[bool]
	qualifyURL     setting[bool]
	signature      setting[bool]
	noETag         setting[bool]

	access   accessConfig
	authz    authzConfig
	alias    aliasConfig
	dir      indexConfig
	mime     mimeConfig
	env      envConfig
	headers  headerConfig
	expires  expiresConfig
	filters  filterConfig
	proxy    proxyConfig
	handlers handlerConfig
	rewrite  *rewriteConfig
	gaps     []gap
}

// merge returns the config in which add overrides base.
func merge(base, add *dirConfig) *dirConfig {
	c := *add
	c.options = base.options.with(add.options)
	c.overrides.inherit(base.overrides)
	c.overrideList.inherit(base.overrideList)
	c.files, c.ifs = joined(base.files, add.files), joined(base.ifs, add.ifs)
	c.errorDocuments = overlaid(base.errorDocuments, add.errorDocuments)
	c.handler.inherit(base.handler)
	c.forcedType.inherit(base.forcedType)
	c.charset.inherit(base.charset)
	c.acceptPathInfo.inherit(base.acceptPathInfo)
	c.bodyLimit.inherit(base.bodyLimit)
	c.canonicalName.inherit(base.canonicalName)
	c.physicalPort.inherit(base.physicalPort)
	c.passAuth.inherit(base.passAuth)
	c.currentURI.inherit(base.currentURI)
	c.qualifyURL.inherit(base.qualifyURL)
	c.signature.inherit(base.signature)
	c.noETag.inherit(base.noETag)

	c.access.inherit(&base.access)
	c.authz.inherit(&base.authz)
	c.alias.inherit(&base.alias)
	c.dir.inherit(&base.dir)
	c.mime.inherit(&base.mime)
	c.env.inherit(&base.env)
	c.headers.inherit(&base.headers)
	c.expires.inherit(&base.expires)
	c.filters.inherit(&base.filters)
	c.proxy.inherit(&base.proxy)
	c.handlers.inherit(&base.handlers)
	c.rewrite = mergeRewrite(base.rewrite, add.rewrite)
	c.gaps = joined(base.gaps, add.gaps)
	return &c
}

// mergeCached is merge for requests. Either config may be nil.
func (s *site) mergeCached(base, add *dirConfig) *dirConfig {
	switch {
	case base == nil:
		return add
	case add == nil:
		return base
	}
	key := [2]*dirConfig{base, add}
	merged, found := s.merged.Get(key)
	if !found {
		merged = merge(base, add)
		s.merged.Put(key, merged, 1)
	}
	return merged
}
