package nginx

import (
	"cmp"
	"net/textproto"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
)

// maxParamsSize is what fits the one FastCGI record in which nginx sends the parameters.
const maxParamsSize = 65535

type fastcgiSettings struct {
	params params
	split  *pattern
	index  string

	passHeaders, interceptErrors, cached bool
	// hide and show are the canonical names of fastcgi_hide_header and fastcgi_pass_header.
	hide, show []string
}

// params are the fastcgi_param directives of one block.
type params struct {
	list []param
	// replaced are the request headers, as wire.NameIs spells them, for which a parameter stands.
	replaced []string
	// useCaptures is set when the order of evaluation could matter.
	useCaptures bool
}

type param struct {
	name       string
	value      *template
	ifNotEmpty bool
}

func (c *compiler) fastcgiParam(s *scope, d *syntax.Directive) error {
	if len(d.Args) == 3 && d.Args[2] != "if_not_empty" {
		return d.Errorf("invalid parameter %q", d.Args[2])
	}
	name, set := d.Args[0], &s.fastcgi.params
	text, err := c.template(d, d.Args[1])
	if err != nil {
		return err
	}
	if key, isHeader := strings.CutPrefix(name, "HTTP_"); isHeader && key != "" {
		set.replaced = append(set.replaced, wire.Lower(key))
		if d.Args[1] == "" {
			return nil
		}
	}
	set.list = append(set.list, param{name, text, len(d.Args) == 3})
	set.useCaptures = set.useCaptures || slices.ContainsFunc(text.parts, func(p part) bool { return p.capture > 0 })
	return nil
}

func (c *compiler) fastcgiCache(s *scope, d *syntax.Directive) error {
	s.fastcgi.cached = !isOff(d)
	c.skipWhenServing(d, "every request reaches the application")
	return nil
}

func (c *compiler) splitPathInfo(s *scope, d *syntax.Directive) error {
	p, err := c.barePattern(d, d.Args[0], false)
	if err == nil && p.regexp != nil && p.groups != 2 {
		return d.Errorf("pattern \"%s\" must have 2 captures", d.Args[0])
	}
	s.fastcgi.split = p
	return err
}

// splitPath is the URI as fastcgi_split_path_info cuts it. nginx keeps the
// first cut through rewrites and try_files, and cuts again only on an internal
// redirect and when it passes the request on.
type splitPath struct {
	script, pathInfo string
}

func (x *exchange) splitPath() splitPath {
	if x.split.script != "" {
		return x.split
	}
	x.split.script = x.uri
	if p := x.conf.fastcgi.split; p != nil {
		if groups, matched := x.find(p, x.uri); matched {
			x.split = splitPath{groupText(x.uri, groups, 1), groupText(x.uri, groups, 2)}
			x.step(p.pos, "fastcgi_split_path_info cuts the URI into %q and %q", x.split.script, x.split.pathInfo)
		}
	}
	return x.split
}

func (x *exchange) scriptName() string {
	script := x.splitPath().script
	if strings.HasSuffix(script, "/") {
		return x.concat(script, x.conf.fastcgi.index)
	}
	return script
}

// fastcgiHandler passes the request to the fastcgi_pass in force.
type fastcgiHandler struct{}

func (fastcgiHandler) handle(x *exchange) phase {
	pass := x.conf.pass
	if pass == nil {
		x.step(x.conf.pos, "an earlier if block chose FastCGI, but this one has no fastcgi_pass")
		return x.finalize(statusServerError, x.conf.pos)
	}
	pos := pass.address.pos
	x.split = splitPath{}
	if status := x.chooseBackend(pass); status != 0 {
		return x.finalize(status, pos)
	}
	if streamed, ok := parseNumber(cmp.Or(x.req.StreamedLength, "0")); ok && x.bodyTooLarge(streamed) {
		return x.refuseBody()
	}
	x.purpose = passing
	x.addParams(&x.conf.fastcgi.params)
	x.purpose = deciding
	if x.conf.fastcgi.passHeaders {
		x.addHeaderParams()
	}
	if encodedSize(x.out.Params) > maxParamsSize {
		x.step(pos, "the parameters do not fit one FastCGI record")
		x.out.Params = x.out.Params[:0]
		return x.finalize(statusServerError, pos)
	}
	x.step(pos, "fastcgi_pass hands the request to %s", x.backend.Name)
	x.out.SAPI, x.out.FastCGI = cgienv.FPM, true
	if x.hasLocation && x.errorStatus/100 == 3 {
		// The script is the error page of a redirect, which still goes out.
		x.out.Location = x.absoluteLocation()
	}
	return x.conclude(cgienv.Script, pos)
}

