package yii

import (
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
	"github.com/fcgifront/fcgi-front/pathinfo"
)

// requestSettings holds the settings of yii\web\Request.
type requestSettings struct {
	paths            pathinfo.Config
	hostInfo         *string
	port, securePort int // 0 when not configured
	methodParam      string
	maxInputVars     int
	parsers          map[string]Parser

	validateCookies bool
	cookieKey       Value // may be unknown: routes do not depend on it

	trustedHosts                          []trustedHost
	allTrusted                            networks
	secureHeaders, ipHeaders, portHeaders []string
	protocolHeaders                       []secureSign
	readsForwarded                        bool
}

type trustedHost struct {
	networks networks
	headers  []string
}

// secureSign is a header and a value, in lower case, that mean HTTPS.
type secureSign struct{ header, value string }

func (s *requestSettings) hostFor(address string) *trustedHost {
	for i := range s.trustedHosts {
		if s.trustedHosts[i].networks.contain(address) {
			return &s.trustedHosts[i]
		}
	}
	return nil
}

func (s *requestSettings) trustedHeaders(address string) []string {
	if host := s.hostFor(address); host != nil {
		return host.headers
	}
	return nil
}

const unreadRequestProperties = `enableCsrfValidation csrfParam csrfCookie enableCsrfCookie csrfHeader csrfTokenSafeMethods
	csrfHeaderUnsafeMethods validateCsrfHeaderOnly isConsoleRequest`

func (c *compiler) request(s setting) {
	r, version := &c.app.request, c.app.release
	r.methodParam, r.validateCookies, r.parsers = "_method", true, map[string]Parser{}
	r.secureHeaders = version.secureHeaders()
	r.protocolHeaders = []secureSign{{"X-Forwarded-Proto", "https"}}
	if version >= addedTrustedHosts {
		r.ipHeaders = []string{"X-Forwarded-For"}
		r.protocolHeaders = append(r.protocolHeaders, secureSign{"Front-End-Https", "on"})
	}
	if version >= addedForwardedPort {
		r.portHeaders = []string{"X-Forwarded-Port"}
	}

	class, properties := c.component(s, requestClass)
	c.each(properties, func(key string, property setting) {
		if !c.requestSetter(key, property) && !c.requestField(key, property) {
			c.unread(property, key, class, unreadRequestProperties)
		}
	})
	c.each(c.member(properties, "trustedHosts"), c.trustedHost)
	r.readsForwarded = version >= addedForwarded && slices.ContainsFunc(r.secureHeaders, func(header string) bool {
		return strings.EqualFold(header, "Forwarded")
	})
}

// requestSetter reads the properties that are setters in PHP, and so may be spelled in any case.
func (c *compiler) requestSetter(key string, s setting) bool {
	r := &c.app.request
	switch phpvalue.Lower(key) {
	case "url":
		r.paths.URL = c.optionalText(s)
	case "scriptfile":
		r.paths.ScriptFile = c.optionalText(s)
	case "scripturl":
		r.paths.ScriptURL = c.optionalText(s)
	case "baseurl":
		r.paths.BaseURL = c.optionalText(s)
	case "pathinfo":
		r.paths.PathInfo = c.optionalText(s)
	case "hostinfo":
		r.hostInfo = withoutLastSlashes(c.optionalText(s))
	case "port":
		c.port(&r.port, s)
	case "secureport":
		c.port(&r.securePort, s)
	case "queryparams", "bodyparams", "rawbody", "acceptablecontenttypes", "acceptablelanguages":
		c.doubt(s, "replaces what the client sent, which is not modelled")
	default:
		return false
	}
	return true
}

// port also forgets a hostInfo that was configured before it, as Yii does.
func (c *compiler) port(port *int, s setting) {
	if *port = int(Text(c.text(s)).Int()); *port != 0 {
		c.app.request.hostInfo = nil
	}
}

func withoutLastSlashes(url *string) *string {
	if url == nil {
		return nil
	}
	return new(strings.TrimRight(*url, "/"))
}

func (c *compiler) requestField(key string, s setting) bool {
	r := &c.app.request
	switch key {
	case "methodParam":
		r.methodParam = c.text(s)
	case "enableCookieValidation":
		r.validateCookies = c.flag(s)
	case "cookieValidationKey":
		r.cookieKey = s.Value
	case "parsers":
		c.each(s, func(contentType string, parser setting) { r.parsers[contentType] = c.parser(parser) })
	case "trustedHosts": // read last, as it depends on secureHeaders
		c.since(addedTrustedHosts, s)
	case "secureHeaders":
		r.secureHeaders = c.texts(c.since(addedTrustedHosts, s))
	case "ipHeaders":
		r.ipHeaders = c.texts(c.since(addedTrustedHosts, s))
	case "portHeaders":
		r.portHeaders = c.texts(c.since(addedForwardedPort, s))
	case "secureProtocolHeaders":
		r.protocolHeaders = nil
		c.each(c.since(addedTrustedHosts, s), func(header string, values setting) {
			for _, value := range c.texts(values) {
				r.protocolHeaders = append(r.protocolHeaders, secureSign{header, phpvalue.Lower(value)})
			}
		})
	default:
		return false
	}
	return true
}

func (c *compiler) since(first release, s setting) setting {
	if c.app.release < first {
		c.fail(s, "needs Yii 2.0.%d or later", first)
	}
	return s
}

// trustedHost reads either "range" or "range => [headers]".
func (c *compiler) trustedHost(entry string, s setting) {
	r := &c.app.request
	host := trustedHost{headers: r.secureHeaders}
	if s.Array() != nil {
		host.headers = c.texts(s)
	} else if entry = c.text(s); s.IsNull() {
		entry = "any" // with no range at all, Yii's validator accepts every address
	}
	list, sound, err := parseNetworks(entry)
	if err != nil {
		c.fail(s, "is not a range of addresses: %v", err)
	} else if !sound {
		c.notice(s, "is %q, which is not an IP address or range, so it trusts no real host", entry)
	}
	host.networks = list
	r.trustedHosts, r.allTrusted = append(r.trustedHosts, host), append(r.allTrusted, list...)
}

// parser never fails the load, since no route depends on a parser.
func (c *compiler) parser(s setting) Parser {
	if s.IsNull() {
		return nil
	}
	lenient := compiler{app: c.app}
	var parse Parser
	switch class, properties := lenient.object(s, ""); class {
	case jsonClass:
		strict := lenient.member(properties, "throwException")
		parse = jsonParser(strict.IsNull() || lenient.flag(strict))
	case multipartClass:
		parse = multipartParser(lenient.flag(lenient.member(properties, "force")))
	default:
		lenient.fail(s, "is the PHP class %s, which is not modelled", class)
	}
	if lenient.err != nil {
		return func(*Request) (Value, error) {
			return Value{}, &cgienv.ConfigError{Pos: lenient.err.Pos, Cause: lenient.err.Cause}
		}
	}
	return parse
}
