//go:build live

package dispatch_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/dispatch"
	"github.com/fcgifront/fcgi-front/front"
)

// BenchmarkSameRoute asks one front, over loopback, for post/view from real Yii
// and from Go. They take turns, so that other load on the machine weighs on both.
func BenchmarkSameRoute(b *testing.B) {
	s := newStage(b)
	app := s.newApp(b, dispatch.Options{})
	require.NoError(b, app.Handle(dispatch.Actions{"post/view": dispatch.Bind(viewPost)}))
	server := httptest.NewServer(s.newFront(b, front.Options{FastCGI: []string{startYii(b)}, KeepConns: 1, Intercept: app.Intercept}))
	defer server.Close()

	// Go has the routes of index.php only, and bare.php is the same application.
	const turn = 50
	measure := func(script string) time.Duration {
		start := time.Now()
		for range turn {
			response, err := server.Client().Get(server.URL + script + "/posts/5")
			require.NoError(b, err)
			body, err := io.ReadAll(response.Body)
			response.Body.Close()
			if err != nil || response.StatusCode != http.StatusOK || string(body) != `{"id":5,"title":"Post 5","next":"/posts/6?from=a+b"}` {
				b.Fatalf("%s: %d %q, %v", script, response.StatusCode, body, err)
			}
		}
		return time.Since(start)
	}
	measure("/bare.php") // fills OPcache
	measure("/index.php")
	require.NoFileExists(b, s.dir+"/events", "PHP answered for Go")

	var inPHP, inGo time.Duration
	for b.Loop() {
		inPHP += measure("/bare.php")
		inGo += measure("/index.php")
	}
	requests := float64(b.N * turn)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(inPHP.Microseconds())/requests, "php-µs/req")
	b.ReportMetric(float64(inGo.Microseconds())/requests, "go-µs/req")
	b.ReportMetric(float64(inPHP)/float64(inGo), "php/go")
}
