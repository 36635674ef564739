package nginx

import (
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
)

// headerRules are the settings under which a request's head is read. Those of
// the default server hold until the Host header has named another.
type headerRules struct {
	mergeSlashes, allowUnderscores, ignoreInvalid bool
	firstBuffer, largeBuffer, largeBuffers        int64
	maxHeaders                                    int64
}

// arrival is what nginx has learnt from a request's head.
type arrival struct {
	requestURI, protocol string
	// host and hostPort come from an absolute target, or else from Host.
	host, hostPort string
	foundByName    bool
	// pathWasEscaped is set by a "%" or "+" in the path, and makes nginx escape captures again.
	pathWasEscaped bool
	contentLength  int64
	// room is what is left of the buffer being filled.
	room, largeBuffersUsed int64
	// singles has a bit for each of singleHeaders that was seen.
	singles uint
}

// refusal is why nginx turns a request away before any phase. The zero value lets it pass.
type refusal struct {
	status int
	cause  string
}

func badRequest(cause string) refusal { return refusal{statusBadRequest, cause} }

func (c *compiler) largeHeaderBuffers(s *scope, d *syntax.Directive) error {
	count, countOK := parseNumber(d.Args[0])
	size, sizeOK := parseSize(d.Args[1])
	if !countOK || !sizeOK || count == 0 || size == 0 {
		return invalidValue(d, strings.Join(d.Args, " "))
	}
	s.largeBuffers, s.largeBuffer = count, size
	return nil
}

// arrive reads the request's head and chooses its server.
func (x *exchange) arrive() phase {
	x.server, x.conf = x.socket.fallback, x.socket.fallback.scope
	if x.req.TLS && !x.shakeHands() {
		x.step(x.server.pos, "ssl_reject_handshake refuses this name")
		return x.finalize(statusClose, x.server.pos)
	}
	if refused := x.readHead(); refused.status != 0 {
		x.step(cgienv.Pos{}, "nginx refuses the request: %s", refused.cause)
		return x.finalize(refused.status, cgienv.Pos{})
	}
	x.traceServer()
	if note := x.server.tls.verifyClient; note != nil && (x.req.TLS || x.socket.speaksTLS()) {
		x.cannotTell(note)
	}
	x.applyRealIP()
	return serverRewritePhase
}

// shakeHands chooses a first server by the name that a client sends in TLS, taken to be that in Host.
func (x *exchange) shakeHands() bool {
	if name := x.tlsName(); name != "" {
		x.selectServer(name)
	}
	return !x.server.tls.rejectHandshake
}

func (x *exchange) tlsName() string {
	header, _ := x.req.Header("Host")
	name, _, _ := wire.SplitHost(header, x.site.release.hostRules())
	if _, isAddr := wire.ParseAddr(strings.Trim(name, "[]")); isAddr {
		return ""
	}
	return name
}

func (x *exchange) readHead() refusal {
	const blanksAndCRLF, colonAndCRLF, lastCRLF = 4, 4, 2
	x.room = x.conf.firstBuffer
	if !x.fits(len(x.req.Method) + len(x.req.Target) + len(x.req.Proto) + blanksAndCRLF) {
		x.method = ""
		return refusal{statusURITooLong, "the request line does not fit large_client_header_buffers"}
	}
	if refused := x.readRequestLine(); refused.status != 0 {
		return refused
	}
	tooLarge := refusal{statusHeaderTooLarge, "the headers do not fit large_client_header_buffers"}
	for _, header := range x.req.Headers {
		if !x.fits(len(header.Name) + len(header.Value) + colonAndCRLF) {
			return tooLarge
		}
		if refused := x.readHeader(header); refused.status != 0 {
			return refused
		}
	}
	if !x.fits(lastCRLF) {
		return tooLarge
	}
	if x.host == "" {
		x.selectServer("")
	}
	return x.checkHead()
}

// fits takes room for a line, which must lie in one buffer.
func (x *exchange) fits(length int) bool {
	if int64(length) > x.room {
		x.room = x.conf.largeBuffer
		x.largeBuffersUsed++
	}
	x.room -= int64(length)
	return x.room >= 0 && x.largeBuffersUsed <= x.conf.largeBuffers
}

