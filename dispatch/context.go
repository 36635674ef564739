package dispatch

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"slices"

	"github.com/fcgifront/fcgi-front/yii"
)

// Context is one request that Go answers, and that request's [context.Context].
// Its fields and its own methods are for one goroutine, until the response is sent.
type Context struct {
	// Context may be replaced by one derived from it, to hand values on to the action.
	context.Context
	// Request is the request as Yii sees it. It also creates URLs.
	Request *yii.Request
	// HTTP is the request as it arrived. Its body can be read, as for uploaded files.
	HTTP *http.Request
	// Route is the action's full route, such as "admin/post/index".
	Route string
	// Params holds the URL rule's parameters, followed by the query's.
	Params   *yii.Params
	Response *Response
	// Result is what the action returned.
	Result any
	// Failure is the error being answered, as the client may see it, or nil.
	Failure *HTTPError

	app             *App
	w               http.ResponseWriter
	claim           claim
	scopes          []*Scope
	own             hooks
	stopped, vetoed bool
}

func (a *App) newContext(w http.ResponseWriter, r *http.Request, found claim) *Context {
	return &Context{
		Context: withScope(r.Context(), found.scope),
		Request: found.request, HTTP: r, Route: found.route, Params: found.params,
		Response: &Response{Status: http.StatusOK, Header: http.Header{}, Format: a.options.Format, request: found.request},
		app:      a, w: w, claim: found, scopes: found.scope.lineage(),
	}
}

// On adds a handler for this request alone. The request counts as a scope inside the controller.
func (c *Context) On(event Event, handler Handler) (remove func()) {
	return c.own.add(Behavior{event: handler}, false)
}

// Stop skips the later handlers of this event in this scope, as Yii's
// $event->handled does. Other scopes still get the event.
func (c *Context) Stop() { c.stopped = true }

// Veto keeps the action from running, as Yii's $event->isValid = false does.
// BeforeAction goes no further inward, there is no AfterAction, and the response
// is sent as it stands.
func (c *Context) Veto() { c.vetoed = true }

func (c *Context) serve() {
	defer c.Response.release()
	err := guard(c.run)
	if err == nil {
		return
	}
	c.logFailure(err)
	if c.Response.state == unsent {
		if err := guard(func() error { return c.sendError(err) }); err != nil {
			c.log(slog.LevelError, "the error could not be sent", err)
		}
	}
	switch c.Response.state {
	case unsent:
		c.sendLastResort()
	case sending:
		panic(http.ErrAbortHandler)
	}
}

func (c *Context) bootstrap(scopes []*Scope) error {
	for _, scope := range scopes {
		if err := scope.bootstrap(c); err != nil {
			return err
		}
	}
	return nil
}

func (c *Context) run() error {
	if err := c.bootstrap(c.scopes); err != nil {
		return err
	}
	if err := c.raise(BeforeRequest); err != nil {
		return err
	}
	if err := c.answer(); err != nil {
		return err
	}
	if err := c.raise(AfterRequest); err != nil {
		return err
	}
	return c.send()
}

func (c *Context) answer() error {
	if c.claim.err == nil {
		return c.runAction(c.claim.action, c.scopes)
	}
	if moved, ok := errors.AsType[*yii.Exception](c.claim.err); ok && moved.Location != "" {
		return c.Response.Redirect(moved.Location, moved.Status)
	}
	return c.claim.err
}

func (c *Context) runAction(action Action, scopes []*Scope) error {
	levels := make([]*hooks, 0, len(scopes)+1)
	for _, scope := range scopes {
		levels = append(levels, &scope.hooks)
	}
	levels = append(levels, &c.own)
	for _, level := range levels {
		if err := level.raise(BeforeAction, c); err != nil || c.vetoed {
			return err
		}
	}
	var err error
	if c.Result, err = action(c); err != nil {
		return err
	}
	for _, level := range slices.Backward(levels) {
		if err := level.raise(AfterAction, c); err != nil {
			return err
		}
	}
	if c.Result != nil {
		c.Response.Data = c.Result
	}
	return nil
}

func (c *Context) raise(event Event) error {
	for _, scope := range c.scopes {
		if err := scope.hooks.raise(event, c); err != nil {
			return err
		}
	}
	return c.own.raise(event, c)
}

// guard turns a panic into an error.
func guard(step func() error) (err error) {
	defer func() {
		switch cause := recover(); cause {
		case nil:
		case http.ErrAbortHandler:
			panic(cause)
		default:
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return step()
}

func (c *Context) logFailure(err error) {
	level := slog.LevelError
	if publicError(err).Status < http.StatusInternalServerError || c.Response.clientLeft || errors.Is(err, c.HTTP.Context().Err()) {
		level = slog.LevelDebug
	}
	c.log(level, "the request failed", err)
}

func (c *Context) log(level slog.Level, message string, err error) {
	c.app.options.Logger.LogAttrs(c.HTTP.Context(), level, message, slog.String("error", err.Error()),
		slog.String("route", c.Route), slog.String("request", c.HTTP.Method+" "+c.HTTP.RequestURI))
}
