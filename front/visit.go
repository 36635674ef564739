package front

import (
	"log/slog"
	"net/http"
	"net/netip"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/fcgi"
	"github.com/fcgifront/fcgi-front/internal/serving"
	"github.com/fcgifront/fcgi-front/internal/spool"
)

const (
	// maxHops backs up the sites' own limits on internal redirects.
	maxHops = 16

	// nginx's names for two ends that have no response.
	statusCloseConnection = 444
	statusClientLeft      = 499
)

// visit is the state of one request. It is reused for later ones.
type visit struct {
	handler *Handler
	req     cgienv.Request
	out     cgienv.Outcome
	head    serving.Response
	plain   plainExchange
	stderr  stderrLog
	call    fcgi.Request
	once
}

// once is the part of a visit that the next request must not see.
type once struct {
	w     http.ResponseWriter
	r     *http.Request
	start time.Time
	// realLocal is valid when req.Local stands in for it.
	realLocal netip.AddrPort

	// again is set when out was replaced, and is still to be acted on.
	again bool
	hops  int

	input     input
	body      spool.Body
	bodyState bodyState

	// kept are the application's fields that outlive an internal redirect.
	kept []cgienv.Header
	// offered is set while the outcome is the one that Options.Intercept declined.
	offered bool

	route  string
	routed bool

	output output
	status int
	// ownPage is set for a response that the config has no part in.
	ownPage bool
	broken  bool
}

func (v *visit) begin(w http.ResponseWriter, r *http.Request) {
	v.w, v.r = w, r
	if v.handler.options.Observe != nil {
		v.start = time.Now()
	}
	v.readRequest()
	v.resolve()
	v.watchBody()
}

func (v *visit) resolve() {
	if site, ok := v.handler.site.(serving.StandInResolver); ok && v.realLocal.IsValid() {
		site.ResolveStandIn(&v.req, &v.out)
		return
	}
	v.handler.site.Resolve(&v.req, &v.out, nil)
}

func (v *visit) run() {
	for v.again = true; v.again; v.hops++ {
		v.again = false
		switch {
		case v.out.Kind == cgienv.Unmodelled || len(v.out.Unmodelled) > 0:
			v.refuse()
		case v.hops > maxHops:
			v.log(slog.LevelError, "too many internal redirects")
			v.sendOwnStatus(http.StatusInternalServerError)
		case v.out.Kind == cgienv.Script:
			v.serveScript()
		case v.out.Kind == cgienv.File:
			v.serveFile()
		default:
			v.serveStatus()
		}
	}
	v.finishOutput()
}

func (v *visit) end() {
	v.body.Discard()
	if observe := v.handler.options.Observe; observe != nil {
		exchange := v.exchange()
		observe(Record{
			Request: v.r, Client: exchange.ClientAddr(), Kind: v.out.Kind, Route: v.route,
			Status: v.status, Bytes: v.output.sent, Start: v.start, Duration: time.Since(v.start),
			Unlogged: exchange.Policy().NoAccessLog,
		})
	}
	v.once, v.head, v.call = once{}, serving.Response{}, fcgi.Request{}
	v.handler.spare.Put(v)
}

func (v *visit) exchange() serving.Exchange {
	if exchange, ok := v.out.Exchange.(serving.Exchange); ok {
		return exchange
	}
	v.plain = plainExchange{req: &v.req, out: &v.out}
	return &v.plain
}

func (v *visit) policy() *serving.Policy { return v.exchange().Policy() }

// fail goes on to the config's error page for status, or sends the built-in one.
func (v *visit) fail(status int) {
	if v.again = v.exchange().Fail(status, false, &v.out); !v.again {
		v.sendStatus(status)
	}
}

// refuse uses no error page, since the config's own status was never reached.
func (v *visit) refuse() {
	for _, note := range v.out.Unmodelled {
		v.log(slog.LevelError, "refused: the request meets a directive that is not modelled",
			slog.String("directive", note.Directive), slog.String("at", note.Pos.String()), slog.String("why", note.Text))
	}
	if len(v.out.Unmodelled) == 0 {
		v.log(slog.LevelError, "refused: the site cannot tell what becomes of the request")
	}
	v.out.Kind = cgienv.Unmodelled
	v.sendOwnStatus(http.StatusNotImplemented)
}

// clientLeft reports whether nobody waits for the response, and then ends it.
func (v *visit) clientLeft() bool {
	if v.r.Context().Err() == nil {
		return false
	}
	if v.broken = true; v.status == 0 {
		v.status = statusClientLeft
	}
	return true
}

func (v *visit) log(level slog.Level, message string, attrs ...slog.Attr) {
	attrs = append(attrs, slog.String("request", v.req.Method+" "+v.req.Target),
		slog.String("host", v.r.Host), slog.String("client", v.exchange().ClientAddr()))
	v.handler.options.Logger.LogAttrs(v.r.Context(), level, message, attrs...)
}

func (v *visit) logError(message string, err error) {
	v.log(slog.LevelError, message, slog.String("error", err.Error()))
}
