package dispatch_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/fcgi"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/dispatch"
	"github.com/fcgifront/fcgi-front/front"
	"github.com/fcgifront/fcgi-front/yii"
)

const form = "Content-Type: application/x-www-form-urlencoded"

// startEcho stands in for PHP, and answers "php" and the body that it got.
func startEcho(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { listener.Close() })
	go func() {
		_ = fcgi.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			assert.EqualValues(t, len(body), r.ContentLength)
			fmt.Fprintf(w, "php %s", body)
		}))
	}()
	return listener.Addr().String()
}

// shared returns a front on which Go has these routes, and answers with the route and the body.
func (s *stage) shared(t *testing.T, options dispatch.Options, routes ...string) (*dispatch.App, http.Handler) {
	app := s.newApp(t, options)
	for _, route := range routes {
		require.NoError(t, app.Handle(dispatch.Actions{route: func(c *dispatch.Context) (any, error) {
			body, err := io.ReadAll(c.HTTP.Body)
			assert.Equal(t, c.Request.RawBody(), string(body))
			return c.Route + " " + string(body), err
		}}))
	}
	return app, s.newFront(t, front.Options{FastCGI: []string{startEcho(t)}, Intercept: app.Intercept})
}

func TestWhoAnswers(t *testing.T) {
	s := newStage(t)
	long := "a=" + strings.Repeat("x", 200_000)
	post := func(body string, headers ...string) request {
		return request{http.MethodPost, "/posts/5", headers, body}
	}
	tests := map[string]struct {
		route   string
		request request
		want    string
	}{
		"a registered route":              {"post/view", request{Target: "/posts/5"}, "post/view "},
		"another route":                   {"post/view", request{Target: "/site/index"}, "php "},
		"another script":                  {"post/view", request{Target: "/other.php/posts/5"}, "php "},
		"the normalizer's redirect":       {"post/view", request{Target: "/posts/5/"}, "php "},
		"a body for another route":        {"site/index", post(long, form), "php " + long},
		"a form":                          {"post/update", post("a=1", form), "post/update a=1"},
		"_method leads to PHP":            {"post/update", post("a=1&_method=DELETE", form), "php a=1&_method=DELETE"},
		"an unusual _method leads to PHP": {"post/update", post("_method=PURGE", form), "php _method=PURGE"},
		"_method leads to Go":             {"post/delete", post("_method=DELETE", form), "post/delete _method=DELETE"},
		"no _method after all":            {"post/delete", post("a=1", form), "php a=1"},
		"_method outranks the header":     {"post/delete", post("_method=POST", form, "X-Http-Method-Override: DELETE"), "php _method=POST"},
		"_method makes Yii throw":         {"post/update", post("_method[]=1", form), "php _method[]=1"},
		"_method beyond the limit":        {"post/update", post(long+"&_method=DELETE", form), "php " + long + "&_method=DELETE"},
		"_method outside a form":          {"post/update", post("_method=DELETE", "Content-Type: text/plain"), "post/update _method=DELETE"},
		"PHP's default action is Go's":    {"admin/reports/sales/today", request{Target: "/admin/reports"}, "admin/reports/sales/today "},
		"PHP's default is not index":      {"admin/reports/sales/index", request{Target: "/admin/reports/sales"}, "php "},
		"a module that PHP lacks":         {"shop/default/index", request{Target: "/shop"}, "shop/default/index "},
		"a controller in a folder":        {"v1/item/index", request{Target: "/v1/item"}, "v1/item/index "},
	}
	for name, test := range tests {
		for _, chunked := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s, chunked=%t", name, chunked), func(t *testing.T) {
				_, handler := s.shared(t, dispatch.Options{MaxBodyBytes: 100_000}, test.route)
				w, r := httptest.NewRecorder(), test.request.build()
				if chunked && test.request.Body != "" {
					r.ContentLength, r.TransferEncoding = -1, []string{"chunked"}
				}
				handler.ServeHTTP(w, r)
				assert.Equal(t, test.want, w.Body.String())
			})
		}
	}
}

func TestAMisspelledScriptShowsInTheLog(t *testing.T) {
	var log bytes.Buffer
	options := dispatch.Options{Script: "/var/www/index.php", Logger: slog.New(slog.NewTextHandler(&log, nil))}
	_, handler := newStage(t).shared(t, options, "post/view")
	for range 2 {
		assert.Equal(t, "php ", request{Target: "/posts/5"}.sendTo(handler).Body.String())
	}
	assert.Equal(t, 1, strings.Count(log.String(), "ours=/var/www/index.php"))
}

func TestTheConfigProtectsGoActions(t *testing.T) {
	app, handler := newStage(t).shared(t, dispatch.Options{}, "post/view")
	reached := 0
	app.On(dispatch.BeforeRequest, func(*dispatch.Context) error { reached++; return nil })
	require.NoError(t, app.CatchAll("post/view", nil))
	for target, status := range map[string]int{
		"/private/5":        http.StatusForbidden,
		"/x/../%70rivate/5": http.StatusForbidden,
		"/members/5":        http.StatusNotImplemented,
		"/stored/notes.txt": http.StatusNotFound,
	} {
		t.Run(target, func(t *testing.T) {
			assert.Equal(t, status, request{Target: target}.sendTo(handler).Code)
			assert.Zero(t, reached)
		})
	}
	request{Target: "/posts/5"}.sendTo(handler)
	assert.Equal(t, 1, reached)
}

