package iis

import (
	"cmp"
	"net/textproto"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

// clientCache is <clientCache>.
type clientCache struct {
	// mode is the cacheControlMode.
	mode            string
	maxAge          int64
	expires, custom string
}

const defaultMaxAge = 24 * 60 * 60

var (
	clientCacheShape = shape{attrs: attrs{
		"cacheControlMode":   oneOf("NoControl", "DisableCache", "UseMaxAge", "UseExpires"),
		"cacheControlMaxAge": timeSpan, "httpExpires": text, "cacheControlCustom": text, "setEtag": boolean,
	}}

	headersShape      = listOf(nil, "add", shape{attrs: attrs{"name": text, "value": text}, required: []string{"name"}})
	httpProtocolShape = shape{
		attrs:    attrs{"allowKeepAlive": boolean},
		children: children{"customHeaders": headersShape, "redirectHeaders": headersShape},
	}

	urlCompressionShape = shape{attrs: attrs{
		"doStaticCompression": boolean, "doDynamicCompression": boolean, "dynamicCompressionBeforeCache": boolean,
	}}

	timeSpanSyntax = regexp.MustCompile(`^(?:(\d{1,8})[.:])?(\d{1,8}):(\d{1,8}):(\d{1,8})$`)
	headerName     = regexp.MustCompile("^[-!#$%&'*+.^_`|~0-9A-Za-z]+$")
)

// parseTimeSpan reads days.hours:minutes:seconds, the days being optional.
func parseTimeSpan(value string) (seconds int64, ok bool) {
	fields := timeSpanSyntax.FindStringSubmatch(strings.TrimSpace(value))
	if fields == nil {
		return 0, false
	}
	for i, unit := range []int64{24 * 60 * 60, 60 * 60, 60, 1} {
		count, _ := strconv.ParseInt(fields[i+1], 10, 64)
		seconds += count * unit
	}
	return seconds, true
}

func (c *clientCache) merge(e *element) {
	c.mode = wordOf(e, "cacheControlMode", c.mode)
	c.expires, c.custom = cmp.Or(e.Get("httpExpires"), c.expires), cmp.Or(e.Get("cacheControlCustom"), c.custom)
	if seconds, ok := parseTimeSpan(e.Get("cacheControlMaxAge")); ok {
		c.maxAge = seconds
	}
}

func (c *clientCache) addTo(header map[string][]string) {
	control := []string{c.custom}
	switch c.mode {
	case "disablecache":
		control = append(control, "no-cache")
	case "usemaxage":
		control = append(control, "max-age="+strconv.FormatInt(c.maxAge, 10))
	case "useexpires":
		header["Expires"] = []string{c.expires}
	}
	if joined := strings.Trim(strings.Join(control, ","), ","); joined != "" {
		header["Cache-Control"] = []string{joined}
	}
}

func applyHTTPProtocol(s *settings, e *element, _ string) error {
	rules := listRules[cgienv.Header]{key: byName("name"), read: func(e *element) (cgienv.Header, error) {
		name := strings.TrimSpace(e.Get("name"))
		if !headerName.MatchString(name) {
			s.notServe(noteAt(e, "the header "+strconv.Quote(name)+" is not sent: HTTP allows no such name"))
			return cgienv.Header{}, nil
		}
		return cgienv.Header{Name: textproto.CanonicalMIMEHeaderKey(name), Value: strings.ReplaceAll(e.Get("value"), "\r", " ")}, nil
	}}
	return cmp.Or(
		rules.merge(&s.headers, e.Child("customHeaders").Elements()),
		rules.merge(&s.redirectHeaders, e.Child("redirectHeaders").Elements()),
	)
}

var stockGzip = serving.Gzip{
	Types: []string{
		"text/html", "text/css", "text/plain", "text/xml", "text/javascript",
		"application/javascript", "application/atom+xml", "image/svg+xml",
	},
	MinLength: 2700, Level: 4, Vary: true,
}

// applyURLCompression compresses only where a config asks for it by name.
func applyURLCompression(s *settings, e *element, _ string) error {
	asked := []string{wordOf(e, "doStaticCompression", ""), wordOf(e, "doDynamicCompression", "")}
	switch {
	case slices.Contains(asked, "true"):
		s.policy.Gzip = &stockGzip
	case slices.Contains(asked, "false"):
		s.policy.Gzip = nil
	}
	return nil
}

// EditResponse implements [serving.Exchange].
func (x *exchange) EditResponse(response *serving.Response) {
	addHeaders(response, x.scope.headers)
	switch x.out.Kind {
	case cgienv.Redirect:
		addHeaders(response, x.scope.redirectHeaders)
	case cgienv.File:
		if !x.onErrorPage {
			x.scope.cache.addTo(response.Header)
		}
	}
}

func addHeaders(response *serving.Response, headers list[cgienv.Header]) {
	for _, each := range headers.items {
		if header := each.value; header.Name != "" && header.Value != "" {
			response.Header[header.Name] = append(slices.Clip(response.Header[header.Name]), header.Value)
		}
	}
}
