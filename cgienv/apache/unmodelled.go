package apache

import (
	"regexp"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/catalog"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
)

// gap is a directive that is not modelled, kept where it applies.
type gap struct {
	note cgienv.Note
	// valuesOnly is set when the kind of outcome cannot depend on it.
	valuesOnly bool
	// forScripts is set when it changes only what a script is given.
	forScripts bool
	// meets narrows the requests concerned. Nil means all.
	meets func(*request) bool
}

// gapKind describes unmodelled directives. Any other that has no compiler
// cannot change an answer, and is passed over.
type gapKind struct {
	names, why string
	valuesOnly bool
	meets      func(d directive, r *request) bool
}

var gapKinds = []gapKind{
	{names: "DAV ProtocolEcho ProxyExpressEnable LuaMapHandler LuaQuickHandler <LuaQuickHandler", why: "hands requests to a module that is not modelled"},
	{names: `LuaHookAccessChecker LuaHookAuthChecker LuaHookCheckUserID LuaHookFixups LuaHookMapToStorage
		LuaHookPreTranslateName LuaHookTranslateName LuaHookTypeChecker <LuaHookAccessChecker <LuaHookAuthChecker
		<LuaHookCheckUserID <LuaHookFixups <LuaHookMapToStorage <LuaHookPreTranslateName <LuaHookTranslateName
		<LuaHookTypeChecker`, why: "runs Lua, which is not modelled"},
	{names: `AuthnzFcgiCheckAuthnProvider FcgidAccessChecker FcgidAuthenticator FcgidAuthorizer FastCgiAccessChecker
		FastCgiAuthenticator FastCgiAuthorizer SSLRequire SSLVerifyClient`, why: "decides access in a way that is not modelled"},
	{names: `VirtualDocumentRoot VirtualDocumentRootIP VirtualScriptAlias VirtualScriptAliasIP ChrootDir
		ProxyPassInterpolateEnv`, why: "maps URLs in a way that is not modelled"},
	{names: "MDRequireHttps", why: "sends managed domains to HTTPS, which is not modelled", meets: func(_ directive, r *request) bool {
		return !r.x.req.TLS
	}},
	{names: "RemoteIPProxyProtocol", why: "takes the client's address from the PROXY protocol, which is not modelled"},
	{names: "UserDir", why: "maps /~user, which is not modelled", meets: func(_ directive, r *request) bool {
		return strings.HasPrefix(r.uri, "/~")
	}},
	{names: "ServerPath", why: "is not modelled", meets: func(d directive, r *request) bool {
		return strings.HasPrefix(r.uri, d.arg(0))
	}},
	{names: "ProxyRequests", why: "makes a forward proxy, which is not modelled", meets: func(_ directive, r *request) bool {
		return !strings.HasPrefix(r.x.req.Target, "/")
	}},
	{names: "Script", why: "sends a method to a CGI program, which is not modelled", meets: func(d directive, r *request) bool {
		return canonicalMethod(r.method) == d.arg(0)
	}},
	{names: "CheckSpelling", why: "corrects URLs, which is not modelled", meets: func(_ directive, r *request) bool {
		return r.filename != "" && r.kind == noFile
	}},
	{names: "XBitHack", why: "parses executable pages, which is not modelled", meets: func(_ directive, r *request) bool {
		return r.kind == regularFile && r.info.Mode&0o100 != 0
	}},
	{names: "HostnameLookups IdentityCheck AuthBasicFake SessionEnv", why: "sets variables that are not modelled", valuesOnly: true},
}

// notServedDirectives change a response, or protect the server, without changing a prediction.
var notServedDirectives = wordSet(`CacheEnable Substitute OutputSed InputSed FilterChain SetInputFilter AddInputFilter
	ProxyHTMLEnable CharsetSourceEnc CookieTracking MetaFiles MimeMagicFile SuexecUserGroup RLimitCPU RLimitMEM
	RLimitNPROC SSLOptions LuaHookInsertFilter FcgidInitialEnv DefaultInitEnv ProxyPassReverse`)