func TestBodiesThatCannotBeTaken(t *testing.T) {
	s := newStage(t)
	large := func() io.Reader { return strings.NewReader(strings.Repeat("x", 2<<20)) }
	broken := func() io.Reader { return io.MultiReader(strings.NewReader("a=1"), iotest.ErrReader(errors.New("cut"))) }
	tests := map[string]struct {
		target string
		body   io.Reader
		limit  int64
		want   int
	}{
		"over the application's limit":      {"/site/index", large(), 10, http.StatusRequestEntityTooLarge},
		"over the config's limit":           {"/site/index", large(), 0, http.StatusRequestEntityTooLarge},
		"over that, and the route unknown":  {"/posts/5", large(), 0, http.StatusRequestEntityTooLarge},
		"broken off":                        {"/site/index", broken(), 0, http.StatusBadRequest},
		"broken off, and the route unknown": {"/posts/5", broken(), 0, http.StatusBadRequest},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			_, handler := s.shared(t, dispatch.Options{MaxBodyBytes: test.limit}, "site/index", "post/update")
			w, r := httptest.NewRecorder(), request{Method: http.MethodPost, Target: test.target, Headers: []string{form}}.build()
			r.Body, r.ContentLength = io.NopCloser(test.body), -1
			handler.ServeHTTP(w, r)
			assert.Equal(t, test.want, w.Code)
		})
	}
}

func TestDecliningWithoutTheFrontKeepsTheBody(t *testing.T) {
	s := newStage(t)
	app, _ := s.shared(t, dispatch.Options{}, "post/update")
	w, r := httptest.NewRecorder(), request{Method: http.MethodPost, Target: "/posts/5", Body: "_method=DELETE"}.build()
	require.False(t, app.Intercept(w, r, cgienv.VarsFromMap(map[string]string{
		"SCRIPT_FILENAME": s.dir + "/web/index.php", "SCRIPT_NAME": "/index.php", "REQUEST_URI": "/posts/5",
		"REQUEST_METHOD": "POST", "CONTENT_TYPE": "application/x-www-form-urlencoded",
	})))
	body, err := io.ReadAll(r.Body)
	require.NoError(t, err)
	assert.Equal(t, "_method=DELETE", string(body))
	assert.Empty(t, w.Header())
}

func (s *stage) withConfig(t *testing.T, settings string) *stage {
	config, err := yii.Load(yii.Source{Name: "web.php", Text: []byte("<?php return [" + settings + "];")})
	require.NoError(t, err)
	return &stage{s.dir, s.site, config}
}

func TestAnUncertainRoute(t *testing.T) {
	s := newStage(t).withConfig(t, `'components' => ['urlManager' => ['enablePrettyUrl' => true, 'rules' => [
		'early' => 'post/view', ['class' => 'app\SlugRule'], 'late' => 'post/view']]]`)
	late := request{Target: "/late"}
	t.Run("goes to PHP, and is logged once", func(t *testing.T) {
		var log bytes.Buffer
		_, handler := s.shared(t, dispatch.Options{Logger: slog.New(slog.NewTextHandler(&log, nil))}, "post/view")
		assert.Equal(t, "post/view ", request{Target: "/early"}.sendTo(handler).Body.String())
		assert.Equal(t, "php ", late.sendTo(handler).Body.String())
		late.sendTo(handler)
		assert.Equal(t, 1, strings.Count(log.String(), "at=web.php:2"), log.String())
	})
	t.Run("can be vouched for", func(t *testing.T) {
		harmless := func(note cgienv.Note) bool { return strings.Contains(note.Text, "SlugRule") }
		_, handler := s.shared(t, dispatch.Options{Harmless: harmless}, "post/view")
		assert.Equal(t, "post/view ", late.sendTo(handler).Body.String())
	})
	t.Run("fails with no backend", func(t *testing.T) {
		_, handler := s.shared(t, dispatch.Options{NoBackend: true}, "post/view")
		assert.Equal(t, http.StatusInternalServerError, late.sendTo(handler).Code)
	})
}

func TestDefaultsAndCatchAll(t *testing.T) {
	s := newStage(t)
	bodyOf := func(handler http.Handler, target string) string {
		return request{Target: target}.sendTo(handler).Body.String()
	}
	t.Run("the config's defaultRoute, then ours", func(t *testing.T) {
		app, handler := s.withConfig(t, `'defaultRoute' => 'home'`).shared(t, dispatch.Options{}, "home/index", "shop/cart/show")
		assert.Equal(t, "home/index ", bodyOf(handler, "/"))
		app.SetDefault("shop")
		app.At("shop").SetDefault("cart")
		app.At("shop/cart").SetDefault("show")
		assert.Equal(t, "shop/cart/show ", bodyOf(handler, "/"))
		assert.Equal(t, "php ", bodyOf(handler, "/?r=/"))
		assert.Equal(t, "php ", bodyOf(handler, "/?r=shop//show"))
	})
	t.Run("the config's catchAll", func(t *testing.T) {
		offline := s.withConfig(t, `'catchAll' => ['site/offline']`)
		_, handler := offline.shared(t, dispatch.Options{}, "post/view")
		assert.Equal(t, "php ", bodyOf(handler, "/?r=post/view"))
		_, handler = offline.shared(t, dispatch.Options{}, "site/offline")
		assert.Equal(t, "site/offline ", bodyOf(handler, "/?r=post/view"))
	})
	t.Run("ours, on and off", func(t *testing.T) {
		app, handler := s.shared(t, dispatch.Options{}, "site/offline")
		assert.ErrorContains(t, app.CatchAll("site/ofline", nil), `"site/ofline"`)
		require.NoError(t, app.CatchAll("site/offline", nil))
		assert.Equal(t, "site/offline ", bodyOf(handler, "/posts/5"))
		require.NoError(t, app.CatchAll("", nil))
		assert.Equal(t, "php ", bodyOf(handler, "/posts/5"))
	})
}