func (x *exchange) readRequestLine() refusal {
	version := x.site.release
	if x.method == "" || strings.Trim(x.method, "ABCDEFGHIJKLMNOPQRSTUVWXYZ_-") != "" {
		x.method = ""
		return badRequest(`a method holds only capital letters, "_" and "-"`)
	}
	target, err := wire.SplitTarget(x.req.Target, version < refusesBlanks)
	if err != nil {
		return badRequest(err.Error())
	}
	if target.Absolute && !wire.ValidAuthority(target.Authority) {
		return badRequest("the target's host is invalid")
	}
	x.protocol = x.req.Proto
	uri := target.Path
	if !wire.IsNormal(uri) {
		rules := wire.PathRules{MergeSlashes: x.conf.mergeSlashes, LooseEnd: version < normalisesPathEnd}
		normal, err := wire.AppendNormal(x.scratch[:0], uri, rules)
		if err != nil {
			return badRequest(err.Error())
		}
		if uri = x.keep(normal); uri != target.Path {
			x.step(cgienv.Pos{}, "the path is decoded and normalised to %q", uri)
		}
	}
	x.requestURI, x.uri, x.args = target.URI, uri, target.Query
	x.pathWasEscaped = strings.ContainsAny(target.Path, "%+")
	if target.Absolute {
		return x.readHost(target.Authority)
	}
	return refusal{}
}

func (x *exchange) readHost(text string) refusal {
	name, port, valid := wire.SplitHost(text, x.site.release.hostRules())
	if !valid {
		return badRequest("the host is invalid")
	}
	if x.host == "" {
		x.host, x.hostPort = name, port
		x.selectServer(name)
	}
	return refusal{}
}

// singleHeaders may be sent only once.
var singleHeaders = [...]string{
	"Host", "Content-Length", "Transfer-Encoding", "Authorization", "Content-Range", "Expect",
	"If-Match", "If-Modified-Since", "If-None-Match", "If-Range", "If-Unmodified-Since",
}

// The bits of arrival.singles for the first of singleHeaders.
const (
	sawHost = 1 << iota
	sawContentLength
	sawTransferEncoding
)

func (x *exchange) readHeader(header cgienv.Header) refusal {
	fault := wire.CheckName(header.Name)
	switch {
	case fault == wire.BrokenName && x.site.release >= refusesBlanks, strings.IndexByte(header.Value, 0) >= 0:
		return badRequest("a header holds a character that is not allowed")
	case fault == wire.UnderscoredName && !x.conf.allowUnderscores && x.conf.ignoreInvalid:
		x.step(cgienv.Pos{}, "header %q is dropped, since underscores_in_headers is off", header.Name)
		return refusal{}
	case fault > wire.UnderscoredName && x.conf.ignoreInvalid:
		x.step(cgienv.Pos{}, "header %q is dropped, since its name is invalid", header.Name)
		return refusal{}
	case x.conf.maxHeaders > 0 && int64(len(x.headers)) >= x.conf.maxHeaders:
		return refusal{statusHeaderTooLarge, "there are more headers than max_headers"}
	}
	header.Value = strings.Trim(header.Value, " ")
	x.headers = append(x.headers, header)
	for i := range singleHeaders {
		if !wire.EqualFold(header.Name, singleHeaders[i]) {
			continue
		}
		bit := uint(1) << i
		if x.singles&bit != 0 && (bit != sawHost || x.site.release >= refusesSecondHost) {
			return badRequest("there is more than one " + singleHeaders[i] + " header")
		}
		if x.singles |= bit; bit == sawHost {
			return x.readHost(header.Value)
		}
	}
	return refusal{}
}

func (x *exchange) checkHead() refusal {
	if x.singles&sawHost == 0 && x.req.Proto != "HTTP/1.0" {
		return badRequest("there is no Host header")
	}
	if refused := x.checkBodyFraming(); refused.status != 0 {
		return refused
	}
	switch {
	case x.method == "TRACE", x.method == "CONNECT" && x.site.release >= refusesBlanks:
		return refusal{statusNotAllowed, x.method + " is never allowed"}
	case x.lacksTLS:
		return refusal{statusPlainToTLS, "plain HTTP was sent to a port that speaks TLS"}
	}
	return refusal{}
}

func (x *exchange) checkBodyFraming() refusal {
	if x.singles&sawContentLength != 0 {
		length, ok := parseNumber(x.firstHeader("Content-Length"))
		if !ok {
			return badRequest("Content-Length is not a number")
		}
		x.contentLength = length
	}
	switch {
	case x.singles&sawTransferEncoding == 0:
	case x.req.Proto == "HTTP/1.0" && x.site.release >= refusesOldChunked:
		return badRequest("HTTP/1.0 has no Transfer-Encoding")
	case !wire.EqualFold(x.firstHeader("Transfer-Encoding"), "chunked"):
		return refusal{statusNotImplemented, `the only Transfer-Encoding is "chunked"`}
	case x.singles&sawContentLength != 0 && x.site.release >= refusesBlanks:
		return badRequest("there is both a Content-Length and a Transfer-Encoding")
	}
	return refusal{}
}

// firstHeader returns the value of the first header called name that nginx has kept.
func (x *exchange) firstHeader(name string) string {
	for _, header := range x.headers {
		if wire.EqualFold(header.Name, name) {
			return header.Value
		}
	}
	return ""
}
