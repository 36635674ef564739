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
	if x.inputLost = status != proceed; !x.inputLost {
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
	}
	return proceed
}

func (r *request) checkScheme() int {
	if scheme := r.parsed.Scheme; scheme != "" && !syntax.SameWord(scheme, "http") && !syntax.SameWord(scheme, "https") {
		return r.refuse(nowhere, 400, "the scheme %q is not served", scheme)
	}
	return proceed
}

// readFields joins repeated headers with commas. Those before a faulty one stay, for the error page.
func (r *request) readFields() int {
	fields, most, size := r.x.req.Headers, &r.x.server.maxFields, &r.x.server.maxField
	limit := size.or(defaultMaxLine)
	refuseSize := func(name string) int {
		r.errorNotes = "Size of a request header field exceeds server limit."
		return r.refuse(size.pos, 400, "the header %s is longer than LimitRequestFieldSize allows", name)
	}
	for i, field := range fields {
		// A header is taken only once the next line has been read, which might continue it.
		for _, line := range fields[i:min(i+2, len(fields))] {
			if len(line.Name)+len(line.Value)+2 > limit+1 {
				return refuseSize(line.Name)
			}
		}
		if count := most.or(defaultMaxFields); count > 0 && i == count {
			r.errorNotes = "The number of request header fields exceeds this server's limit."
			return r.refuse(most.pos, 400, "there are more headers than LimitRequestFields allows")
		}
		if !uri.IsToken(field.Name) || strings.ContainsFunc(field.Value, isControl) {
			return r.refuse(nowhere, 400, "the header %q holds a character that is not allowed", field.Name)
		}
		r.headers.Append(field.Name, field.Value)
	}
	for _, joined := range r.headers {
		if len(joined.Value) > limit {
			return refuseSize(joined.Name)
		}
	}
	return proceed
}

func (r *request) readHeaders() int {
	x := r.x
	if status := r.readFields(); status != proceed {
		return status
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
