package apache

import (
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/rewrite"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

const (
	defaultMaxLine   = 8190
	defaultMaxFields = 100
)

var nowhere cgienv.Pos

func lenientNote(pos cgienv.Pos) cgienv.Note {
	return cgienv.Note{Pos: pos, Directive: "HttpProtocolOptions", Text: "HttpProtocolOptions Unsafe lets malformed requests in, which is not modelled"}
}

// readRequest checks the request line and the headers, and picks the virtual host.
func (r *request) readRequest() int {
	x := r.x
	r.method = x.req.Method
	url := r.setTarget(x.req.Target)
	status := r.checkRequestLine(url)
	if status == proceed {
		status = r.readHeaders()
	}
	if status == proceed {
		status = r.chooseServer(url)
	}
	if lenient := &x.server.lenient; status == 400 && lenient.value {
		r.cannotTell(lenientNote(lenient.pos))
	}
	if status != proceed {
		return status
	}
	if expect := r.headers.Get("Expect"); expect != "" && !syntax.SameWord(expect, "100-continue") {
		return r.refuse(nowhere, 417, "the expectation %q is unknown", expect)
	}
	return proceed
}

// setTarget splits a target into the request's path and query.
func (r *request) setTarget(target string) uri.URL {
	r.unparsed = target
	for strings.HasPrefix(target, "//") {
		target = target[1:]
	}
	url := uri.Split(target)
	r.uri, r.query = url.Path, rewrite.Query{Text: url.Query, Present: url.HasQuery}
	r.parsed = url
	if r.uri == "" {
		if r.uri = "/"; r.method == "OPTIONS" {
			r.uri = "*"
		}
	}
	return url
}

func (r *request) checkRequestLine(url uri.URL) int {
	req, method, limit := r.x.req, r.method, &r.x.server.maxLine
	switch {
	case len(req.Method)+len(req.Target)+len(req.Proto)+2 > limit.or(defaultMaxLine)+1:
		return r.refuse(limit.pos, 414, "the request line is longer than LimitRequestLine allows")
	case !uri.IsToken(req.Method):
		return r.refuse(nowhere, 400, "%q is not a method", req.Method)
	case req.Target == "" || !uri.IsVisible(req.Target):
		return r.refuse(nowhere, 400, "the target is empty, or holds a space or a control character")
	case url.HasFragment || strings.Contains(url.Authority, "@"):
		return r.refuse(nowhere, 400, "a target may hold no fragment and no user name")
	case method == "CONNECT", r.uri[0] != '/' && (method != "OPTIONS" || r.uri != "*"):
		return r.refuse(nowhere, 400, "%s cannot have the target %q", req.Method, req.Target)
	case url.Scheme != "" && !syntax.SameWord(url.Scheme, "http") && !syntax.SameWord(url.Scheme, "https"):
		return r.refuse(nowhere, 400, "the scheme %q is not served", url.Scheme)
	}
	return proceed
}

// readHeaders joins repeated headers with commas.
func (r *request) readHeaders() int {
	x := r.x
	if limit := x.server.maxFields.or(defaultMaxFields); limit > 0 && len(x.req.Headers) > limit {
		return r.refuse(x.server.maxFields.pos, 400, "there are more headers than LimitRequestFields allows")
	}
	for _, header := range x.req.Headers {
		earlier, repeated := r.headers.Lookup(header.Name)
		switch limit := x.server.maxField.or(defaultMaxLine); {
		case len(header.Name)+len(header.Value)+2 > limit+1, repeated && len(earlier)+2+len(header.Value) > limit:
			return r.refuse(x.server.maxField.pos, 400, "the header %s is longer than LimitRequestFieldSize allows", header.Name)
		case !uri.IsToken(header.Name) || strings.ContainsFunc(header.Value, isControl):
			return r.refuse(nowhere, 400, "the header %q holds a character that is not allowed", header.Name)
		}
		r.headers.Append(header.Name, header.Value)
	}
	if length, declared := r.headers.Lookup("Content-Length"); declared {
		size, err := strconv.ParseUint(length, 10, 63)
		if x.bodySize = int64(size); err != nil {
			return r.refuse(nowhere, 400, "Content-Length %q is not a number", length)
		}
	}
	if coding, declared := r.headers.Lookup("Transfer-Encoding"); declared {
		if !syntax.SameWord(strings.TrimSpace(coding[strings.LastIndexByte(coding, ',')+1:]), "chunked") {
			return r.refuse(nowhere, 400, "Transfer-Encoding %q does not end in chunked", coding)
		}
		r.headers.Unset("Content-Length")
	}
	if x.req.StreamedLength != "" {
		x.bodySize = syntax.Number(x.req.StreamedLength)
	}
	return proceed
}

func isControl(c rune) bool { return (c < ' ' && c != '\t') || c == 0x7f }

func (r *request) chooseServer(url uri.URL) int {
	x := r.x
	authority, hasHost := r.headers.Lookup("Host")
	if !hasHost && x.req.Proto != "HTTP/1.0" {
		return r.refuse(nowhere, 400, "the Host header is missing")
	}
	// A whole URL as the target overrules the header.
	fromTarget := url.HasAuthority && syntax.SameWord(url.Scheme, r.scheme())
	if fromTarget {
		authority = url.Authority
	}
	if authority != "" || fromTarget || x.req.Proto != "HTTP/1.0" {
		name, port, valid := parseHost(authority)
		if r.port = port; !valid {
			return r.refuse(nowhere, 400, "%q is not a host name", authority)
		}
		x.host = name
	}
	if _, port, _ := uri.SplitPort(url.Authority); r.port == 0 {
		r.port = int(uint16(syntax.Number(port)))
	}
	if fromTarget && hasHost {
		if r.headers.Set("Host", x.host); r.port != 0 {
			r.headers.Set("Host", x.host+":"+strconv.Itoa(r.port))
		}
	}
	strict := x.server.strictHosts
	chosen, named, fit := x.site.serverFor(x.req.Local, x.host)
	if strict.value && !named {
		return r.refuse(strict.pos, 400, "StrictHostCheck: no ServerName or ServerAlias is %q", x.host)
	}
	x.server, r.conf = chosen, chosen.defaults
	switch {
	case chosen == x.site.main:
	case fit < fitsAny:
		r.say(chosen.pos, "no virtual host is on the request's address and port; %s (%s) is taken, as the main config was not given", chosen.label, chosen.name)
	case named:
		r.say(chosen.pos, "%s has the name %s", chosen.label, x.host)
	default:
		r.say(chosen.pos, "no virtual host has the name %q; the first, %s (%s), answers", x.host, chosen.label, chosen.name)
	}
	return proceed
}

func (r *request) scheme() string {
	if r.x.req.TLS || r.x.server.secure {
		return "https"
	}
	return "http"
}

func (r *request) defaultPort() int {
	if r.scheme() == "https" {
		return 443
	}
	return 80
}

func (r *request) serverName() string {
	if r.conf.canonicalName.value || r.x.host == "" {
		return r.x.server.name
	}
	return r.x.host
}

// serverPort is the port that Apache believes in, which is seldom the connection's.
func (r *request) serverPort() int {
	configured, physical := r.x.server.port, 0
	if r.conf.physicalPort.value {
		physical = int(r.x.req.Local.Port())
	}
	ports := [...]int{r.port, physical, configured}
	if r.conf.canonicalName.value {
		ports = [...]int{configured, physical, 0}
	}
	for _, port := range ports {
		if port != 0 {
			return port
		}
	}
	return r.defaultPort()
}

// ownURL returns the whole URL of a path on this server.
func (r *request) ownURL(path string) string {
	if port := r.serverPort(); port != r.defaultPort() {
		return r.scheme() + "://" + r.serverName() + ":" + strconv.Itoa(port) + path
	}
	return r.scheme() + "://" + r.serverName() + path
}
