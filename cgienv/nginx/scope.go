package nginx

import (
	"cmp"
	"path/filepath"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

// context is a set of the kinds of block in which a directive may stand.
type context uint8

const (
	inMain context = 1 << iota
	inHTTP
	inServer
	inLocation
	inServerIf
	inLocationIf
	inLimitExcept

	aboveLocations = inHTTP | inServer
	inAnyLevel     = inHTTP | inServer | inLocation
	inAnyLevelOrIf = inAnyLevel | inLocationIf
	inRewriting    = inServer | inLocation | inServerIf | inLocationIf
)

// scope is a compiled block. Its own fields are what nginx does not inherit,
// which is why an "if" loses try_files and a nested location loses fastcgi_pass.
type scope struct {
	settings
	context context
	// opening is the directive that opens the block, and pos its place.
	opening *syntax.Directive
	pos     cgienv.Pos
	server  *server
	// location is the one that the block is, or that its "if" or limit_except stands in.
	location *location

	rewrites  []instruction
	tryFiles  *tryFiles
	handler   handler
	pass      *fastcgiPass
	limit     *limitExcept
	locations locationSet

	// seen holds the block's directive names while it is being compiled.
	seen map[string]bool
}

// settings are what a block inherits. A list is inherited whole or not at all.
type settings struct {
	headerRules
	root     *root
	index    []*template
	internal bool
	listing  listing
	// gzipStatic is the directive in force, unless that is "off".
	gzipStatic     *gzipStatic
	symlinks       *symlinkRule
	webDAV, random *guard

	access     []accessRule
	satisfyAny bool
	guards     []*guard
	realIP     realIP
	referers   *referers

	errorPages          []errorPage
	recursiveErrorPages bool

	absoluteRedirect, serverNameInRedirect, portInRedirect bool

	fastcgi  fastcgiSettings
	response responseSettings
	tls      tlsSettings
	policy   serving.Policy
	// headerTimeout and idleTimeout are 0 where the config does not say.
	headerTimeout, idleTimeout time.Duration
	// maxBodyPos is the client_max_body_size in force.
	maxBodyPos cgienv.Pos
}

// inner returns a block that stands in s.
func (s *scope) inner(kind context, opening *syntax.Directive) *scope {
	child := &scope{settings: s.settings, context: kind, opening: opening, server: s.server, location: s.location}
	if opening != nil {
		child.pos = opening.Pos
	}
	return child
}

// settle works out what depends on several of a block's directives.
func (s *scope) settle() {
	if s.seen["fastcgi_hide_header"] || s.seen["fastcgi_pass_header"] {
		s.policy.HideHeaders = s.fastcgi.hiddenHeaders()
	}
	s.response.settleHeaders()
	s.policy.Gzip = nil
	if s.response.gzipOn {
		s.policy.Gzip = &s.response.gzip
	}
}

// prefix is the folder from which Debian's nginx reads relative paths.
const prefix = "/usr/share/nginx/"

func (c *compiler) givenRoot() string { return strings.TrimSuffix(filepath.ToSlash(c.src.Root), "/") }

func (c *compiler) defaults() *scope {
	const timeout = 60 * time.Second
	s := &scope{settings: settings{
		headerRules: headerRules{
			mergeSlashes: true, ignoreInvalid: true, firstBuffer: 1 << 10, largeBuffer: 8 << 10, largeBuffers: 4,
		},
		root:             &root{path: literal(cmp.Or(c.givenRoot(), prefix+"html"))},
		index:            []*template{literal("index.html")},
		realIP:           realIP{header: "X-Real-IP"},
		absoluteRedirect: true,
		portInRedirect:   true,
		fastcgi:          fastcgiSettings{passHeaders: true},
		response:         defaultResponseSettings(c.config.Whole),
		policy: serving.Policy{
			MaxBodyBytes: 1 << 20, BodyTimeout: timeout, SendTimeout: timeout,
			ConnectTimeout: timeout, WriteTimeout: timeout, ReadTimeout: timeout, AccelRedirect: true,
		},
	}}
	s.policy.HideHeaders = s.fastcgi.hiddenHeaders()
	if c.site.release >= limitsHeaderNumber {
		s.maxHeaders = 1000
	}
	return s
}
