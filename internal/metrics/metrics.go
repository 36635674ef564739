// Package metrics counts what the front does, for Prometheus.
package metrics

import (
	"net/http"
	"strconv"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/front"
	"github.com/fcgifront/fcgi-front/internal/safetext"
)

// A client can make up routes without end, so only so many become labels.
const (
	maxRoutes      = 200
	maxRouteLength = 100
	otherRoute     = "(other)"
)

// Metrics is safe for concurrent use.
type Metrics struct {
	// InFlight is the number of requests being answered.
	InFlight prometheus.Gauge

	registry  *prometheus.Registry
	requests  *prometheus.CounterVec
	durations *prometheus.HistogramVec
	bytes     prometheus.Counter
	reloads   *prometheus.CounterVec

	mu     sync.RWMutex
	routes map[string]bool
	series map[labels]series
}

type labels struct {
	kind   cgienv.Kind
	status int
	route  string
}

type series struct {
	requests prometheus.Counter
	duration prometheus.Observer
}

// New returns metrics that also cover the process and the Go runtime.
func New() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(registry)
	return &Metrics{
		registry: registry, routes: map[string]bool{"": true}, series: map[labels]series{},
		InFlight: add.NewGauge(prometheus.GaugeOpts{Name: "fcgi_front_requests_in_flight", Help: "Requests being answered."}),
		requests: add.NewCounterVec(prometheus.CounterOpts{Name: "fcgi_front_requests_total", Help: "Requests answered."},
			[]string{"outcome", "status", "route"}),
		durations: add.NewHistogramVec(prometheus.HistogramOpts{
			Name: "fcgi_front_request_duration_seconds", Help: "Time from a request's head to the end of its response.",
			Buckets: append([]float64{.001, .0025}, prometheus.DefBuckets...),
		}, []string{"outcome", "route"}),
		bytes: add.NewCounter(prometheus.CounterOpts{Name: "fcgi_front_response_bytes_total", Help: "Bytes of response bodies sent."}),
		reloads: add.NewCounterVec(prometheus.CounterOpts{Name: "fcgi_front_reloads_total", Help: "Attempts to reload the config."},
			[]string{"result"}),
	}
}

// Handler serves the metrics.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

// Add counts a request.
func (m *Metrics) Add(record *front.Record) {
	counted := m.seriesFor(labels{record.Kind, record.Status, record.Route})
	counted.requests.Inc()
	counted.duration.Observe(record.Duration.Seconds())
	m.bytes.Add(float64(record.Bytes))
}

// Reloaded counts a reload, which failed if err is set.
func (m *Metrics) Reloaded(err error) {
	result := "ok"
	if err != nil {
		result = "failed"
	}
	m.reloads.WithLabelValues(result).Inc()
}

func (m *Metrics) seriesFor(key labels) series {
	m.mu.RLock()
	key.route = m.label(key)
	found, known := m.series[key]
	m.mu.RUnlock()
	if known {
		return found
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if key.route = m.label(key); key.route != otherRoute {
		m.routes[key.route] = true
	}
	route := safetext.Line(key.route)
	m.series[key] = series{
		requests: m.requests.WithLabelValues(string(key.kind), strconv.Itoa(key.status), route),
		duration: m.durations.WithLabelValues(string(key.kind), route),
	}
	return m.series[key]
}

// label lets a route in only once it has answered without an error, so that a scanner's guesses take no room.
func (m *Metrics) label(key labels) string {
	if m.routes[key.route] || (key.status < http.StatusBadRequest && len(m.routes) <= maxRoutes && len(key.route) <= maxRouteLength) {
		return key.route
	}
	return otherRoute
}
