// Package server is the life of the serve command: it listens, reloads, drains,
// and keeps the private PHP, the access log and the metrics.
package server

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/front"
	"github.com/fcgifront/fcgi-front/internal/layout"
	"github.com/fcgifront/fcgi-front/internal/spool"
)

// Site is what a load gives.
type Site struct {
	Server  cgienv.Site
	Notices []cgienv.Note
	// Route is nil unless routes are wanted in the access log and the metrics.
	Route func(server cgienv.Vars) string
}

// Config says what to serve, and how.
type Config struct {
	// Load is called at the start, and for each reload.
	Load func() (Site, error)
	// Front is completed with the logger, the observer and the private PHP.
	Front front.Options

	// Listen replaces the config's addresses. Each is "host:port" or a port,
	// with "http://" or "https://" before it if need be.
	Listen []string
	// CertFile and KeyFile replace the config's certificates.
	CertFile, KeyFile string
	// HeaderTimeout and IdleTimeout replace the config's, unless they are zero.
	HeaderTimeout, IdleTimeout time.Duration

	PHP PHP
	// AccessLog is a file, "-" for Stdout, or "" for none.
	AccessLog string
	Stdout    io.Writer
	// Metrics is the address for /metrics and /healthz, or "" for none.
	Metrics string
	Logger  *slog.Logger
}

// Server is a running front. Reload and Shutdown must not be called concurrently.
type Server struct {
	config   Config
	current  atomic.Pointer[generation]
	sockets  map[bind]*socket
	php      privatePHP
	reports  reports
	draining atomic.Bool
	// retiring counts the sockets that are closed and still have requests.
	retiring sync.WaitGroup
	// cutOff ends their wait.
	patience context.Context
	cutOff   context.CancelFunc
}

// generation is one load of the config.
type generation struct {
	handler      *front.Handler
	plan         plan
	certificates *certificates
	timeouts     timeouts
}

// Start returns once requests are being served.
func Start(config Config) (*Server, error) {
	s := &Server{config: config, sockets: map[bind]*socket{}}
	s.php.config, s.php.logger = config.PHP, config.Logger
	s.patience, s.cutOff = context.WithCancel(context.Background())
	if err := s.start(); err != nil {
		s.cutOff()
		s.Shutdown(s.patience)
		return nil, err
	}
	return s, nil
}

func (s *Server) start() error {
	if err := spool.CheckDir(s.config.Front.SpoolDir); err != nil {
		if s.config.Front.SpoolDir != "" {
			return err
		}
		s.config.Logger.Warn("large request bodies will be refused; name a folder with --spool-dir", "error", err)
	}
	if err := s.reports.open(&s.config, &s.draining); err != nil {
		return err
	}
	return s.load()
}

// Reload reads the config and the certificates again, and reopens the access
// log. Requests under way end as they began. On an error, the old config stays.
func (s *Server) Reload() error {
	s.reports.reopen()
	err := s.load()
	s.reports.reloaded(err)
	if err != nil {
		s.config.Logger.Error("the config was not reloaded, and the old one stays", "error", err)
		return err
	}
	s.config.Logger.Info("reloaded")
	return nil
}

func (s *Server) load() error {
	site, err := s.config.Load()
	if err != nil {
		return err
	}
	shape := layout.Of(site.Server)
	s.announce(site.Notices, shape)
	next := &generation{timeouts: s.timeoutsFor(shape)}
	if next.plan, err = newPlan(&s.config, shape); err != nil {
		return err
	}
	if next.certificates, err = loadCertificates(&s.config, shape, next.plan); err != nil {
		return err
	}
	opened, err := s.openSockets(next.plan)
	if err == nil {
		next.handler, err = s.newHandler(site)
	}
	if err != nil {
		for _, each := range opened {
			each.listener.Close()
		}
		return err
	}
	if old := s.current.Swap(next); old != nil {
		old.handler.Close()
	}
	s.moveSockets(next, opened)
	return nil
}

func (s *Server) newHandler(site Site) (*front.Handler, error) {
	options := s.config.Front
	options.Logger, options.Observe, options.Route = s.config.Logger, s.reports.observer(), site.Route
	if len(options.FastCGI) > 0 {
		return front.New(site.Server, options)
	}
	options.Fallback, options.PathMaps = s.php.addr, s.config.PHP.Maps
	if s.config.PHP.Always {
		addr, err := s.php.addr()
		if err != nil {
			return nil, err
		}
		options.FastCGI = []string{addr}
	}
	return front.New(site.Server, options)
}

func (s *Server) announce(notices []cgienv.Note, shape *layout.Layout) {
	for _, note := range notices {
		s.config.Logger.Info("notice", "text", note.String())
	}
	for _, note := range shape.Unmodelled {
		s.config.Logger.Warn("requests that meet this directive will be refused", "at", note.Pos.String(), "directive", note.Directive, "why", note.Text)
	}
	for _, note := range shape.NotServed {
		s.config.Logger.Warn("this directive is not carried out", "at", note.Pos.String(), "directive", note.Directive, "why", note.Text)
	}
}

func (s *Server) timeoutsFor(shape *layout.Layout) timeouts {
	return timeouts{
		header: cmp.Or(s.config.HeaderTimeout, shape.HeaderTimeout, defaultHeaderTimeout),
		idle:   cmp.Or(s.config.IdleTimeout, shape.IdleTimeout, defaultIdleTimeout),
	}
}

// ServeHTTP hands a request to the newest generation.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if counted := s.reports.metrics; counted != nil {
		counted.InFlight.Inc()
		defer counted.InFlight.Dec()
	}
	s.current.Load().handler.ServeHTTP(w, r)
}

// Shutdown stops listening and waits for the requests under way, which it cuts
// off when ctx is done. Then it stops everything else.
func (s *Server) Shutdown(ctx context.Context) {
	s.draining.Store(true)
	for at, each := range s.sockets {
		delete(s.sockets, at)
		s.retire(each)
	}
	stop := context.AfterFunc(ctx, s.cutOff)
	s.retiring.Wait()
	stop()
	s.cutOff()
	if last := s.current.Load(); last != nil {
		last.handler.Close()
	}
	s.php.stop()
	s.reports.close()
}

// URLs returns where the site is served.
func (s *Server) URLs() []string {
	var urls []string
	for _, at := range s.current.Load().plan {
		if each := s.sockets[at.bind]; each != nil {
			urls = append(urls, each.url(at))
		}
	}
	return urls
}

// MetricsURL returns where the metrics and the health check are served, or "".
func (s *Server) MetricsURL() string {
	if s.reports.listener == nil {
		return ""
	}
	return fmt.Sprintf("http://%s", s.reports.listener.Addr())
}