func (s scope) compileUnmodelled(d directive) {
	if len(d.args) == 1 && slices.Contains([]string{"off", "none", "disabled"}, syntax.Lower(d.args[0])) {
		return
	}
	if notServedDirectives[d.name] {
		s.notServed(d, "is not carried out")
	}
	kind := gapKindOf[d.name]
	if kind == nil || (d.name == "UserDir" && syntax.SameWord(d.arg(0), "disabled")) {
		return
	}
	found := gap{note: d.note(kind.why), valuesOnly: kind.valuesOnly, forScripts: kind.valuesOnly}
	if kind.meets != nil {
		found.meets = func(r *request) bool { return kind.meets(d, r) }
	}
	s.addGap(found)
}

var gapKindOf = func() map[string]*gapKind {
	kinds := map[string]*gapKind{}
	for i := range gapKinds {
		for name := range strings.FieldsSeq(gapKinds[i].names) {
			kinds[name] = &gapKinds[i]
		}
	}
	return kinds
}()

func (s scope) addGap(found gap) {
	s.list(found.note)
	s.conf.gaps = append(s.conf.gaps, found)
}

// The directives of well-known modules from elsewhere: those that cannot change an answer, and the rest.
var (
	harmlessForeign = regexp.MustCompile(`(?i)^(ModPagespeed|XSendFile|AssignUserID$|RUidGid$|RMode$|CacheLookup$|suPHP_(ConfigPath|UserGroup)$)`)
	knownForeign    = regexp.MustCompile(`(?i)^<?(Sec(Rule|Action|Filter|Request|Response|Audit|Debug|Data|Tmp|Server|Status|Pcre|Marker|Default)|` +
		`Passenger|WSGI|FastCgi|suPHP_|Perl|GeoIP|MaxMindDB|DOS|RPAF|Shib|OIDC|Mellon|Jk|lsapi_|Krb|Gssapi|SVN|QS_|CAS[A-Z])`)
)

// compileUnknown tells a misspelling from a directive of a module that we do not know.
func (s scope) compileUnknown(d *syntax.Directive, entry *catalog.Entry) error {
	unknown := directive{Directive: d, name: d.Name}
	mayBeForeign := entry == nil && (s.site.partial || len(s.site.foreign) > 0)
	switch {
	case mayBeForeign && harmlessForeign.MatchString(d.Name):
		s.notServed(unknown, "is not carried out")
	case mayBeForeign && (knownForeign.MatchString(d.Name) || len(s.site.foreign) > 0):
		if !syntax.SameWord(d.Args, "off") {
			s.addGap(gap{note: unknown.note("belongs to a module that is not modelled")})
		}
	case s.allowed.ignoresUnknown:
	case entry != nil:
		return d.Errorf("invalid command %q: it needs mod_%s, which is not loaded", d.Name, entry.Module)
	default:
		return d.Errorf("invalid command %q: it is misspelled, or belongs to a module that is not loaded", d.Name)
	}
	return nil
}

// meetGaps reports the unmodelled directives of the request's present config.
func (r *request) meetGaps() {
	for i := range r.conf.gaps {
		switch found := &r.conf.gaps[i]; {
		case found.forScripts != r.atScript, found.meets != nil && !found.meets(r):
		case found.valuesOnly:
			r.doubt(found.note)
		default:
			r.cannotTell(found.note)
		}
	}
}

// doubt lists something that could change a value.
func (r *request) doubt(note cgienv.Note) {
	if !slices.Contains(r.x.out.Unmodelled, note) {
		r.say(note.Pos, "%s", note.Text)
		r.x.out.AddUnmodelled(note)
	}
}

// cannotTell lists something that could change the kind of outcome.
func (r *request) cannotTell(note cgienv.Note) {
	r.doubt(note)
	if !r.x.translating {
		r.x.undecided = true
	}
}

// giveUp ends a request that cannot be followed any further.
func (r *request) giveUp(note cgienv.Note) int {
	r.cannotTell(note)
	r.x.last = r
	r.x.out.Kind, r.x.out.Pos = cgienv.Unmodelled, note.Pos
	return proceed
}
