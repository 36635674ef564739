package server

import (
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"sync/atomic"

	"github.com/fcgifront/fcgi-front/front"
	"github.com/fcgifront/fcgi-front/internal/metrics"
	"github.com/fcgifront/fcgi-front/internal/requestlog"
)

// reports are the access log and the metrics. Either may be off.
type reports struct {
	logger *slog.Logger

	log  *requestlog.Log
	file *os.File // nil for standard output

	metrics  *metrics.Metrics
	listener net.Listener
	server   *http.Server
}

func (r *reports) open(config *Config, draining *atomic.Bool) error {
	r.logger = config.Logger
	if config.AccessLog != "" {
		to := config.Stdout
		if config.AccessLog != "-" {
			var err error
			if r.file, err = openLog(config.AccessLog); err != nil {
				return err
			}
			to = r.file
		}
		r.log = requestlog.New(to, func(err error) { r.logger.Error("access log lines are being lost", "error", err) })
	}
	if config.Metrics == "" {
		return nil
	}
	addr, err := hostAndPort(config.Metrics)
	if err == nil {
		r.listener, err = net.Listen("tcp", addr)
	}
	if err != nil {
		return fmt.Errorf("metrics address %s: %w", config.Metrics, err)
	}
	r.metrics = metrics.New()
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", r.metrics.Handler())
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		if draining.Load() {
			http.Error(w, "draining", http.StatusServiceUnavailable)
			return
		}
		_, _ = io.WriteString(w, "ok\n")
	})
	r.server = &http.Server{Handler: routes, ReadTimeout: defaultHeaderTimeout, WriteTimeout: defaultHeaderTimeout, IdleTimeout: defaultIdleTimeout}
	go func() { _ = r.server.Serve(r.listener) }() // it returns when closed
	r.logger.Info("serving /metrics and /healthz", "url", "http://"+r.listener.Addr().String())
	return nil
}

func openLog(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o640)
	if err != nil {
		return nil, fmt.Errorf("access log: %w", err)
	}
	return file, nil
}

// observer is nil when nothing is reported, and requests are then not even timed.
func (r *reports) observer() func(front.Record) {
	if r.log == nil && r.metrics == nil {
		return nil
	}
	return func(record front.Record) {
		if r.log != nil {
			r.log.Add(&record)
		}
		if r.metrics != nil {
			r.metrics.Add(&record)
		}
	}
}

// reopen lets the access log be rotated.
func (r *reports) reopen() {
	if r.file == nil {
		return
	}
	file, err := openLog(r.file.Name())
	if err != nil {
		r.logger.Error("the access log stays where it was", "error", err)
		return
	}
	r.log.MoveTo(file)
	r.file.Close()
	r.file = file
}

func (r *reports) reloaded(err error) {
	if r.metrics != nil {
		r.metrics.Reloaded(err)
	}
}

func (r *reports) close() {
	if r.log != nil {
		r.log.MoveTo(io.Discard)
	}
	if r.file != nil {
		r.file.Close()
	}
	if r.server != nil {
		r.server.Close()
		r.listener.Close()
	}
}
