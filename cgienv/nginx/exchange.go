package nginx

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// The statuses that nginx gives of its own accord. Those from 444 to 499 never reach a client as they are.
const (
	statusOK             = 200
	statusCreated        = 201
	statusNoContent      = 204
	statusMoved          = 301
	statusFound          = 302
	statusNotModified    = 304
	statusBadRequest     = 400
	statusForbidden      = 403
	statusNotFound       = 404
	statusNotAllowed     = 405
	statusTimeout        = 408
	statusTooLarge       = 413
	statusURITooLong     = 414
	statusClose          = 444
	statusHeaderTooLarge = 494
	statusPlainToTLS     = 497
	statusClientGone     = 499
	statusServerError    = 500
	statusNotImplemented = 501
	statusBadGateway     = 502
)

// maxURIChanges is how many rewrites of the location and internal redirects nginx allows a request.
const maxURIChanges = 10

// exchange is one request on its way through a site. An outcome keeps it for the next request.
type exchange struct {
	site  *site
	req   *cgienv.Request
	out   *cgienv.Outcome
	trace *cgienv.Trace
	state

	// headers are those that nginx has kept.
	headers []cgienv.Header
	values  []value
	// captures are offsets in captured. spare takes the next match, which may fail.
	captures, spare []int
	scratch         []byte
	// arena holds the strings made for the request. Callers keep them, so it is never reused.
	arena strings.Builder
}

// state is the part of an exchange that starts at zero.
type state struct {
	socket *socket
	// lacksTLS is set when plain HTTP has really come to a socket that speaks TLS.
	lacksTLS bool
	server   *server
	// conf is the block whose settings are in force.
	conf    *scope
	handler handler

	arrival
	method, uri, args string
	remote, local     netip.AddrPort
	realIPFound       bool

	isInternal bool
	uriChanges int
	// uriChanged asks for a new location after the rewrite phase. uriDetached means
	// that "break" has kept the old one, so that an alias no longer fits the URI.
	uriChanged, uriDetached bool
	// uriIsAliasTail is set once try_files has put a file's name in the URI, under an alias in a regex location.
	uriIsAliasTail bool
	// beforeURI is the root that lies before a fallback of try_files in nginx's
	// memory. When the URI is empty, nginx reads its last character there.
	beforeURI string
	// escapeCaptures holds for "set" and "if" until a rewrite of the same phase has matched.
	escapeCaptures bool

	evaluation
	split    splitPath
	lastStat statResult

	// errorStatus replaces the status of whatever answers for an error page.
	errorStatus   int
	inErrorPage   bool
	bodyDiscarded bool
	location      string
	hasLocation   bool
	uncertain     bool

	reply
}

// begin readies the outcome's own exchange for a new request, or makes one.
func (s *site) begin(req *cgienv.Request, out *cgienv.Outcome, trace *cgienv.Trace) *exchange {
	x, reused := out.Exchange.(*exchange)
	if !reused {
		x = new(exchange)
	}
	out.Reset()
	out.Exchange = x
	x.site, x.req, x.out, x.trace = s, req, out, trace
	x.state = state{method: req.Method, remote: plainAddr(req.Remote), local: plainAddr(req.Local)}
	x.headers, x.captures = x.headers[:0], x.captures[:0]
	x.values = slices.Grow(x.values[:0], s.variableCount)[:s.variableCount]
	clear(x.values)
	x.arena.Reset()
	return x
}

func plainAddr(addr netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(addr.Addr().Unmap().WithZone(""), addr.Port())
}

// reserve makes room for size bytes in the arena, and returns where they will start.
func (x *exchange) reserve(size int) int {
	if x.arena.Cap()-x.arena.Len() < size {
		// Enough for a usual request: a few paths, and the CGI names of its headers.
		usual := 128 + 3*len(x.req.Target) + 24*len(x.req.Headers)
		x.arena.Reset()
		x.arena.Grow(size + usual)
	}
	x.spent += size
	return x.arena.Len()
}

func (x *exchange) concat(parts ...string) string {
	size := 0
	for _, part := range parts {
		size += len(part)
	}
	start := x.reserve(size)
	for _, part := range parts {
		x.arena.WriteString(part)
	}
	return x.arena.String()[start:]
}

// keep turns what was appended to x.scratch[:0] into a string.
func (x *exchange) keep(text []byte) string {
	x.scratch = text
	start := x.reserve(len(text))
	x.arena.Write(text)
	return x.arena.String()[start:]
}

// step records a line of the trace. Its arguments are strings, so that a call costs nothing when the trace is off.
func (x *exchange) step(pos cgienv.Pos, format string, args ...string) {
	if x.trace == nil {
		return
	}
	boxed := make([]any, len(args))
	for i, arg := range args {
		boxed[i] = arg
	}
	x.trace.Addf(pos, format, boxed...)
}

// cannotTell notes a directive that could change the kind of outcome.
func (x *exchange) cannotTell(note *cgienv.Note) {
	x.uncertain = true
	x.mention(note)
}

// mention notes a directive that could change a value.
func (x *exchange) mention(note *cgienv.Note) {
	if !slices.Contains(x.out.Unmodelled, *note) {
		x.step(note.Pos, "%s", note.Text)
		x.out.AddUnmodelled(*note)
	}
}

func (x *exchange) isGetOrHead() bool { return x.method == "GET" || x.method == "HEAD" }
