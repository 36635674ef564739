// Package front serves HTTP requests as a web server config would: it resolves
// each request with a [cgienv.Site], and then sends the file, the redirect or
// the status, or passes the request to a FastCGI application.
//
// A request that meets a directive which the site does not model is refused
// with 501, so that nothing is served that the real server might have protected.
package front

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/php"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

const (
	defaultClientTimeout = time.Minute
	defaultResponseSpool = 1 << 30
)

// Options are what a config does not say. The zero value is ready for use.
type Options struct {
	// FastCGI replaces the config's addresses with these, which are balanced.
	// Each is "host:port" or "unix:/path".
	FastCGI []string
	// Fallback, if set, gives the address for scripts whose config names none,
	// as with mod_php, CGI and IIS. It is called until it first succeeds.
	Fallback func() (addr string, err error)
	// PathMaps say where the application at FastCGI or Fallback finds the
	// config's folders. With none it gets the config's own paths.
	PathMaps []cgienv.Mapping
	// KeepConns, if positive, is the most connections to each FastCGI server,
	// which are then kept for reuse. Zero opens one connection per request.
	KeepConns int

	// SpoolDir holds bodies that are too large for memory. Empty means the
	// system's temporary folder.
	SpoolDir string
	// MaxResponseSpool is how much of one response may wait on disk for a slow
	// client before the application has to wait too. Zero means 1 GiB, and a
	// negative number keeps responses off the disk.
	MaxResponseSpool int64
	// SendfileDirs are the folders within which an application's X-Sendfile
	// header may name a file. With none, that header is dropped.
	SendfileDirs []string

	// Intercept is offered each request for which PHP would run a script, before its
	// body is read, with the $_SERVER that PHP would have; server is valid only
	// during the call. It either answers and returns true, or touches neither w
	// nor the body and returns false. Its answer is treated as the
	// application's: the config's header rules, X-Accel-Redirect and X-Sendfile
	// all apply. Nil leaves every script to FastCGI.
	Intercept func(w http.ResponseWriter, r *http.Request, server cgienv.Vars) bool
	// PHP is what the $_SERVER of Intercept and Route is worked out with.
	PHP php.Settings

	// Logger receives failures, refusals and the application's standard error.
	// Nil means slog.Default().
	Logger *slog.Logger
	// Observe, if set, is told of each request once it is answered.
	Observe func(Record)
	// Route, if set with Observe, names the route that $_SERVER leads to.
	Route func(server cgienv.Vars) string
}

// Record describes a request that has been answered.
type Record struct {
	Request *http.Request
	// Client is the client's IP address, after any trusted proxies were heard.
	Client string
	// Kind is that of the last outcome, after any internal redirects.
	Kind cgienv.Kind
	// Route is what Options.Route gave for the first script, if there was one.
	Route string
	// Status is 499 if the client left before the response began.
	Status int
	// Bytes counts the body as sent, after compression.
	Bytes    int64
	Start    time.Time
	Duration time.Duration
	// Unlogged is set where the config turns its access log off.
	Unlogged bool
}

// Handler is an [http.Handler] for one site.
//
// A request that arrives on an address where the config does not listen is
// resolved as if it had come to one where it does. Its variables and redirects
// then get the real port.
type Handler struct {
	site      cgienv.Site
	layout    *layout.Layout
	options   Options
	listeners listeners
	clients   *clients
	sendfile  []string
	spare     sync.Pool // of *visit
}

// New returns a handler for site. It does not connect to anything yet.
func New(site cgienv.Site, options Options) (*Handler, error) {
	if site == nil {
		return nil, errors.New("the site is nil")
	}
	options.Logger = cmp.Or(options.Logger, slog.Default())
	options.MaxResponseSpool = max(0, cmp.Or(options.MaxResponseSpool, defaultResponseSpool))
	h := &Handler{site: site, layout: layout.Of(site), options: options}
	h.listeners = newListeners(h.layout.Hosts)
	h.spare.New = func() any { return &visit{handler: h} }
	var err error
	if h.sendfile, err = sendfileDirs(options.SendfileDirs); err != nil {
		return nil, fmt.Errorf("X-Sendfile folder: %w", err)
	}
	if h.clients, err = newClients(options); err != nil {
		return nil, err
	}
	return h, nil
}

// ServeHTTP answers r. A response that breaks midway ends in a panic with
// [http.ErrAbortHandler], which net/http turns into a broken connection.
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if stillSending := h.answer(w, r); stillSending {
		linger(w)
	}
}

func (h *Handler) answer(w http.ResponseWriter, r *http.Request) (stillSending bool) {
	v := h.spare.Get().(*visit)
	v.begin(w, r)
	defer v.end()
	v.run()
	if v.broken {
		v.breakOff()
	}
	return v.leavesBodyUnread() && v.output.delimited && r.Context().Err() == nil
}

// Close closes the kept FastCGI connections. Requests under way go on.
func (h *Handler) Close() error {
	h.clients.close()
	return nil
}
