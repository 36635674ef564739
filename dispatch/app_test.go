package dispatch_test

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/dispatch"
	"github.com/fcgifront/fcgi-front/front"
)

func TestNewRefusesBadOptions(t *testing.T) {
	config := newStage(t).config
	for want, options := range map[string]dispatch.Options{
		"must name the entry script": {},
		"not an absolute path":       {Script: "web/index.php"},
		`the format "yaml"`:          {Script: "/index.php", Format: "yaml"},
		"cannot be negative":         {Script: `C:\app\index.php`, MaxBodyBytes: -1},
	} {
		t.Run(want, func(t *testing.T) {
			_, err := dispatch.New(config, options)
			assert.ErrorContains(t, err, want)
		})
	}
	_, err := dispatch.New(nil, dispatch.Options{Script: "/index.php"})
	assert.ErrorContains(t, err, "config is nil")
}

func TestNewWarnsOfHandlersInTheConfig(t *testing.T) {
	var log bytes.Buffer
	guarded := newStage(t).withConfig(t, `'as access' => ['class' => 'yii\filters\AccessControl']`)
	guarded.newApp(t, dispatch.Options{Logger: slog.New(slog.NewTextHandler(&log, nil))})
	assert.Regexp(t, `WARN.*at=web.php:1.*as access`, log.String())
}

func TestHandleRegistersAllOrNone(t *testing.T) {
	app := newStage(t).newApp(t, dispatch.Options{})
	require.NoError(t, app.At("post").Handle(dispatch.Actions{"view": showRoute}))
	for route, want := range map[string]string{
		"post": "not of the form", "": "not of the form", "/post/edit": "not of the form", "a//b": "not of the form",
		"post/view": "already registered",
	} {
		t.Run(route, func(t *testing.T) {
			assert.ErrorContains(t, app.Handle(dispatch.Actions{"a/b": showRoute, route: showRoute}), want)
		})
	}
	assert.ErrorContains(t, app.Handle(dispatch.Actions{"a/b": nil}), "is nil")
	assert.NoError(t, app.Handle(dispatch.Actions{"a/b": showRoute}))
}

// alone returns an application with no PHP behind it, and its front.
func alone(t *testing.T, options dispatch.Options, actions dispatch.Actions) (*dispatch.App, http.Handler) {
	s := newStage(t)
	options.NoBackend = true
	app := s.newApp(t, options)
	require.NoError(t, app.Handle(actions))
	return app, s.newFront(t, front.Options{Intercept: app.Intercept})
}

func TestEveryEventReachesAModule(t *testing.T) {
	app, handler := alone(t, dispatch.Options{}, dispatch.Actions{"shop/cart/show": showRoute, "site/index": showRoute})
	p := &probe{}
	app.At("shop").Attach(p.watch("shop", dispatch.Bootstrap, dispatch.BeforeRequest, dispatch.AfterRequest, dispatch.AfterSend))
	for _, target := range []string{"/site/index", "/shop/cart/show", "/shop/cart/show"} {
		request{Target: target}.sendTo(handler)
	}
	assert.Equal(t, []string{
		"shop.bootstrap", "shop.beforeRequest", "shop.afterRequest", "shop.afterSend",
		"shop.beforeRequest", "shop.afterRequest", "shop.afterSend",
	}, p.seen)
}

func TestAFailedBootstrapIsTriedAgain(t *testing.T) {
	app, handler := alone(t, dispatch.Options{}, dispatch.Actions{"site/index": showRoute})
	calls := 0
	app.On(dispatch.Bootstrap, func(*dispatch.Context) error {
		if calls++; calls == 1 {
			panic("not yet")
		}
		return nil
	})
	for _, want := range []int{http.StatusInternalServerError, http.StatusOK, http.StatusOK} {
		assert.Equal(t, want, request{Target: "/"}.sendTo(handler).Code)
	}
	assert.Equal(t, 2, calls)
}

