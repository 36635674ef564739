package apache

import (
	"errors"
	"io/fs"
	"net/netip"
	"strconv"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/rewrite"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/table"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

// Our own limits on one client request. Beyond them it is reported as unmodelled.
const (
	maxRequests  = 500
	maxRuleTries = 1_000_000
	maxExpanded  = 32 << 20
	maxSteps     = 5000
	maxQuoted    = 500
	maxLookups   = 64 // remembered, not allowed
)

// exchange is one client request, with all the internal ones that it leads
// to. It is kept in the outcome, and its storage serves the next request.
type exchange struct {
	site   *site
	req    *cgienv.Request
	out    *cgienv.Outcome
	trace  *cgienv.Trace
	server *server

	host       string
	client     netip.Addr
	clientText string
	// namedLocalhost is set once an access rule has found the client's name to be localhost.
	namedLocalhost bool
	bodySize       int64
	// bodyGone is set once a handler has read or refused the body, which an error page then lacks.
	bodyGone bool
	// inputLost is set when a malformed head has made Apache give up reading the connection.
	inputLost bool
	cookies   table.Table

	// last is the request that gave the outcome.
	last      *request
	cause     cgienv.Pos
	undecided bool
	// translating is set during the subrequest for PATH_TRANSLATED.
	translating bool
	// generated is set when the response is Apache's own, with text as its body.
	generated bool
	text      string
	backend   *serving.Backend
	worker    *worker

	// ruleTries counts rules, and expanded the bytes that they have made.
	ruleTries, expanded int
	// tooSlow is set once a regular expression has run out of time.
	tooSlow bool
	used    int
	storage
}

// storage outlives a request.
type storage struct {
	requests []*request
	lookups  []lookup
	// read lists the .htaccess files that were used.
	read     []*htaccess
	offsets  []int
	response responseTables
	params   cgienv.Vars
	// The last addresses seen, in writing: a connection brings the same ones again.
	localText, peerText addrText
}

type addrText struct {
	addr netip.Addr
	text string
}

func (a *addrText) of(addr netip.Addr) string {
	if addr = addr.Unmap(); a.addr != addr || a.text == "" {
		a.addr, a.text = addr, addr.WithZone("").String()
	}
	return a.text
}

func (x *exchange) begin(s *site, req *cgienv.Request, out *cgienv.Outcome, trace *cgienv.Trace) {
	*x = exchange{site: s, req: req, out: out, trace: trace, cookies: x.cookies[:0], storage: x.storage}
	x.lookups, x.read = x.lookups[:0], x.read[:0]
	x.response.reset()
	x.client, x.clientText = req.Remote.Addr().Unmap(), x.peerText.of(req.Remote.Addr())
	x.server, _, _ = s.serverFor(req.Local, "")
}

func (x *exchange) finish() {
	if x.undecided && x.out.Kind != cgienv.Unmodelled {
		x.out.Kind, x.out.Assumed = cgienv.Unmodelled, x.out.Kind
	}
}

type fileKind int

const (
	noFile fileKind = iota
	regularFile
	folder
	specialFile
)

// request is Apache's request record: the client's request, an internal
// redirect after prev, or a subrequest that main makes to look ahead.
type request struct {
	x          *exchange
	prev, main *request
	method     string
	// status is 200 unless this request makes an error page, or a rule has set another.
	status        int
	unparsed, uri string
	query         rewrite.Query
	// parsed is the URL as it came, before any rule or index changed it.
	parsed uri.URL
	// port is the one that the client named, or 0.
	port               int
	filename, pathInfo string
	kind               fileKind
	info               cgienv.FileInfo

	conf *dirConfig
	// applied lists the sections and files that make up conf.
	applied []*dirConfig
	// settling is set during the walks whose result is final.
	settling bool
	reuse    configReuse
	walked   walkResult
	// acceptPathInfo is fixed before an index or a fallback brings its own config.
	acceptPathInfo setting[pathInfoRule]
	// atScript is set once a handler has taken the request for a script.
	atScript bool
	// action is the URL of the program to which an Action has redirected the request.
	action string
	// errorNotes is the reason for a refusal, where Apache gives its error page one.
	errorNotes string

	env, headers        table.Table
	handler             string
	contentType         string
	handlerPos, typePos cgienv.Pos
	representation      representation
	location, vary      string
	// context is the alias that mapped the request, if one did.
	context       *alias
	scriptAliased bool
	proxy         proxyState
	rewrite       rewriteState
	groups        pattern.Groups
}

func (x *exchange) newRequest() *request {
	if x.used == len(x.requests) {
		x.requests = append(x.requests, &request{})
	}
	r := x.requests[x.used]
	x.used++
	*r = request{
		x: x, method: "GET", status: 200, conf: x.server.defaults,
		applied: r.applied[:0], env: r.env[:0], headers: r.headers[:0],
	}
	return r
}

// say adds a step to the trace. Its arguments are strings so that a call costs
// nothing while the trace is off.
func (r *request) say(pos cgienv.Pos, format string, args ...string) {
	trace := r.x.trace
	if trace == nil || len(trace.Steps) > maxSteps {
		return
	}
	if len(trace.Steps) == maxSteps {
		trace.Addf(nowhere, "further steps are left out")
		return
	}
	values := make([]any, len(args))
	for i, arg := range args {
		if values[i] = arg; len(arg) > maxQuoted {
			values[i] = arg[:maxQuoted] + "…"
		}
	}
	if r.main != nil {
		format = "subrequest: " + format
	}
	trace.Addf(pos, format, values...)
}

// refuse explains a status that ends the request, and returns it.
func (r *request) refuse(pos cgienv.Pos, status int, format string, args ...string) int {
	if r.x.cause = pos; r.x.trace != nil {
		r.say(pos, format+": "+strconv.Itoa(status), args...)
	}
	return status
}

// lookup is a remembered answer of the disk. Apache asks about one file many times.
type lookup struct {
	path   string
	follow bool
	info   cgienv.FileInfo
	err    error
}

func (x *exchange) stat(path string, follow bool) (cgienv.FileInfo, error) {
	for i := range x.lookups {
		known := &x.lookups[i]
		if known.path == path && (known.follow == follow || (follow && known.info.Mode&fs.ModeSymlink == 0)) {
			return known.info, known.err
		}
	}
	found := lookup{path: path, follow: follow}
	if follow {
		found.info, found.err = x.site.Files.Stat(path)
	} else {
		found.info, found.err = x.site.Files.Lstat(path)
	}
	if len(x.lookups) < maxLookups {
		x.lookups = append(x.lookups, found)
	}
	return found.info, found.err
}

func kindOf(info cgienv.FileInfo, err error) fileKind {
	switch {
	case err != nil:
		return noFile
	case info.Mode.IsRegular():
		return regularFile
	case info.Mode.IsDir():
		return folder
	}
	return specialFile
}

func isMissing(err error) bool { return errors.Is(err, fs.ErrNotExist) }