func (x *exchange) addParams(set *params) {
	if set.useCaptures {
		// nginx measures every parameter before it writes any, so a late map's regex reaches an early $1.
		all := template{pos: x.conf.pos, text: "fastcgi_param"}
		for _, each := range set.list {
			all.parts = append(all.parts, each.value.parts...)
		}
		x.evaluate(&all)
	}
	for i := range set.list {
		each := &set.list[i]
		if text := x.expand(each.value); text != "" || !each.ifNotEmpty {
			x.out.Params.Add(each.name, text)
		}
	}
	if x.sendsOwnHost() {
		port := x.requestPort()
		if host := x.concat(cmp.Or(x.host, x.server.name), when(port != "", ":"), port); host != "" {
			x.out.Params.Add("HTTP_HOST", host)
		}
	}
}

func (x *exchange) sendsOwnHost() bool {
	return x.site.release >= sendsOwnHTTPHost && !slices.Contains(x.conf.fastcgi.params.replaced, "host")
}

// cacheHeaders are kept from the application when its answer is to be cached.
var cacheHeaders = []string{"if_modified_since", "if_unmodified_since", "if_none_match", "if_match", "range", "if_range"}

func (x *exchange) withholds(name string) bool {
	spells := func(key string) bool { return wire.NameIs(name, key) }
	return slices.ContainsFunc(x.conf.fastcgi.params.replaced, spells) ||
		(x.conf.fastcgi.cached && x.isGetOrHead() && slices.ContainsFunc(cacheHeaders, spells)) ||
		(spells("host") && x.sendsOwnHost())
}

func (x *exchange) addHeaderParams() {
	for i, header := range x.headers {
		if x.withholds(header.Name) {
			continue
		}
		text := header.Value
		if x.site.release >= joinsHeaders || (x.isHTTP2() && wire.EqualFold(header.Name, "Cookie")) {
			var isFirst bool
			if text, isFirst = x.joinHeaders(i); !isFirst {
				continue
			}
		}
		x.out.Params.Add(x.keep(wire.AppendCGIName(x.scratch[:0], header.Name)), text)
	}
}

// joinHeaders returns the values of all headers named as the one at first is, unless an earlier one has that name.
func (x *exchange) joinHeaders(first int) (string, bool) {
	name := x.headers[first].Name
	sameName := func(other cgienv.Header) bool { return wire.EqualFold(other.Name, name) }
	if slices.ContainsFunc(x.headers[:first], sameName) {
		return "", false
	}
	if !slices.ContainsFunc(x.headers[first+1:], sameName) {
		return x.headers[first].Value, true
	}
	joined := x.scratch[:0]
	joined = append(joined, x.headers[first].Value...)
	for _, other := range x.headers[first+1:] {
		if sameName(other) {
			joined = append(append(joined, headerSeparator(name)...), other.Value...)
		}
	}
	return x.keep(joined), true
}

func encodedSize(vars cgienv.Vars) int {
	field := func(text string) int {
		if len(text) > 127 {
			return 4 + len(text)
		}
		return 1 + len(text)
	}
	size := 0
	for _, each := range vars {
		size += field(each.Name) + field(each.Value)
	}
	return size
}

func parseHeaderName(name string) (string, bool) { return textproto.CanonicalMIMEHeaderKey(name), true }

func (f *fastcgiSettings) hiddenHeaders() []string {
	always := []string{"Status", "X-Accel-Buffering", "X-Accel-Charset", "X-Accel-Expires", "X-Accel-Limit-Rate", "X-Accel-Redirect"}
	return slices.DeleteFunc(append(always, f.hide...), func(name string) bool { return slices.Contains(f.show, name) })
}

var parseIgnorableHeader = oneOf("x-accel-redirect", "x-accel-expires", "x-accel-limit-rate", "x-accel-buffering",
	"x-accel-charset", "expires", "cache-control", "set-cookie", "vary")

func (c *compiler) ignoreHeaders(s *scope, d *syntax.Directive) error {
	for _, word := range d.Args {
		switch name, ok := parseIgnorableHeader(word); {
		case !ok:
			return invalidValue(d, word)
		case name == "x-accel-redirect":
			s.policy.AccelRedirect = false
		case name == "x-accel-buffering":
			c.skipWhenServing(d, "X-Accel-Buffering is still obeyed")
		}
	}
	return nil
}
