package nginx

import (
	"net/textproto"
	"slices"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/source"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

const htmlType = "text/html"

// responseSettings shape a response's headers and encoding.
type responseSettings struct {
	types       map[string]string
	defaultType string

	charset      *template
	charsetTypes []string

	// headers are the add_header directives in force; ownHeaders are the block's while it is compiled.
	headers, ownHeaders []addedHeader
	inheritHeaders      string
	expires             *expiresRule

	gzipOn bool
	gzip   serving.Gzip
}

// defaultResponseSettings takes a site file to be included by a main config like the stock one, which has mime.types.
func defaultResponseSettings(isWholeConfig bool) responseSettings {
	defaults := responseSettings{
		types:        map[string]string{"html": htmlType, "gif": "image/gif", "jpg": "image/jpeg"},
		defaultType:  "text/plain",
		charsetTypes: []string{htmlType, "text/xml", "text/plain", "text/vnd.wap.wml", "application/javascript", "application/rss+xml"},
		gzip:         serving.Gzip{Types: []string{htmlType}, MinLength: 20, Level: 1},
	}
	if !isWholeConfig {
		defaults.types, defaults.defaultType = source.MediaTypes(), "application/octet-stream"
	}
	return defaults
}

func dropInheritedTypes(s *scope) { s.response.types = map[string]string{} }

func (c *compiler) types(s *scope, d *syntax.Directive) error {
	if s.context == inHTTP && !c.config.Whole && len(s.response.types) == 0 {
		// This block adds to the main config's, on the same level.
		s.response.types = source.MediaTypes()
	}
	for _, entry := range d.Block {
		if entry.HasBlock {
			return entry.Errorf(`unexpected "{"`)
		}
		for _, extension := range entry.Args {
			s.response.types[wire.Lower(extension)] = entry.Name
		}
	}
	return nil
}

// typeOfURI goes by the URI's extension, not the file's.
func (x *exchange) typeOfURI() string {
	name := x.uri[strings.LastIndexByte(x.uri, '/')+1:]
	if dot := strings.LastIndexByte(name, '.'); dot > 0 {
		if mediaType, known := x.conf.response.types[wire.Lower(name[dot+1:])]; known {
			return mediaType
		}
	}
	return x.conf.response.defaultType
}

func appendLower(list, words []string) []string {
	for _, word := range words {
		list = append(list, wire.Lower(word))
	}
	return list
}

func (c *compiler) charsetTypes(s *scope, d *syntax.Directive) error {
	s.response.charsetTypes = appendLower(s.response.charsetTypes, d.Args)
	return nil
}

func (c *compiler) gzipTypes(s *scope, d *syntax.Directive) error {
	s.response.gzip.Types = appendLower(s.response.gzip.Types, d.Args)
	return nil
}

func parseGzipLevel(text string) (int, bool) {
	level, ok := parseNumber(text)
	return int(level), ok && level >= 1 && level <= 9
}

func (c *compiler) charset(s *scope, d *syntax.Directive) (err error) {
	if s.response.charset = nil; !isOff(d) {
		s.response.charset, err = c.template(d, d.Args[0])
	}
	return err
}

func (c *compiler) accessLog(s *scope, d *syntax.Directive) error {
	s.policy.NoAccessLog = s.policy.NoAccessLog || d.Args[0] == "off"
	return nil
}

// addedHeader is an add_header directive.
type addedHeader struct {
	name   string
	value  *template
	always bool
}

func (c *compiler) addHeader(s *scope, d *syntax.Directive) error {
	if len(d.Args) == 3 && d.Args[2] != "always" {
		return d.Errorf("invalid parameter %q", d.Args[2])
	}
	text, err := c.template(d, d.Args[1])
	s.response.ownHeaders = append(s.response.ownHeaders, addedHeader{textproto.CanonicalMIMEHeaderKey(d.Args[0]), text, len(d.Args) == 3})
	return err
}

// settleHeaders applies nginx's rule that one add_header drops all those of the blocks outside.
func (r *responseSettings) settleHeaders() {
	switch {
	case r.inheritHeaders == "merge" && r.ownHeaders != nil:
		r.headers = slices.Concat(r.ownHeaders, r.headers)
	case r.inheritHeaders == "off" || r.ownHeaders != nil:
		r.headers = r.ownHeaders
	}
	r.ownHeaders = nil
}

// EditResponse runs nginx's header filters in their order: expires, add_header, charset.
func (x *exchange) EditResponse(response *serving.Response) {
	if x.hasLocation && x.kind != cgienv.Redirect {
		// It was set for a redirect whose error page has answered.
		response.Header["Location"] = append(response.Header["Location"], x.absoluteLocation())
	}
	rules := &x.conf.response
	if rules.expires == nil && rules.headers == nil && rules.charset == nil {
		return
	}
	x.response, x.purpose = response, storing
	status := response.Status
	succeeded := status == statusOK || status == statusCreated || status == statusNoContent || status == 206 || status == statusNotModified || isRedirectStatus(status)
	if rules.expires != nil && succeeded {
		rules.expires.apply(x, response, time.Now())
	}
	for _, added := range rules.headers {
		if succeeded || added.always {
			added.apply(response, x.expand(added.value))
		}
	}
	if rules.charset != nil && status != statusMoved && status != statusFound {
		rules.addCharset(response, x.expand(rules.charset))
	}
	x.response, x.purpose = nil, deciding
}

func (h addedHeader) apply(response *serving.Response, text string) {
	if h.name == "Etag" || h.name == "Last-Modified" {
		delete(response.Header, h.name)
	}
	if text != "" {
		response.Header[h.name] = append(response.Header[h.name], text)
	}
}

func (r *responseSettings) addCharset(response *serving.Response, charset string) {
	values := response.Header["Content-Type"]
	if len(values) == 0 || values[0] == "" || charset == "" {
		return
	}
	mediaType, parameters, _ := strings.Cut(values[0], ";")
	if strings.Contains(wire.Lower(parameters), "charset=") {
		return
	}
	if slices.Contains(r.charsetTypes, wire.Lower(mediaType)) || slices.Contains(r.charsetTypes, "*") {
		response.Header["Content-Type"] = append([]string{values[0] + "; charset=" + charset}, values[1:]...)
	}
}

// responseHeader returns $sent_http_KEY or $upstream_http_KEY, which are empty until there is a response.
func (x *exchange) responseHeader(key string, fromApplication bool) string {
	if x.response == nil || (fromApplication && x.kind != cgienv.Script) {
		return ""
	}
	for name, values := range x.response.Header {
		if !wire.NameIs(name, key) || len(values) == 0 {
			continue
		}
		if x.site.release >= joinsHeaders || key == "cache_control" || key == "link" {
			return strings.Join(values, ", ")
		}
		return values[0]
	}
	return ""
}