type (
	database string
	catalog  struct{ from database }
)

func provide[T any](s *dispatch.Scope, value T) {
	dispatch.Provide(s, func(context.Context) (T, error) { return value, nil })
}

func TestServices(t *testing.T) {
	// within runs a test inside an action of the module "shop".
	within := func(t *testing.T, test func(app *dispatch.App, c *dispatch.Context)) {
		var app *dispatch.App
		app, handler := alone(t, dispatch.Options{}, dispatch.Actions{
			"shop/cart/show": func(c *dispatch.Context) (any, error) { test(app, c); return "ran", nil },
		})
		assert.Equal(t, "ran", request{Target: "/shop/cart/show"}.sendTo(handler).Body.String())
	}
	t.Run("the nearest wins, and a service sees only its own scope", func(t *testing.T) {
		within(t, func(app *dispatch.App, c *dispatch.Context) {
			provide(app.Scope, database("main"))
			provide(app.At("shop"), database("shop"))
			dispatch.Provide(app.Scope, func(ctx context.Context) (catalog, error) {
				from, err := dispatch.Service[database](ctx)
				return catalog{from}, err
			})
			nearest, _ := dispatch.Service[database](c)
			assert.EqualValues(t, "shop", nearest)
			outer, _ := dispatch.Service[catalog](c)
			assert.Equal(t, catalog{"main"}, outer)
		})
	})
	t.Run("another module's is not found", func(t *testing.T) {
		within(t, func(app *dispatch.App, c *dispatch.Context) {
			provide(app.At("admin"), database("admin"))
			_, err := dispatch.Service[database](c)
			assert.EqualError(t, err, `service dispatch_test.database: not provided at "/shop/cart/" or above`)
		})
	})
	t.Run("a failure is not kept", func(t *testing.T) {
		within(t, func(app *dispatch.App, c *dispatch.Context) {
			failure := errSecret
			dispatch.Provide(app.Scope, func(context.Context) (database, error) { return "main", failure })
			_, err := dispatch.Service[database](c)
			assert.ErrorIs(t, err, errSecret)
			failure = nil
			_, err = dispatch.Service[database](c)
			assert.NoError(t, err)
		})
	})
	t.Run("a cycle", func(t *testing.T) {
		within(t, func(app *dispatch.App, c *dispatch.Context) {
			dispatch.Provide(app.Scope, dispatch.Service[database])
			_, err := dispatch.Service[database](c)
			assert.ErrorContains(t, err, "needed to build itself")
		})
	})
	t.Run("a stray context", func(t *testing.T) {
		_, err := dispatch.Service[database](t.Context())
		assert.ErrorContains(t, err, "not that of a request")
	})
}

func TestRequestsRunSideBySideWhileTheAppChanges(t *testing.T) {
	var boots, builds atomic.Int32
	app, handler := alone(t, dispatch.Options{}, dispatch.Actions{
		"post/view": dispatch.Bind(func(c *dispatch.Context, p postID) (string, error) {
			name, err := dispatch.Service[database](c)
			return fmt.Sprint(name, " ", p.ID), err
		}),
	})
	app.On(dispatch.Bootstrap, func(*dispatch.Context) error { boots.Add(1); return nil })
	dispatch.Provide(app.Scope, func(context.Context) (database, error) { builds.Add(1); return "main", nil })
	var group sync.WaitGroup
	for i := range 64 {
		group.Go(func() {
			remove := app.At("post").Prepend(dispatch.BeforeAction, func(*dispatch.Context) error { return nil })
			defer remove()
			assert.NoError(t, app.Handle(dispatch.Actions{fmt.Sprint("post/n", i): showRoute}))
			assert.Equal(t, fmt.Sprint("main ", i), request{Target: fmt.Sprint("/posts/", i)}.sendTo(handler).Body.String())
		})
	}
	group.Wait()
	assert.EqualValues(t, 1, boots.Load())
	assert.EqualValues(t, 1, builds.Load())
}
