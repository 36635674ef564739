package metrics_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/front"
	"github.com/fcgifront/fcgi-front/internal/metrics"
)

func TestRouteLabelsAreBounded(t *testing.T) {
	counted := metrics.New()
	add := func(route string, status int) {
		counted.Add(&front.Record{Kind: cgienv.Script, Route: route, Status: status, Bytes: 1})
	}
	for i := range 1000 {
		add(fmt.Sprint("guess/", i), http.StatusNotFound)
	}
	add("post/view", http.StatusOK)
	add("post/view", http.StatusNotFound)
	add("not\xffutf8", http.StatusOK)
	add(strings.Repeat("long", 100), http.StatusOK)
	for i := range 1000 {
		add(fmt.Sprint("page/", i), http.StatusOK)
	}

	response := httptest.NewRecorder()
	counted.Handler().ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	text := response.Body.String()
	assert.Contains(t, text, `fcgi_front_requests_total{outcome="script",route="(other)",status="404"} 1000`)
	assert.Contains(t, text, `fcgi_front_requests_total{outcome="script",route="(other)",status="200"} 803`)
	assert.Contains(t, text, `fcgi_front_requests_total{outcome="script",route="post/view",status="404"} 1`)
	assert.Contains(t, text, `route="not\\xFFutf8"`)
	assert.Contains(t, text, "fcgi_front_response_bytes_total 2004")
	assert.Equal(t, 201, strings.Count(text, "fcgi_front_request_duration_seconds_count{"))
}
